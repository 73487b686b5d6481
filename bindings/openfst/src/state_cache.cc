#include "state_cache.h"

#include <algorithm>

namespace fstlza {
namespace {

// A state with more arcs is worth keeping after it has lost its slot.
constexpr size_t kMaxSmallArcs = 64;
constexpr size_t kDisplacedBytes = 16 << 20;

size_t BytesOf(const State &state) {
    return 2 * sizeof state + state.arcs.capacity * sizeof(fstlza_arc);
}

} // namespace

StateCache &StateCache::OfThisThread() {
    thread_local StateCache cache;
    return cache;
}

StateCache::StateCache() : slots_(kSlots), sweep_at_(kDisplacedBytes) {}

// An iterator may outlive the thread that made it, so what is in use is never freed.
StateCache::~StateCache() {
    const auto spare = [](std::unique_ptr<State> &state) {
        if (state && state->users > 0) static_cast<void>(state.release());
    };
    for (auto &state : slots_) spare(state);
    for (auto &entry : displaced_) spare(entry.second);
}

State &StateCache::Vacancy(uint64_t key) {
    auto &state = slots_[Slot(key)];
    if (state && (state->users > 0 || state->arcs.capacity > kMaxSmallArcs)) {
        Displace(std::move(state));
    }
    if (!state) state = std::make_unique<State>();
    state->key = key;
    state->epsilons[0] = state->epsilons[1] = -1;
    return *state;
}

State *StateCache::FindDisplaced(uint64_t key) {
    const auto found = displaced_.find(key);
    return found == displaced_.end() ? nullptr : found->second.get();
}

void StateCache::Displace(std::unique_ptr<State> state) {
    if (displaced_bytes_ > sweep_at_) {
        displaced_bytes_ = 0;
        for (auto entry = displaced_.begin(); entry != displaced_.end();) {
            const bool stays = entry->second->users > 0;
            displaced_bytes_ += stays ? BytesOf(*entry->second) : 0;
            entry = stays ? std::next(entry) : displaced_.erase(entry);
        }
        // A deep search holds many, which must not be gone through again and again.
        sweep_at_ = std::max(kDisplacedBytes, 2 * displaced_bytes_);
    }
    displaced_bytes_ += BytesOf(*state);
    const uint64_t key = state->key;
    displaced_.emplace(key, std::move(state));
}

} // namespace fstlza
