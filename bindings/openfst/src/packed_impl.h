// What the copies of an FST that is used in place have in common.
#pragma once

#include <fst/fst.h>

#include <sstream>
#include <utility>

#include "compressed.h"

namespace fstlza {

inline constexpr char kType[] = "lza";

using Handle = std::unique_ptr<fstlza_fst, decltype(&fstlza_fst_close)>;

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

    // A state that can't be read is not final, and has no arcs.
    Weight Final(StateId state) const { return Head(state).first; }
    size_t NumArcs(StateId state) const { return Head(state).second; }

    size_t NumInputEpsilons(StateId state) const {
        size_t count;
        return Succeeds(fstlza_fst_input_epsilons(handle_.get(), state, &count)) ? count : 0;
    }

    size_t NumOutputEpsilons(StateId state) const {
        size_t count;
        return Succeeds(fstlza_fst_output_epsilons(handle_.get(), state, &count)) ? count : 0;
    }

    void InitArcIterator(StateId state, fst::ArcIteratorData<Arc> *data) const {
        fstlza_pinned_arcs pinned;
        if (!Succeeds(fstlza_fst_pin_arcs(handle_.get(), state, &pinned))) pinned = {};
        data->base = nullptr;
        data->arcs = AsArcs(pinned.data);
        data->narcs = pinned.size;
        data->ref_count = pinned.users;
    }

    const Compressed &File() const { return file_; }
    bool HasOwnSymbols() const { return has_own_symbols_; }

    static const Arc *AsArcs(const fstlza_arc *arcs) {
        static_assert(sizeof(Arc) == sizeof(fstlza_arc));
        return reinterpret_cast<const Arc *>(arcs);
    }

    void Matches(StateId state, typename Arc::Label ilabel, fstlza_arcs *arcs) const {
        Succeeds(fstlza_fst_matches(handle_.get(), state, ilabel, arcs));
    }

  private:
    bool Succeeds(fstlza_status status) const {
        if (status != FSTLZA_OK) Fail();
        return status == FSTLZA_OK;
    }

    // Damage ends the program, unless it has made OpenFst's errors not fatal.
    [[gnu::cold, gnu::noinline]] void Fail() const {
        if (this->Properties(fst::kError)) return;
        FSTERROR() << "lza: " << source_ << ": " << fstlza_error_message();
        this->SetProperties(fst::kError, fst::kError);
    }

    std::pair<Weight, size_t> Head(StateId state) const {
        float final_weight;
        size_t num_arcs;
        if (!Succeeds(fstlza_fst_head(handle_.get(), state, &final_weight, &num_arcs))) {
            return {Weight::Zero(), 0};
        }
        return {final_weight, num_arcs};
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
    fstlza_fst_info info_;
    bool has_own_symbols_;
};

} // namespace fstlza
