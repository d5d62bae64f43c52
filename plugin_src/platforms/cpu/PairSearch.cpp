#include "platforms/cpu/PairSearch.h"

#include <utility>

namespace dpde::cpu {

void PairSearch::run(const Points& points) {
    numRuns++;
    tiles.clear();
    {
        const Stopwatch stopwatch(sortSeconds);
        sorted.sort(points, workers);
        tiles = cutIntoTiles(sorted);
        schedules.resize(tiles.size());
    }
    double seconds = 0;
    {
        const Stopwatch stopwatch(seconds);
        workers.forEach(static_cast<int>(tiles.size()), [&](int tile, int thread) {
            schedulers[thread].schedule(points, sorted, routines, tiles[tile], schedules[tile]);
        });
    }

    // The threads alternate between the two, so share the wall time out as they did.
    double searching = 0, scheduling = 1e-30;
    for (TileScheduler& scheduler : schedulers) {
        searching += std::exchange(scheduler.searchSeconds, 0);
        scheduling += std::exchange(scheduler.scheduleSeconds, 0);
    }
    searchSeconds += seconds * searching / (searching + scheduling);
    scheduleSeconds += seconds * scheduling / (searching + scheduling);
}

} // namespace dpde::cpu
