#pragma once

#include "platforms/cpu/PairSearch.h"

#include <map>
#include <memory>
#include <optional>
#include <tuple>

namespace dpde::cpu {

/**
 * What the kernels of one Context share: threads, routines and the pairs. Those are found once, out to the longest
 * cutoff that anyone has announced, and each user picks its own from them.
 */
class CpuServices {
public:
    static std::shared_ptr<CpuServices> of(OpenMM::ContextImpl& context);
    explicit CpuServices(OpenMM::ContextImpl& context);

    /** Who looks for pairs of particles, and how far. */
    struct Range {
        bool periodic = false;
        double cutoff = 0;
        int numDimensions = 3;
    };
    std::map<const void*, Range> forceRanges;
    Range sweepRange;

    /** Both leave `search` at the points, and make no new search if the last one since forgetPairs() will do. */
    void findForForce(const std::vector<OpenMM::Vec3>& positions, const OpenMM::Vec3* box);
    void findForSweep(Points points);
    void forgetPairs() { lastSearch.reset(); }

    const Routines& routines;
    Workers workers;
    PairSearch search;
    /** Wall time so far in our Forces, without their search. */
    double forceSeconds = 0;

private:
    double longestForceCutoff(bool periodic) const;
    void find(const Points& points);

    std::optional<std::tuple<const void*, bool, int, double>> lastSearch;
};

} // namespace dpde::cpu
