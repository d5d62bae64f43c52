#include "core/cpu/EdgeColouring.h"

namespace dpde::cpu {

void EdgeColouring::start(const CellList& sorted, const Tile* begin, const Tile* end, std::uint64_t* busy) {
    std::size_t numPoints = 0;
    for (const Tile* tile = begin; tile < end; tile++)
        tile->forEachSlotRange(sorted, [&](int from, int to) {
            std::fill(busy + from, busy + to, 0);
            numPoints += to - from;
        });
    // An odd number of cache lines, so that the buckets' ends do not compete for one set of the cache.
    bucketSize = ((numPoints / 16 + 1) | 1) * 8;
    makeRoom(buckets, NumRounds * bucketSize);
    for (int round = 0; round < NumRounds; round++)
        ends[round] = &buckets[round * bucketSize];
    waiting.size = 0;
}

void EdgeColouring::add(const PairList& pairs, const Routines& routines, std::uint64_t* busy) {
    makeRoom(rounds, pairs.size);
    makeRoom(waiting.room, std::size_t{1} + waiting.size + pairs.size);
    ends[NumRounds] = &waiting.room[waiting.size];

    // Two loops, because in one each load would wait for the address of the store before it.
    const SlotPair* const uncoloured = pairs.room.data();
    std::uint8_t* const roundOf = rounds.data();
    routines.chooseRounds(uncoloured, pairs.size, busy, roundOf);
#pragma GCC unroll 4
    for (std::intptr_t k = 0, count = pairs.size; k < count; k++)
        *ends[roundOf[k]]++ = uncoloured[k];
    waiting.size = static_cast<int>(ends[NumRounds] - waiting.room.data());
}

const PairList& EdgeColouring::takeWaiting() {
    std::swap(waiting, taken);
    return taken;
}

} // namespace dpde::cpu
