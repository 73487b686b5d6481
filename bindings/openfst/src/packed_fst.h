// An FST whose states are decoded from a `--fast` file as they are asked for.
#pragma once

#include <fst/expanded-fst.h>
#include <fst/vector-fst.h>

#include <fstream>
#include <iostream>

#include "matcher.h"
#include "packed_impl.h"

namespace fstlza {

// Compresses an FST as the vector FST that `fstconvert` would make of it.
template <class Arc>
Compressed Compress(const fst::Fst<Arc> &fst, const fst::FstWriteOptions &wanted) {
    Queue queue;
    std::iostream plain(&queue);
    const fst::FstWriteOptions options(wanted.source, /*write_header=*/true, wanted.write_isymbols,
                                       wanted.write_osymbols, /*align=*/false,
                                       /*stream_write=*/true);
    if (!fst::VectorFst<Arc>::WriteFst(fst, plain, options) || fst.Properties(fst::kError, false)) {
        throw std::runtime_error("the FST can't be written");
    }
    return Compressed::Of(plain);
}

template <class A>
class PackedFst : public fst::ImplToExpandedFst<PackedImpl<A>> {
  public:
    using Arc = A;
    using StateId = typename Arc::StateId;
    using Impl = PackedImpl<Arc>;

    explicit PackedFst(std::shared_ptr<Impl> impl)
        : fst::ImplToExpandedFst<Impl>(std::move(impl)) {}
    PackedFst(const PackedFst &other) : PackedFst(other.GetSharedImpl()) {}

    // Every copy is safe for another thread.
    PackedFst *Copy(bool = false) const override { return new PackedFst(*this); }

    const Impl &Shared() const { return *this->GetImpl(); }

    void InitStateIterator(fst::StateIteratorData<Arc> *data) const override {
        data->base = nullptr;
        data->nstates = this->NumStates();
    }

    void InitArcIterator(StateId state, fst::ArcIteratorData<Arc> *data) const override {
        Shared().InitArcIterator(state, data);
    }

    fst::MatcherBase<Arc> *InitMatcher(fst::MatchType side) const override {
        return side == fst::MATCH_INPUT ? new InputMatcher<PackedFst>(*this) : nullptr;
    }

    bool Write(std::ostream &stream, const fst::FstWriteOptions &options) const override {
        try {
            if (!options.write_header) throw std::runtime_error("it can't go without its header");
            const bool is_as_read =
                Shared().HasOwnSymbols() && options.write_isymbols && options.write_osymbols;
            const Compressed file = is_as_read ? Shared().File() : Compress(*this, options);
            if (stream.write(file.bytes.data(), file.bytes.size()).flush()) return true;
            throw std::runtime_error("writing failed");
        } catch (const std::exception &error) {
            LOG(ERROR) << "lza: " << options.source << ": " << error.what();
            return false;
        }
    }

    // By way of memory, as the path may be that of the mapped file, which opening it would empty.
    bool Write(const std::string &path) const override {
        if (path.empty()) return Write(std::cout, fst::FstWriteOptions("standard output"));
        std::stringstream copy;
        if (!Write(copy, fst::FstWriteOptions(path))) return false;
        std::ofstream file(path, std::ios::binary);
        if (file << copy.rdbuf() << std::flush) return true;
        LOG(ERROR) << "lza: " << path << ": writing failed";
        return false;
    }
};

} // namespace fstlza
