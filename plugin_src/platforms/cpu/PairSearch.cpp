#include "platforms/cpu/PairSearch.h"

#include <thread>
#include <utility>

namespace dpde::cpu {

void PairSearch::start(const Points& newPoints) {
    const Stopwatch stopwatch(sortSeconds);
    numRuns++;
    hasKeptPairs = false;
    tiles.clear();
    sorted.sort(points.emplace(newPoints), workers);
    tiles = cutIntoTiles(sorted);
}

const PairList& PairSearch::pairsOf(int tile, const Selection& selection, bool keep, ThreadScratch& thread) {
    const Stopwatch stopwatch(thread.searchSeconds);
    PairList& pairs = keep || hasKeptPairs ? keptPairs[tile] : thread.pairs;
    if (!hasKeptPairs) {
        if (keep && pairs.room.size() > 4 * static_cast<std::size_t>(pairs.size) + 4096) // a dense region has moved on
            pairs = {};
        thread.finder.find(points.value(), sorted, routines, tiles[tile], pairs);
    }
    const bool shorter = selection.cutoff < getCutoff();
    if (!shorter && selection.exclusions == nullptr)
        return pairs;
    const SelectJob job = {sorted.grid.metric, sorted.scaled.data(),
                           shorter ? static_cast<float>(selection.cutoff * selection.cutoff) : INFINITY,
                           selection.exclusions, selection.exclusionSpan};
    makeRoom(thread.selected.room, pairs.size);
    thread.selected.size = routines.selectPairs(job, pairs.room.data(), pairs.size, thread.selected.room.data());
    return thread.selected;
}

void PairSearch::forEachTile(const Selection& selection, const Prepare& prepare, const Visit& visit, double& seconds) {
    keptPairs.resize(tiles.size());
    const auto task = [&](int tile, ThreadScratch& thread) {
        const PairList& pairs = pairsOf(tile, selection, true, thread);
        const Stopwatch stopwatch(thread.visitSeconds);
        prepare(tiles[tile]);
        visit(pairs.room.data(), pairs.size, tile);
    };
    inPhases(task, seconds);
    hasKeptPairs = true;
}

void PairSearch::forEachRound(const Selection& selection, const Prepare& prepare, const Visit& visit, double& seconds) {
    busyRounds.resize(sorted.scaled.size());
    const auto task = [&](int tile, ThreadScratch& thread) {
        EdgeColouring& colouring = thread.colouring;
        for (const PairList* pairs = &pairsOf(tile, selection, false, thread); pairs->size > 0;
             pairs = &colouring.waiting) {
            int numRounds = 0;
            {
                const Stopwatch stopwatch(thread.scheduleSeconds);
                numRounds = colouring.colour(*pairs, sorted, routines, tiles[tile], busyRounds.data());
            }
            const Stopwatch stopwatch(thread.visitSeconds);
            prepare(tiles[tile]);
            for (int round = 0; round < numRounds; round++)
                visit(colouring.pairsOf(round), colouring.sizeOf(round), tile);
        }
    };
    inPhases(task, seconds);
}

/** A tile waits only for its neighbours of earlier phases, which gives the same result as phase after phase. */
void PairSearch::inPhases(const std::function<void(int, ThreadScratch&)>& task, double& visitSeconds) {
    double wallSeconds = 0;
    {
        const Stopwatch stopwatch(wallSeconds);
        std::vector<std::atomic<bool>> done(tiles.size());
        workers.forEach(static_cast<int>(tiles.size()), [&](int index, int thread) {
            const Tile& tile = tiles[index];
            for (int i = 0; i < tile.numPredecessors; i++)
                while (!done[tile.predecessors[i]].load(std::memory_order_acquire))
                    std::this_thread::yield();
            try {
                task(index, threads[thread]);
            } catch (...) {
                done[index] = true; // or its neighbours would wait for ever
                throw;
            }
            done[index].store(true, std::memory_order_release);
        });
    }

    // The threads alternate between three jobs, so share the wall time out as they did.
    double searching = 0, scheduling = 0, visiting = 1e-30;
    for (ThreadScratch& thread : threads) {
        searching += std::exchange(thread.searchSeconds, 0);
        scheduling += std::exchange(thread.scheduleSeconds, 0);
        visiting += std::exchange(thread.visitSeconds, 0);
    }
    const double scale = wallSeconds / (searching + scheduling + visiting);
    searchSeconds += scale * searching;
    scheduleSeconds += scale * scheduling;
    visitSeconds += scale * visiting;
}

} // namespace dpde::cpu
