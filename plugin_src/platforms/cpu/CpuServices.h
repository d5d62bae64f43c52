#pragma once

#include "platforms/cpu/PairSearch.h"

#include <memory>
#include <optional>
#include <tuple>

namespace dpde::cpu {

/** What the kernels of one Context share: threads, routines, and a pair search that one may leave for another. */
class CpuServices {
public:
    static std::shared_ptr<CpuServices> of(OpenMM::ContextImpl& context);
    explicit CpuServices(OpenMM::ContextImpl& context);

    /** Searches, and remembers what for. */
    void searchAnew(const Points& points) {
        lastSearch.reset();
        search.start(points);
        lastSearch = keyOf(points);
    }

    /** The same, unless that very search has been made since the last call of forgetSearch(). */
    void searchOnce(const Points& points) {
        if (lastSearch != keyOf(points))
            searchAnew(points);
    }

    void forgetSearch() { lastSearch.reset(); }

    const Routines& routines;
    Workers workers;
    PairSearch search;
    /** Wall time so far in SoftRepulsionForce, without its search. */
    double repulsionSeconds = 0;

private:
    using Key = std::tuple<const void*, const void*, const void*, int, double>;

    static Key keyOf(const Points& points) {
        return {&points.positions, points.ids, points.space.box, points.space.numDimensions, points.cutoff};
    }

    std::optional<Key> lastSearch;
};

} // namespace dpde::cpu
