#pragma once

#include "core/cpu/PairSearch.h"

#include <map>
#include <optional>
#include <tuple>

namespace dpde::cpu {

/**
 * What the sweep and the pair terms share: threads, routines and the pairs. Those are found once, out to the longest
 * cutoff that anyone has announced, and each user picks its own from them.
 */
class SharedSearch {
public:
    explicit SharedSearch(ThreadPool threads);

    /** Where and how far someone looks for pairs of particles. */
    struct Range {
        Boundaries boundaries;
        double cutoff = 0;
    };
    std::map<const void*, Range> forceRanges;
    Range sweepRange;

    /** Both leave `search` at the points, and make no new search if the last one since forgetPairs() will do. */
    void findForForce(Points points);
    void findForSweep(Points points);
    void forgetPairs() { lastSearch.reset(); }

    /** For benchmarks: running timers and counters, by name. */
    std::map<std::string, double> getDiagnostics() const;

    const Routines& routines;
    Workers workers;
    PairSearch search;
    /** Wall time so far, without the search. */
    double verletSeconds = 0, forceSeconds = 0, copySeconds = 0, pairSeconds = 0;

private:
    double longestForceCutoff(const Space& space) const;
    void find(const Points& points);

    std::optional<std::tuple<const void*, Boundaries, double>> lastSearch;
};

} // namespace dpde::cpu
