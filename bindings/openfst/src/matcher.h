// Finds arcs by input label for composition, without decoding all of a large state.
#pragma once

#include <fst/matcher.h>
#include <fstlza.h>

#include <utility>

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
    ~InputMatcher() override { fstlza_arcs_free(&matches_); }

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

    void SetState(StateId state) override { loop_.nextstate = state; }

    // OpenFst asks for epsilons in two ways: 0 also matches a loop that stays in the state.
    bool Find(Label label) override {
        is_at_loop_ = label == 0;
        fst_.Shared().Matches(loop_.nextstate, label == fst::kNoLabel ? 0 : label, &matches_);
        next_ = fst_.Shared().AsArcs(matches_.data);
        end_ = next_ + matches_.size;
        return !Done();
    }

    bool Done() const override { return !is_at_loop_ && next_ == end_; }
    const Arc &Value() const override { return is_at_loop_ ? loop_ : *next_; }

    void Next() override {
        if (!std::exchange(is_at_loop_, false)) ++next_;
    }

  private:
    const F fst_;
    Arc loop_{fst::kNoLabel, 0, Weight::One(), fst::kNoStateId};
    bool is_at_loop_ = false;
    const Arc *next_ = nullptr;
    const Arc *end_ = nullptr;
    fstlza_arcs matches_{};
};

} // namespace fstlza
