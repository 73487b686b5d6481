// What the copies of an FST that is used in place have in common.
#pragma once

#include <fst/fst.h>

#include <algorithm>
#include <atomic>
#include <sstream>

#include "compressed.h"
#include "state_cache.h"

namespace fstlza {

inline constexpr char kType[] = "lza";

using Handle = std::unique_ptr<fstlza_fst, decltype(&fstlza_fst_close)>;

inline std::atomic<uint32_t> num_opened{0};

template <class A>
class PackedImpl : public fst::internal::FstImpl<A> {
  public:
    using Arc = A;
    using StateId = typename Arc::StateId;
    using Weight = typename Arc::Weight;

    PackedImpl(Compressed file, Handle handle, const fst::FstReadOptions &options)
        : file_(std::move(file)), handle_(std::move(handle)), source_(options.source) {
        Check(fstlza_fst_describe(handle_.get(), &info_));
        if (info_.arc_type != Arc::Type()) throw std::runtime_error("it has another arc type");
        this->SetType(kType);
        this->SetProperties((info_.properties & fst::kTrinaryProperties) | fst::kExpanded);
        ReadSymbols(options);
    }

    StateId Start() const { return info_.start; }
    StateId NumStates() const { return info_.num_states; }
    Weight Final(StateId state) const { return Get(state).final_weight; }
    size_t NumArcs(StateId state) const { return Get(state).num_arcs; }
    size_t NumInputEpsilons(StateId state) const { return Epsilons(state, 0); }
    size_t NumOutputEpsilons(StateId state) const { return Epsilons(state, 1); }

    const Compressed &File() const { return file_; }
    bool HasOwnSymbols() const { return has_own_symbols_; }

    static const Arc *AsArcs(const fstlza_arc *arcs) {
        static_assert(sizeof(Arc) == sizeof(fstlza_arc));
        return reinterpret_cast<const Arc *>(arcs);
    }

    // A state that can't be read has no arcs and is not final.
    State Get(StateId number) const {
        State state;
        Succeeds(StateCache::OfThisThread().Get(AsSource(), number, &state));
        return state;
    }

    std::shared_ptr<const LargeState> GetLarge(StateId number) const {
        std::shared_ptr<const LargeState> state;
        Succeeds(StateCache::OfThisThread().GetLarge(AsSource(), number, &state));
        return state;
    }

    std::shared_ptr<const LargeState> FindLarge(StateId number) const {
        return StateCache::OfThisThread().FindLarge(AsSource(), number);
    }

    void Matches(StateId state, typename Arc::Label ilabel, fstlza_arcs *arcs) const {
        Succeeds(fstlza_fst_matches(handle_.get(), state, ilabel, arcs));
    }

  private:
    Source AsSource() const { return {handle_.get(), number_}; }

    // Damage ends the program, unless it has made OpenFst's errors not fatal.
    bool Succeeds(fstlza_status status) const {
        if (status != FSTLZA_OK && !this->Properties(fst::kError)) {
            FSTERROR() << "lza: " << source_ << ": " << fstlza_error_message();
            this->SetProperties(fst::kError, fst::kError);
        }
        return status == FSTLZA_OK;
    }

    size_t Epsilons(StateId number, int side) const {
        const State state = Get(number);
        if (state.is_large) return GetLarge(number)->epsilons[side];
        return std::count_if(state.arcs, state.arcs + state.num_arcs, [=](const fstlza_arc &arc) {
            return (side == 0 ? arc.ilabel : arc.olabel) == 0;
        });
    }

    void ReadSymbols(const fst::FstReadOptions &options) {
        fstlza_buffer input, output;
        Check(fstlza_fst_symbols(handle_.get(), &input, &output));
        using Owned = std::unique_ptr<fstlza_buffer, decltype(&fstlza_buffer_free)>;
        const Owned owners[] = {{&input, fstlza_buffer_free}, {&output, fstlza_buffer_free}};
        const auto isymbols = options.read_isymbols ? Table(input) : nullptr;
        const auto osymbols = options.read_osymbols ? Table(output) : nullptr;
        this->SetInputSymbols(options.isymbols ? options.isymbols : isymbols.get());
        this->SetOutputSymbols(options.osymbols ? options.osymbols : osymbols.get());
        has_own_symbols_ = options.read_isymbols && options.read_osymbols && !options.isymbols &&
                           !options.osymbols;
    }

    std::unique_ptr<fst::SymbolTable> Table(const fstlza_buffer &bytes) const {
        if (bytes.size == 0) return nullptr;
        std::istringstream stream(std::string(bytes.data, bytes.data + bytes.size));
        std::unique_ptr<fst::SymbolTable> table(fst::SymbolTable::Read(stream, source_));
        if (!table) throw std::runtime_error("OpenFst can't read a symbol table");
        return table;
    }

    // The handle points into the file, and so comes after it.
    const Compressed file_;
    const Handle handle_;
    const std::string source_;
    const uint32_t number_ = ++num_opened;
    fstlza_fst_info info_;
    bool has_own_symbols_;
};

} // namespace fstlza
