// Finds arcs by input label for composition, without decoding all of a large state.
#pragma once

#include <fst/matcher.h>

#include <algorithm>
#include <utility>

#include "state_cache.h"

namespace fstlza {

template <class F>
class InputMatcher final : public fst::MatcherBase<typename F::Arc> {
  public:
    using Arc = typename F::Arc;
    using Label = typename Arc::Label;
    using StateId = typename Arc::StateId;
    using Weight = typename Arc::Weight;

    explicit InputMatcher(const F &fst) : fst_(fst) {}

    InputMatcher *Copy(bool = false) const override { return new InputMatcher(fst_); }
    const fst::Fst<Arc> &GetFst() const override { return fst_; }

    fst::MatchType Type(bool test) const override {
        const auto order = fst_.Properties(fst::kILabelSorted | fst::kNotILabelSorted, test);
        if (order == 0) return fst::MATCH_UNKNOWN;
        return order == fst::kILabelSorted ? fst::MATCH_INPUT : fst::MATCH_NONE;
    }

    uint64_t Properties(uint64_t properties) const override {
        return properties | fst_.Properties(fst::kError, false);
    }

    void SetState(StateId number) override {
        if (std::exchange(loop_.nextstate, number) == number) return;
        const State state = fst_.Shared().Get(number);
        is_large_ = state.is_large;
        small_.assign(state.arcs, state.arcs + (is_large_ ? 0 : state.num_arcs));
        large_ = is_large_ ? fst_.Shared().FindLarge(number) : nullptr;
        searches_left_ = state.num_arcs / kArcsPerSearch;
    }

    // OpenFst asks for epsilons in two ways: 0 also matches a loop that stays in the state.
    bool Find(Label label) override {
        is_at_loop_ = label == 0;
        label = label == fst::kNoLabel ? 0 : label;
        const auto [arcs, size] = Candidates(label);
        const Arc *first = fst_.Shared().AsArcs(arcs), *last = first + size;
        next_ = std::partition_point(first, last, [=](auto &arc) { return arc.ilabel < label; });
        end_ = std::find_if(next_, last, [=](auto &arc) { return arc.ilabel != label; });
        return !Done();
    }

    bool Done() const override { return !is_at_loop_ && next_ == end_; }
    const Arc &Value() const override { return is_at_loop_ ? loop_ : *next_; }

    void Next() override {
        if (!std::exchange(is_at_loop_, false)) ++next_;
    }

  private:
    // About how many arcs one search decodes. When searches have cost as much as the whole state
    // would, it is decoded.
    static constexpr size_t kArcsPerSearch = 32;

    // Arcs of the current state, among which are all with this label.
    std::pair<const fstlza_arc *, size_t> Candidates(Label label) {
        if (!is_large_) return {small_.data(), small_.size()};
        if (!large_ && searches_left_-- == 0) large_ = fst_.Shared().GetLarge(loop_.nextstate);
        if (large_) return {large_->arcs.data, large_->arcs.size};
        fst_.Shared().Matches(loop_.nextstate, label, &matches_);
        return {matches_.data, matches_.size};
    }

    const F fst_;
    Arc loop_{fst::kNoLabel, 0, Weight::One(), fst::kNoStateId};
    bool is_at_loop_ = false;
    const Arc *next_ = nullptr;
    const Arc *end_ = nullptr;
    bool is_large_ = false;
    std::vector<fstlza_arc> small_;
    // Null until it has been decoded.
    std::shared_ptr<const LargeState> large_;
    size_t searches_left_ = 0;
    Arcs matches_;
};

} // namespace fstlza
