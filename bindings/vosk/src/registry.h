// Included before each of the plugin's sources, so that it uses libvosk's register of FST types.
#pragma once

#include <fst/fst.h>
#include <fst/register.h>

// Declared and never defined, so the linker takes libvosk's. The header's would make a second one.
template <>
fst::FstRegister<fst::StdArc> *fst::GenericRegister<std::string, fst::FstRegisterEntry<fst::StdArc>,
                                                    fst::FstRegister<fst::StdArc>>::GetRegister();
