// Registers the FST type lza, when OpenFst loads this library to look for it.

#include <fst/register.h>

#include <algorithm>
#include <cstdlib>

#include "packed_fst.h"

#ifndef FSTLZA_CACHE_SETTING
#define FSTLZA_CACHE_SETTING std::getenv("FSTLZA_CACHE_MB")
#endif

namespace fstlza {
namespace {

template <class Arc>
using Owned = std::unique_ptr<fst::Fst<Arc>>;

template <class Arc>
constexpr bool kHasFloats = sizeof(typename Arc::Weight) == sizeof(float);

// The library's default, unless FSTLZA_CACHE_MB says otherwise.
fstlza_decompress_options CacheOptions() {
    fstlza_decompress_options options{};
    const char *setting = FSTLZA_CACHE_SETTING;
    char *end = nullptr;
    const uint64_t megabytes = setting ? std::strtoull(setting, &end, 10) : 0;
    if (setting && end != setting && *end == '\0' && megabytes <= UINT64_MAX >> 20) {
        options.limits.memory = std::max<uint64_t>(megabytes << 20, 1);
    }
    return options;
}

// Null for a file that has to be decoded.
template <class Arc>
Owned<Arc> InPlace(const Compressed &file, const fst::FstReadOptions &options) {
    if constexpr (kHasFloats<Arc>) {
        if (file.codec != FSTLZA_CODEC_FAST) return nullptr;
        fstlza_fst *opened;
        const auto cache = CacheOptions();
        const auto status =
            fstlza_fst_from_bytes_with(file.bytes.data(), file.bytes.size(), &cache, &opened);
        Handle handle(opened, fstlza_fst_close);
        if (status == FSTLZA_UNSUPPORTED) return nullptr;
        Check(status);
        fstlza_fst_info info;
        Check(fstlza_fst_describe(opened, &info));
        // Such a type is there for its own matcher.
        if (std::string_view(info.fst_type).find("lookahead") != std::string::npos) return nullptr;
        return std::make_unique<PackedFst<Arc>>(
            std::make_shared<PackedImpl<Arc>>(file, std::move(handle), options));
    } else {
        return nullptr;
    }
}

// OpenFst reads the original, and so gives it the type that it had.
template <class Arc>
Owned<Arc> Decoded(const Compressed &file, fst::FstReadOptions options) {
    Queue queue;
    queue.AddDecoded(file);
    std::istream original(&queue);
    options.header = nullptr;
    options.mode = fst::FstReadOptions::READ;
    Owned<Arc> fst(fst::Fst<Arc>::Read(original, options));
    if (!fst) throw std::runtime_error("OpenFst can't read the FST that it holds");
    return fst;
}

template <class Arc>
fst::Fst<Arc> *Read(std::istream &stream, const fst::FstReadOptions &options) {
    try {
        fst::FstHeader header;
        if (options.header) {
            header = *options.header;
        } else if (!header.Read(stream, options.source)) {
            return nullptr;
        }
        // The checksums cover the header too.
        std::ostringstream header_bytes;
        header.Write(header_bytes, options.source);
        const auto file = Compressed::Read(stream, header_bytes.str());
        auto fst = InPlace<Arc>(file, options);
        if (!fst) fst = Decoded<Arc>(file, options);
        // OpenFst casts the result to the class that the header promises.
        const auto promised = header.Properties() & (fst::kExpanded | fst::kMutable);
        if (fst->Properties(promised, false) == promised) return fst.release();
        return new fst::VectorFst<Arc>(*fst);
    } catch (const std::exception &error) {
        LOG(ERROR) << "lza: " << options.source << ": " << error.what();
        return nullptr;
    }
}

template <class Arc>
fst::Fst<Arc> *Convert(const fst::Fst<Arc> &fst) {
    try {
        if constexpr (kHasFloats<Arc>) {
            const auto file = Compress(fst, fst::FstWriteOptions(kType));
            if (auto packed = InPlace<Arc>(file, fst::FstReadOptions(kType))) {
                return packed.release();
            }
        }
        throw std::runtime_error("can't use this FST of " + Arc::Type() +
                                 " arcs in place; `fstlza compress --as-fst` compresses it");
    } catch (const std::exception &error) {
        FSTERROR() << "lza: " << error.what();
        return nullptr;
    }
}

template <class Arc>
struct Registration {
    Registration() {
        const fst::FstRegisterEntry<Arc> entry(Read<Arc>, Convert<Arc>);
        fst::FstRegister<Arc>::GetRegister()->SetEntry(kType, entry);
    }
};

const Registration<fst::StdArc> standard;
const Registration<fst::LogArc> log;
const Registration<fst::Log64Arc> log64;

} // namespace
} // namespace fstlza
