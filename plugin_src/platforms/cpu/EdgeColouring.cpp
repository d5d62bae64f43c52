#include "platforms/cpu/EdgeColouring.h"

namespace dpde::cpu {

int EdgeColouring::colour(const PairList& pairs, const CellList& sorted, const Routines& routines, const Tile& tile,
                          std::uint64_t* busy) {
    std::size_t numPoints = 0;
    tile.forEachSlotRange(sorted, [&](int begin, int end) {
        std::fill(busy + begin, busy + end, 0);
        numPoints += end - begin;
    });
    // An odd number of cache lines, so that the buckets' ends do not compete for one set of the cache.
    bucketSize = ((numPoints / 16 + 1) | 1) * 8;
    makeRoom(buckets, NumRounds * bucketSize);
    makeRoom(rounds, pairs.size);
    makeRoom(waiting.room, pairs.size);
    for (int round = 0; round < NumRounds; round++)
        ends[round] = &buckets[round * bucketSize];
    ends[NumRounds] = waiting.room.data();

    // Two loops, because in one each load would wait for the address of the store before it.
    const SlotPair* const uncoloured = pairs.room.data();
    std::uint8_t* const roundOf = rounds.data();
    routines.chooseRounds(uncoloured, pairs.size, busy, roundOf);
#pragma GCC unroll 4
    for (std::intptr_t k = 0, count = pairs.size; k < count; k++)
        *ends[roundOf[k]]++ = uncoloured[k];
    waiting.size = static_cast<int>(ends[NumRounds] - waiting.room.data());

    int numRounds = 0;
    while (numRounds < NumRounds && sizeOf(numRounds) > 0)
        numRounds++;
    return numRounds;
}

} // namespace dpde::cpu
