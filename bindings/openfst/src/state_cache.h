// The states that a thread has decoded lately, of whichever FSTs.
//
// Each thread has its own, since programs share one read-only FST among threads, as they may a
// const FST.
#pragma once

#include <fstlza.h>

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <unordered_map>
#include <vector>

namespace fstlza {

// Arcs that the library has allocated.
struct Arcs : fstlza_arcs {
    Arcs() : fstlza_arcs{} {}
    Arcs(const Arcs &) = delete;
    Arcs &operator=(const Arcs &) = delete;
    ~Arcs() { fstlza_arcs_free(this); }
};

// An FST, and a number that no other has or will have.
struct Source {
    const fstlza_fst *fst;
    uint32_t number;
};

// By default, one that is not final and has no arcs.
struct State {
    float final_weight = HUGE_VALF;
    size_t num_arcs = 0;
    // Good until the cache is next used. A large state has none here.
    const fstlza_arc *arcs = nullptr;
    bool is_large = false;
};

struct LargeState {
    Arcs arcs;
    // Of input and of output labels.
    size_t epsilons[2] = {0, 0};
};

class StateCache {
  public:
    static StateCache &OfThisThread();

    fstlza_status Get(Source source, int32_t number, State *state);
    fstlza_status GetLarge(Source source, int32_t number, std::shared_ptr<const LargeState> *state);

    // Null unless it has been decoded.
    std::shared_ptr<const LargeState> FindLarge(Source source, int32_t number) const;

  private:
    // A block is a head for each state, and after them the arcs, in one allocation.
    struct Head {
        float final_weight;
        // Where its arcs end. A large state has one, whose `nextstate` is the number of them all.
        uint32_t end : 31;
        uint32_t is_large : 1;
    };

    struct Slot {
        uint64_t key = 0;
        uint32_t place = 0;
        uint32_t size = 0;
        std::unique_ptr<std::byte[]> block;
    };

    StateCache();
    fstlza_status Fill(uint32_t place, Source source, fstlza_block block);
    Slot &At(size_t place) { return slots_[place & (slots_.size() - 1)]; }
    void Empty(Slot &slot);
    void Grow();

    // For the blocks, and as much again for the large states.
    const size_t budget_;
    std::vector<Slot> slots_;
    size_t block_bytes_ = 0;
    size_t num_blocks_ = 0;
    // The next slot to be emptied when the blocks take too much.
    size_t hand_ = 0;
    std::unordered_map<uint64_t, std::shared_ptr<const LargeState>> large_;
    size_t large_bytes_ = 0;
    size_t largest_bytes_ = 0;
    std::vector<fstlza_head> scratch_heads_;
    Arcs scratch_arcs_;
};

} // namespace fstlza
