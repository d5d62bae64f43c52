#include "core/cpu/PairSearch.h"

#include <thread>
#include <utility>

namespace dpde::cpu {

/** Enough to fill the lanes of most rounds, and few enough for the second-level cache. */
constexpr int PointsPerGroup = 1200;

PairSearch::PairSearch(Workers& workers, const Routines& routines)
    : workers(workers), routines(routines), threads(workers.size()) {}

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
        thread.finder.find(getPoints(), sorted, routines, tiles[tile], pairs);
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
    const auto task = [&](int tile, int /*end*/, ThreadScratch& thread) {
        const PairList& pairs = pairsOf(tile, selection, true, thread);
        const Stopwatch stopwatch(thread.visitSeconds);
        prepare(tiles[tile]);
        visit(pairs.room.data(), pairs.size, tile);
    };
    inPhases(groupTiles(tiles, 0, 1), task, seconds);
    hasKeptPairs = true;
}

void PairSearch::forEachRound(const Selection& selection, const Prepare& prepare, const Visit& visit, double& seconds) {
    busyRounds.resize(sorted.scaled.size());
    const auto task = [&](int begin, int end, ThreadScratch& thread) {
        EdgeColouring& colouring = thread.colouring;
        const auto colour = [&](const PairList& pairs, bool isFirst) {
            const Stopwatch stopwatch(thread.scheduleSeconds);
            if (isFirst)
                colouring.start(sorted, &tiles[begin], tiles.data() + end, busyRounds.data());
            colouring.add(pairs, routines, busyRounds.data());
        };
        const auto visitRounds = [&] {
            const Stopwatch stopwatch(thread.visitSeconds);
            for (int round = 0; round < NumRounds && colouring.sizeOf(round) > 0; round++) {
                visit(colouring.pairsOf(round), colouring.sizeOf(round), begin);
                thread.numLanes += (colouring.sizeOf(round) + routines.lanes - 1L) / routines.lanes * routines.lanes;
            }
        };
        for (int tile = begin; tile < end; tile++) {
            const PairList& pairs = pairsOf(tile, selection, false, thread);
            prepare(tiles[tile]);
            colour(pairs, tile == begin);
        }
        visitRounds();
        for (const PairList* left = &colouring.takeWaiting(); left->size > 0; left = &colouring.takeWaiting()) {
            colour(*left, true);
            visitRounds();
        }
    };
    inPhases(groupTiles(tiles, selection.keepsTilesApart ? 0 : PointsPerGroup, workers.size()), task, seconds);
}

/** A group waits only for its neighbours of earlier phases, which gives the same result as phase after phase. */
void PairSearch::inPhases(const std::vector<int>& groups, const GroupTask& task, double& visitSeconds) {
    double wallSeconds = 0;
    {
        const Stopwatch stopwatch(wallSeconds);
        std::vector<std::atomic<bool>> done(tiles.size());
        workers.forEach(static_cast<int>(groups.size()) - 1, [&](int group, int thread) {
            const int begin = groups[group], end = groups[group + 1];
            for (int tile = begin; tile < end; tile++)
                for (int i = 0; i < tiles[tile].numPredecessors; i++)
                    while (!done[tiles[tile].predecessors[i]].load(std::memory_order_acquire))
                        std::this_thread::yield();
            const auto finish = [&] {
                for (int tile = begin; tile < end; tile++)
                    done[tile].store(true, std::memory_order_release);
            };
            try {
                task(begin, end, threads[thread]);
            } catch (...) {
                finish(); // or its neighbours would wait for ever
                throw;
            }
            finish();
        });
    }

    // The threads alternate between three jobs, so share the wall time out as they did.
    double searching = 0, scheduling = 0, visiting = 1e-30;
    for (ThreadScratch& thread : threads) {
        searching += std::exchange(thread.searchSeconds, 0);
        scheduling += std::exchange(thread.scheduleSeconds, 0);
        numLanes += std::exchange(thread.numLanes, 0);
        visiting += std::exchange(thread.visitSeconds, 0);
    }
    const double scale = wallSeconds / (searching + scheduling + visiting);
    searchSeconds += scale * searching;
    scheduleSeconds += scale * scheduling;
    visitSeconds += scale * visiting;
}

} // namespace dpde::cpu
