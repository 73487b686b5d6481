// Arcs that stay in place while an iterator reads them, whatever becomes of the cache.
#pragma once

#include <algorithm>

#include "state_cache.h"

namespace fstlza {

struct Loan {
    // OpenFst's iterators count themselves here, and tell us in no other way that they are done.
    int users = 0;
    std::vector<fstlza_arc> copy;
    std::shared_ptr<const LargeState> large;
};

class Loans {
  public:
    static Loans &OfThisThread() {
        thread_local Loans loans;
        return loans;
    }

    // An iterator may outlive the thread that made it, so what is in use is never freed.
    ~Loans() {
        for (auto &loan : loans_) {
            if (loan->users > 0) static_cast<void>(loan.release());
        }
    }

    // One with a single user. Iterators mostly end in reverse order, so it is mostly the last.
    Loan &Next() {
        while (lent_ > 0 && loans_[lent_ - 1]->users == 0) loans_[--lent_]->large.reset();
        if (lent_ == loans_.size()) MakeRoom();
        Loan &loan = *loans_[lent_++];
        loan.users = 1;
        return loan;
    }

  private:
    // Leaves at least half of all free, so that it is seldom needed.
    void MakeRoom() {
        const auto in_use = [](const auto &loan) { return loan->users > 0; };
        lent_ = std::stable_partition(loans_.begin(), loans_.end(), in_use) - loans_.begin();
        for (size_t free = lent_; free < loans_.size(); ++free) loans_[free]->large.reset();
        while (loans_.size() <= 2 * lent_) loans_.push_back(std::make_unique<Loan>());
    }

    // Those from `lent_` on are free.
    std::vector<std::unique_ptr<Loan>> loans_;
    size_t lent_ = 0;
};

} // namespace fstlza
