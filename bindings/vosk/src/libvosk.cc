// All that depends on libvosk's insides. The loader has checked its build ID before this runs.
//
// Vosk reads rescore/ without asking OpenFst's register of types. But it calls the four functions
// below through its table of jump slots, so they can be replaced. Plain files go to the originals.

#include <dlfcn.h>
#include <fst/vector-fst.h>
#include <link.h>

#include <cstring>

#include "packed_fst.h"

// The constructor that OpenFst 1.7.9's header promises. In libvosk it takes a string_view.
fst::FstReadOptions::FstReadOptions(const std::string &name, const FstHeader *known_header,
                                    const SymbolTable *inputs, const SymbolTable *outputs)
    : source(name), header(known_header), isymbols(inputs), osymbols(outputs), mode(READ),
      read_isymbols(true), read_osymbols(true) {}

namespace fst {
StdVectorFst *ReadAndPrepareLmFst(std::string path);
}

namespace kaldi {
// Its first members. The destructor frees nothing while memory_assigned is false.
struct ConstArpaLm {
    void Read(std::istream &stream, bool binary);
    float GetNgramLogprob(int32_t word, const std::vector<int32_t> &history) const;
    bool HistoryStateExists(const std::vector<int32_t> &history) const;

    bool memory_assigned, initialized;
    int32_t start_word, end_word, unknown_word, order, num_words, overflow_size;
    int64_t array_size;
    // Kaldi's pointer to the end of its array, where a model in place has none.
    fstlza_lm *packed;
};
} // namespace kaldi

namespace fstlza {
namespace {

using Words = std::vector<int32_t>;

// Vosk deletes G.fst with its model, and calls no destructor of ours for G.carpa. So G.fst owns it.
struct Grammar : PackedFst<fst::StdArc> {
    explicit Grammar(const PackedFst &fst) : PackedFst(fst) {}
    Compressed file;
    std::unique_ptr<fstlza_lm, decltype(&fstlza_lm_close)> model{nullptr, fstlza_lm_close};
};

// That of the model which this thread is loading: Vosk reads G.carpa right after G.fst.
thread_local Grammar *grammar;

// Vosk catches the exception, and gives no model, but prints no cause.
[[noreturn]] void Refuse(const std::string &file, const std::string &cause) {
    LOG(ERROR) << "lza: " << file << ": " << cause;
    throw std::runtime_error(cause);
}

// Vosk only makes virtual calls on the result, so it need not be a VectorFst.
fst::StdFst *ReadGrammar(std::string path) {
    grammar = nullptr;
    fst::FstHeader header;
    std::ifstream stream(path, std::ios::binary);
    if (!stream || !header.Read(stream, path) || header.FstType() != kType) {
        return fst::ReadAndPrepareLmFst(path);
    }
    const std::unique_ptr<fst::StdFst> read(
        fst::StdFst::Read(stream, fst::FstReadOptions(path, &header)));
    const auto *packed = dynamic_cast<const PackedFst<fst::StdArc> *>(read.get());
    constexpr auto prepared = fst::kAcceptor | fst::kILabelSorted;
    if (!packed || packed->Properties(prepared, false) != prepared) {
        Refuse(path, "it is not as fstlza-vosk writes it; give that command the model");
    }
    return grammar = new Grammar(*packed);
}

void ReadModel(kaldi::ConstArpaLm *lm, std::istream &stream, bool binary) {
    Grammar *owner = std::exchange(grammar, nullptr);
    if (binary) return lm->Read(stream, binary);
    try {
        if (!owner) throw std::runtime_error("G.fst is plain; give fstlza-vosk the model");
        owner->file = Compressed::Read(stream, "");
        const auto bytes = owner->file.bytes;
        Check(fstlza_lm_from_bytes(bytes.data(), bytes.size(), nullptr, &lm->packed));
    } catch (const std::exception &error) {
        Refuse("rescore/G.carpa", error.what());
    }
    owner->model.reset(lm->packed);
    fstlza_lm_info info;
    Check(fstlza_lm_describe(lm->packed, &info));
    *lm = {false, true, info.start_word, info.end_word, info.unknown_word, info.order, 0,
           0,     0,    lm->packed};
}

// As for a damaged graph: Vosk lets no error out of a recogniser, and wrong words would be worse.
void Require(fstlza_status status) {
    if (status != FSTLZA_OK) LOG(FATAL) << "lza: rescore/G.carpa: " << fstlza_error_message();
}

float LogProbability(const kaldi::ConstArpaLm *lm, int32_t word, const Words &history) {
    if (lm->memory_assigned) return lm->GetNgramLogprob(word, history);
    float result;
    Require(fstlza_lm_log_probability(lm->packed, word, history.data(), history.size(), &result));
    return result;
}

bool HistoryExists(const kaldi::ConstArpaLm *lm, const Words &history) {
    if (lm->memory_assigned) return lm->HistoryStateExists(history);
    bool result;
    Require(fstlza_lm_history_exists(lm->packed, history.data(), history.size(), &result));
    return result;
}

// The jump slot whose symbol begins so. The rest of a name depends on the string ABI.
template <class Function>
void Replace(std::string_view prefix, Function *replacement) {
    link_map *vosk;
    dlinfo(dlopen("libvosk.so", RTLD_LAZY | RTLD_NOLOAD), RTLD_DI_LINKMAP, &vosk);
    const auto entry = [&](ElfW(Sxword) tag) {
        const ElfW(Dyn) *found = vosk->l_ld;
        while (found->d_tag != tag) ++found;
        return found->d_un.d_ptr;
    };
    const auto *symbols = reinterpret_cast<const ElfW(Sym) *>(entry(DT_SYMTAB));
    const auto *names = reinterpret_cast<const char *>(entry(DT_STRTAB));
    const auto *slots = reinterpret_cast<const ElfW(Rela) *>(entry(DT_JMPREL));
    for (size_t at = 0; at < entry(DT_PLTRELSZ) / sizeof *slots; ++at) {
        const char *name = names + symbols[ELF64_R_SYM(slots[at].r_info)].st_name;
        if (std::strncmp(name, prefix.data(), prefix.size()) != 0) continue;
        // libvosk is bound lazily, so its slots stay writable.
        *reinterpret_cast<Function **>(vosk->l_addr + slots[at].r_offset) = replacement;
    }
}

[[gnu::constructor]] void ReplaceAll() {
    Replace("_ZNK5kaldi11ConstArpaLm15GetNgramLogprobE", LogProbability);
    Replace("_ZNK5kaldi11ConstArpaLm18HistoryStateExistsE", HistoryExists);
    Replace("_ZN5kaldi11ConstArpaLm4ReadE", ReadModel);
    Replace("_ZN3fst19ReadAndPrepareLmFstE", ReadGrammar);
}

} // namespace
} // namespace fstlza
