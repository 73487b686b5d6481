#include "state_cache.h"

#include <algorithm>
#include <cstdlib>
#include <utility>

namespace fstlza {
namespace {

constexpr size_t kDefaultMegabytes = 32;
// A small block's size, by which the budget gives the most slots.
constexpr size_t kBlockBytes = 256;
constexpr size_t kFirstSlots = 256;

size_t Budget() {
    const char *setting = std::getenv("FSTLZA_CACHE_MB");
    char *end = nullptr;
    const unsigned long long megabytes = setting ? std::strtoull(setting, &end, 10) : 0;
    const bool is_number = setting && end != setting && *end == '\0' && megabytes <= SIZE_MAX >> 21;
    return (is_number ? megabytes : kDefaultMegabytes) << 20;
}

uint64_t Key(Source source, int32_t state) {
    return uint64_t{source.number} << 32 | static_cast<uint32_t>(state);
}

} // namespace

StateCache &StateCache::OfThisThread() {
    thread_local StateCache cache;
    return cache;
}

StateCache::StateCache() : budget_(Budget()), slots_(kFirstSlots) {}

fstlza_status StateCache::Get(Source source, int32_t number, State *state) {
    fstlza_block block;
    if (const auto status = fstlza_fst_block_around(source.fst, number, &block)) return status;
    // Neighbours never share a slot, and each FST begins at another.
    const uint32_t place = block.first_state / block.num_states + source.number * 0x9e3779b1;
    if (At(place).key != Key(source, block.first_state)) {
        if (const auto status = Fill(place, source, block)) return status;
    }
    const auto *heads = reinterpret_cast<const Head *>(At(place).block.get());
    const Head *head = heads + (number - block.first_state);
    const uint32_t begin = head == heads ? 0 : head[-1].end;
    const auto *arcs = reinterpret_cast<const fstlza_arc *>(heads + block.num_states) + begin;
    if (head->is_large) {
        *state = {head->final_weight, static_cast<size_t>(arcs->nextstate), nullptr, true};
    } else {
        *state = {head->final_weight, head->end - begin, arcs, false};
    }
    return FSTLZA_OK;
}

fstlza_status StateCache::Fill(uint32_t place, Source source, fstlza_block block) {
    scratch_heads_.resize(block.num_states);
    if (const auto status = fstlza_fst_block(source.fst, block.first_state, scratch_heads_.data(),
                                             scratch_heads_.size(), &scratch_arcs_)) {
        return status;
    }
    uint32_t size = 0;
    for (const fstlza_head &given : scratch_heads_) {
        size += sizeof(Head) + (given.is_large ? 1 : given.num_arcs) * sizeof(fstlza_arc);
    }
    if (2 * num_blocks_ > slots_.size() && slots_.size() * kBlockBytes < budget_) Grow();
    Empty(At(place));
    while (num_blocks_ > 0 && block_bytes_ + size > budget_) Empty(At(hand_++));
    std::unique_ptr<std::byte[]> bytes(new std::byte[size]);
    auto *head = reinterpret_cast<Head *>(bytes.get());
    auto *const arcs = reinterpret_cast<fstlza_arc *>(head + block.num_states);
    const fstlza_arc *decoded = scratch_arcs_.data;
    uint32_t end = 0;
    for (const fstlza_head &given : scratch_heads_) {
        if (given.is_large) {
            arcs[end++] = {0, 0, 0, static_cast<int32_t>(given.num_arcs)};
        } else {
            for (uint32_t left = given.num_arcs; left > 0; --left) arcs[end++] = *decoded++;
        }
        *head++ = {given.final_weight, end, given.is_large};
    }
    At(place) = {Key(source, block.first_state), place, size, std::move(bytes)};
    block_bytes_ += size;
    ++num_blocks_;
    return FSTLZA_OK;
}

void StateCache::Empty(Slot &slot) {
    block_bytes_ -= slot.size;
    num_blocks_ -= slot.size > 0;
    slot = {};
}

// So a program that reads little pays for few slots.
void StateCache::Grow() {
    for (Slot &slot : std::exchange(slots_, std::vector<Slot>(2 * slots_.size()))) {
        if (slot.block) At(slot.place) = std::move(slot);
    }
}

std::shared_ptr<const LargeState> StateCache::FindLarge(Source source, int32_t number) const {
    const auto found = large_.find(Key(source, number));
    return found == large_.end() ? nullptr : found->second;
}

fstlza_status StateCache::GetLarge(Source source, int32_t number,
                                   std::shared_ptr<const LargeState> *state) {
    *state = FindLarge(source, number);
    if (*state) return FSTLZA_OK;
    const auto large = std::make_shared<LargeState>();
    *state = large;
    float final_weight;
    if (const auto status = fstlza_fst_state(source.fst, number, &final_weight, &large->arcs)) {
        return status;
    }
    std::for_each_n(large->arcs.data, large->arcs.size, [&](const fstlza_arc &arc) {
        large->epsilons[0] += arc.ilabel == 0;
        large->epsilons[1] += arc.olabel == 0;
    });
    const size_t size = large->arcs.capacity * sizeof(fstlza_arc);
    // However small the budget, the largest state must not be decoded again at every visit.
    largest_bytes_ = std::max(largest_bytes_, size);
    if (large_bytes_ + size > std::max(budget_, 2 * largest_bytes_)) {
        large_.clear();
        large_bytes_ = 0;
    }
    large_bytes_ += size;
    large_.emplace(Key(source, number), large);
    return FSTLZA_OK;
}

} // namespace fstlza
