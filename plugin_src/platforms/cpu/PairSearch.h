#pragma once

#include "platforms/cpu/TileScheduler.h"

#include <thread>

namespace dpde::cpu {

/** Finds all pairs within a cutoff, and lets threads go through them without two touching one point at a time. */
class PairSearch {
public:
    PairSearch(Workers& workers, const Routines& routines)
        : workers(workers), routines(routines), schedulers(workers.size()) {}

    void run(const Points& points);

    /**
     * Calls visit(schedule, tile), which must not throw, for each tile. A tile waits only for its neighbours of
     * earlier phases, which gives the same result as running phase after phase.
     */
    template <class Visit> void forEachTile(const Visit& visit) {
        std::vector<std::atomic<bool>> done(tiles.size());
        workers.forEach(static_cast<int>(tiles.size()), [&](int index, int) {
            const Tile& tile = tiles[index];
            for (int i = 0; i < tile.numPredecessors; i++)
                while (!done[tile.predecessors[i]].load(std::memory_order_acquire))
                    std::this_thread::yield();
            visit(schedules[index], index);
            done[index].store(true, std::memory_order_release);
        });
    }

    const SortedSites& getSorted() const { return sorted; }
    const std::vector<Tile>& getTiles() const { return tiles; }
    const Schedule& getSchedule(int tile) const { return schedules[tile]; }

    std::int64_t numRuns = 0;
    /** Wall time so far. */
    double sortSeconds = 0, searchSeconds = 0, scheduleSeconds = 0;

private:
    Workers& workers;
    const Routines& routines;
    SortedSites sorted;
    std::vector<Tile> tiles;
    std::vector<Schedule> schedules;
    std::vector<TileScheduler> schedulers;
};

} // namespace dpde::cpu
