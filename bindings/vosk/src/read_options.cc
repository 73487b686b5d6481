// The constructor that OpenFst 1.7.9's header promises. In libvosk it takes a string_view.

#include <fst/fst.h>

fst::FstReadOptions::FstReadOptions(const std::string &name, const FstHeader *known_header,
                                    const SymbolTable *inputs, const SymbolTable *outputs)
    : source(name), header(known_header), isymbols(inputs), osymbols(outputs), mode(READ),
      read_isymbols(true), read_osymbols(true) {}
