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
    InputMatcher(const InputMatcher &) = delete;
    InputMatcher &operator=(const InputMatcher &) = delete;

    ~InputMatcher() override {
        Hold(nullptr);
        fstlza_arcs_free(&matches_);
    }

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

    Weight Final(StateId state) const override { return Head(state).first; }
    ssize_t Priority(StateId state) override { return Head(state).second; }

    void SetState(StateId state) override {
        if (state == loop_.nextstate) return;
        loop_.nextstate = state;
        Hold(fst_.Shared().Cached(state));
        searches_left_ = whole_ ? 0 : Head(state).second / kArcsPerSearch;
    }

    // OpenFst asks for epsilons in two ways: 0 also matches a loop that stays in the state.
    bool Find(Label label) override {
        is_at_loop_ = label == 0;
        label = label == fst::kNoLabel ? 0 : label;
        if (!whole_ && searches_left_-- == 0) Hold(&fst_.Shared().Decoded(loop_.nextstate));
        if (!whole_) fst_.Shared().Matches(loop_.nextstate, label, &matches_);
        const fstlza_arcs &arcs = whole_ ? whole_->arcs : matches_;
        const Arc *first = fst_.Shared().ArcsOf(arcs), *last = first + arcs.size;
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

    // Composition asks for one state's head several times in a row.
    std::pair<Weight, size_t> Head(StateId state) const {
        if (std::exchange(head_state_, state) != state) head_ = fst_.Shared().Head(state);
        return head_;
    }

    void Hold(State *state) {
        if (whole_) --whole_->users;
        whole_ = state;
        if (whole_) ++whole_->users;
    }

    const F fst_;
    Arc loop_{fst::kNoLabel, 0, Weight::One(), fst::kNoStateId};
    bool is_at_loop_ = false;
    const Arc *next_ = nullptr;
    const Arc *end_ = nullptr;
    // The current state, if it has been decoded.
    State *whole_ = nullptr;
    size_t searches_left_ = 0;
    fstlza_arcs matches_{};
    mutable StateId head_state_ = fst::kNoStateId;
    mutable std::pair<Weight, size_t> head_{Weight::Zero(), 0};
};

} // namespace fstlza
