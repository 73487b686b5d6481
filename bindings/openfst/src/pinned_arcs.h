// Arcs that stay in place while an iterator reads them, whatever becomes of the cache.
#pragma once

#include <algorithm>

#include "state_cache.h"

namespace fstlza {

struct PinnedArcs {
    // OpenFst's iterators count themselves here, and tell us in no other way that they are done.
    int users = 0;
    std::vector<fstlza_arc> copy;
    std::shared_ptr<const LargeState> large;
};

class PinnedArcsPool {
  public:
    static PinnedArcsPool &OfThisThread() {
        thread_local PinnedArcsPool pool;
        return pool;
    }

    // An iterator may outlive the thread that made it, so what is in use is never freed.
    ~PinnedArcsPool() {
        for (auto &pinned : pool_) {
            if (pinned->users > 0) static_cast<void>(pinned.release());
        }
    }

    // One with a single user. Iterators mostly end in reverse order, so it is mostly the last.
    PinnedArcs &Next() {
        while (num_used_ > 0 && pool_[num_used_ - 1]->users == 0) pool_[--num_used_]->large.reset();
        if (num_used_ == pool_.size()) MakeRoom();
        PinnedArcs &pinned = *pool_[num_used_++];
        pinned.users = 1;
        return pinned;
    }

  private:
    // Leaves at least half of all free, so that it is seldom needed.
    void MakeRoom() {
        const auto in_use = [](const auto &pinned) { return pinned->users > 0; };
        num_used_ = std::stable_partition(pool_.begin(), pool_.end(), in_use) - pool_.begin();
        for (size_t free = num_used_; free < pool_.size(); ++free) pool_[free]->large.reset();
        while (pool_.size() <= 2 * num_used_) pool_.push_back(std::make_unique<PinnedArcs>());
    }

    // Those from `num_used_` on are free.
    std::vector<std::unique_ptr<PinnedArcs>> pool_;
    size_t num_used_ = 0;
};

} // namespace fstlza
