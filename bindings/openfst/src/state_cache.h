// The states that a thread has decoded lately, of whichever FSTs.
//
// Each thread has its own, since programs share one read-only FST among threads, as they may a
// const FST.
#pragma once

#include <fstlza.h>

#include <cstdint>
#include <memory>
#include <unordered_map>
#include <vector>

namespace fstlza {

struct State {
    State() = default;
    State(const State &) = delete;
    State &operator=(const State &) = delete;
    ~State() { fstlza_arcs_free(&arcs); }

    // An FST's number, from 1, and below it the state's. 0 if it holds no state.
    uint64_t key = 0;
    fstlza_arcs arcs{};
    float final_weight = 0;
    // The iterators and matchers that point into it. It stays while there are any.
    int users = 0;
    // Of input and of output labels; -1 until they have been counted.
    int epsilons[2] = {-1, -1};
};

class StateCache {
  public:
    static StateCache &OfThisThread();

    StateCache();
    ~StateCache();

    // Null if it isn't here. Unless it has users, a state lasts only until the next `Vacancy`.
    State *Find(uint64_t key) {
        const auto &state = slots_[Slot(key)];
        return state && state->key == key ? state.get() : FindDisplaced(key);
    }

    // A place to decode the state with this key into.
    State &Vacancy(uint64_t key);

  private:
    static constexpr size_t kSlots = 1 << 13;

    // Neighbours never share a slot, and each FST begins at another.
    static size_t Slot(uint64_t key) { return (key + (key >> 32) * 0x9e3779b1) % kSlots; }

    State *FindDisplaced(uint64_t key);
    void Displace(std::unique_ptr<State> state);

    std::vector<std::unique_ptr<State>> slots_;
    // Those that lost their slot, but are in use or would be costly to decode again.
    std::unordered_multimap<uint64_t, std::unique_ptr<State>> displaced_;
    size_t displaced_bytes_ = 0;
    size_t sweep_at_;
};

} // namespace fstlza
