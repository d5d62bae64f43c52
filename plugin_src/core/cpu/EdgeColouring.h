#pragma once

#include "core/cpu/PairList.h"
#include "core/cpu/Tiling.h"

namespace dpde::cpu {

/**
 * Deals pairs into rounds, in which no two share a point, by greedy edge colouring. Tiles of one phase share no point,
 * so dealing several together fills the SIMD lanes better and leaves each one's rounds as they are.
 * It holds one thread's scratch space.
 */
class EdgeColouring {
public:
    /** `busy` is scratch space for each slot, of which only these tiles' part is touched. */
    void start(const CellList& sorted, const Tile* begin, const Tile* end, std::uint64_t* busy);
    /** Pairs that fit none of the NumRounds rounds are put off. */
    void add(const PairList& pairs, const Routines& routines, std::uint64_t* busy);
    /** The pairs that have been put off, to add after the next start(). */
    const PairList& takeWaiting();

    const SlotPair* pairsOf(int round) const { return &buckets[round * bucketSize]; }
    int sizeOf(int round) const { return static_cast<int>(ends[round] - pairsOf(round)); }

private:
    std::vector<std::uint8_t> rounds;
    std::vector<SlotPair> buckets;
    std::size_t bucketSize = 0;
    std::array<SlotPair*, NumRounds + 1> ends = {};
    PairList waiting, taken;
};

} // namespace dpde::cpu
