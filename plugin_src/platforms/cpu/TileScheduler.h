#pragma once

#include "platforms/cpu/Tiling.h"

namespace dpde::cpu {

/** The pairs of a tile, in rounds. No two pairs of a round share a point. */
struct Schedule {
    std::vector<SlotPair> pairs;
    std::vector<int> roundEnds;
    /** The ranges of slots that the tile touches. */
    std::vector<std::pair<int, int>> slotRanges;

    template <class Visit> void forEachRound(const Visit& visit) const {
        int begin = 0;
        for (const int end : roundEnds) {
            visit(pairs.data() + begin, end - begin);
            begin = end;
        }
    }

    /** Starts loading the tile's part of an array with one element for each slot. */
    template <class T> void prefetch(const T* array) const {
        for (const auto& [begin, end] : slotRanges)
            for (int slot = begin; slot < end; slot += 64 / sizeof(T))
                __builtin_prefetch(array + slot, 0, 2);
    }
};

/** One thread's scratch space for finding the pairs of a tile and dealing them into rounds. */
class alignas(64) TileScheduler {
public:
    void schedule(const Points& points, const SortedSites& sorted, const Routines& routines, const Tile& tile,
                  Schedule& result);

    double searchSeconds = 0, scheduleSeconds = 0;

private:
    /** A row that the tile touches. A slot plus `offset` numbers a point within the tile. */
    struct LocalRow {
        int row, offset;
    };

    /** The pairs of two rows, which end at `end` in the columns. */
    struct Stretch {
        int end, firstOffset, secondOffset;
    };

    void numberRows(const SortedSites& sorted, const Tile& tile, Schedule& result);
    void search(const SortedSites& sorted, const Routines& routines, const SearchJob& job, LocalRow one, LocalRow two);
    void dropAliases(const Points& points, const SortedSites& sorted);
    void dealRounds(Schedule& result);

    std::vector<LocalRow> rows;
    int numLocalPoints = 0;
    std::vector<int> firsts, seconds;
    std::vector<Stretch> stretches;
    std::vector<std::uint64_t> busyRounds;
    std::vector<SlotPair> buckets;
};

} // namespace dpde::cpu
