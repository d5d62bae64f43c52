#include "core/cpu/SharedSearch.h"

#include "core/cpu/Variants.h"

namespace dpde::cpu {

SharedSearch::SharedSearch(ThreadPool threads)
    : routines(chooseRoutines()), workers(std::move(threads)), search(workers, routines) {}

double SharedSearch::longestForceCutoff(const Space& space) const {
    double longest = 0;
    for (const auto& [force, range] : forceRanges)
        longest = std::max(longest, range.boundaries == Boundaries{space.isBounded(), 3} ? range.cutoff : 0);
    return longest;
}

void SharedSearch::findForForce(Points points) {
    points.cutoff = longestForceCutoff(points.space);
    // A sweep in two dimensions ignores z, which a force may do only if z is the same everywhere.
    Boundaries needed = points.space.getBoundaries();
    if (sweepRange.boundaries.numDimensions == 2) {
        int level = 1;
        while (level < points.size && points[level][2] == points[0][2])
            level++;
        needed.numDimensions = level == points.size ? 2 : 3;
    }
    if (sweepRange.boundaries == needed) {
        points.cutoff = std::max(points.cutoff, sweepRange.cutoff);
        points.space = {points.space.getBox(), needed};
    }
    find(points);
}

void SharedSearch::findForSweep(Points points) {
    if (points.ids == nullptr)
        points.cutoff = std::max(points.cutoff, longestForceCutoff(points.space));
    find(points);
}

void SharedSearch::find(const Points& points) {
    const std::tuple<const void*, Boundaries, double> key = {points.positions.data, points.space.getBoundaries(),
                                                             points.cutoff};
    if (lastSearch == key)
        return;
    lastSearch.reset();
    search.start(points);
    lastSearch = key;
}

std::map<std::string, double> SharedSearch::getDiagnostics() const {
    return {{"verletSeconds", verletSeconds},
            {"forceSeconds", forceSeconds},
            {"sortSeconds", search.sortSeconds},
            {"searchSeconds", search.searchSeconds},
            {"scheduleSeconds", search.scheduleSeconds},
            {"copySeconds", copySeconds},
            {"pairSeconds", pairSeconds},
            {"parallelSeconds", workers.parallelSeconds},
            {"numSearches", static_cast<double>(search.numRuns)},
            {"numLanes", static_cast<double>(search.numLanes)}};
}

} // namespace dpde::cpu
