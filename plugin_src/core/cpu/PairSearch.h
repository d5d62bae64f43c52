#pragma once

#include "core/cpu/EdgeColouring.h"
#include "core/cpu/PairFinder.h"

#include <functional>
#include <optional>

namespace dpde::cpu {

/**
 * Finds all pairs within a cutoff, and lets threads go through them without two touching one point at a time.
 * A tile's pairs are found just before they are used, while they are in the cache.
 */
class PairSearch {
public:
    PairSearch(Workers& workers, const Routines& routines);

    /** Sorts the points, which must stay where they are until their pairs have been visited. */
    void start(const Points& points);

    using Prepare = std::function<void(const Tile& tile)>;
    using Visit = std::function<void(const SlotPair* pairs, int count, int tile)>;

    /** Which of the pairs to visit. Exclusions are lists of partners, none further apart in index than the span. */
    struct Selection {
        double cutoff;
        const int* exclusions = nullptr;
        int exclusionSpan = 0;
        /** For sums by tile. Otherwise a round may span several tiles, how many depending on the threads, and names the
         * first. */
        bool keepsTilesApart = false;
    };

    /** Visits all the pairs of each tile at once, and keeps them for later visits. Adds its time to `seconds`. */
    void forEachTile(const Selection& selection, const Prepare& prepare, const Visit& visit, double& seconds);
    /** Visits each tile in rounds, in which no two pairs share a point. */
    void forEachRound(const Selection& selection, const Prepare& prepare, const Visit& visit, double& seconds);

    /** Those of the last start(). */
    const Points& getPoints() const { return points.value(); } // NOLINT(bugprone-unchecked-optional-access)
    double getCutoff() const { return getPoints().cutoff; }
    const CellList& getSorted() const { return sorted; }
    const std::vector<Tile>& getTiles() const { return tiles; }

    /** The searches so far, and the lanes of all batches in their rounds. */
    std::int64_t numRuns = 0, numLanes = 0;
    /** Wall time so far. */
    double sortSeconds = 0, searchSeconds = 0, scheduleSeconds = 0;

private:
    struct alignas(64) ThreadScratch {
        PairFinder finder;
        EdgeColouring colouring;
        PairList pairs, selected;
        std::int64_t numLanes = 0;
        double searchSeconds = 0, scheduleSeconds = 0, visitSeconds = 0;
    };

    const PairList& pairsOf(int tile, const Selection& selection, bool keep, ThreadScratch& thread);
    using GroupTask = std::function<void(int beginTile, int endTile, ThreadScratch& thread)>;
    void inPhases(const std::vector<int>& groups, const GroupTask& task, double& visitSeconds);

    Workers& workers;
    const Routines& routines;
    std::vector<ThreadScratch> threads;
    std::optional<Points> points;
    CellList sorted;
    std::vector<Tile> tiles;
    /** For each tile, if `hasKeptPairs`. */
    std::vector<PairList> keptPairs;
    bool hasKeptPairs = false;
    Buffer<std::uint64_t> busyRounds;
};

} // namespace dpde::cpu
