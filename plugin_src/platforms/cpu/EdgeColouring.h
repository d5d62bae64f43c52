#pragma once

#include "platforms/cpu/PairList.h"
#include "platforms/cpu/Tiling.h"

namespace dpde::cpu {

/**
 * Deals the pairs of a tile into rounds, in which no two share a point, by greedy edge colouring.
 * It holds one thread's scratch space.
 */
class EdgeColouring {
public:
    /**
     * Deals up to NumRounds rounds, and returns how many. Pairs that fit none of them are left in `waiting`, which may
     * be passed in again. `busy` is scratch space for each slot, of which only the tile's part is touched.
     */
    int colour(const PairList& pairs, const CellList& sorted, const Routines& routines, const Tile& tile,
               std::uint64_t* busy);

    const SlotPair* pairsOf(int round) const { return &buckets[round * bucketSize]; }
    int sizeOf(int round) const { return static_cast<int>(ends[round] - pairsOf(round)); }

    PairList waiting;

private:
    std::vector<std::uint8_t> rounds;
    std::vector<SlotPair> buckets;
    std::size_t bucketSize = 0;
    std::array<SlotPair*, NumRounds + 1> ends = {};
};

} // namespace dpde::cpu
