#include "platforms/cpu/SortedSites.h"

#include "api/Errors.h"

#include <limits>
#include <utility>

using OpenMM::Vec3;

namespace dpde::cpu {
namespace {

Vec3 extentOf(const Points& points, Workers& workers) {
    constexpr double Far = std::numeric_limits<double>::max();
    struct Bounds {
        Vec3 low = {Far, Far, Far}, high = {-Far, -Far, -Far};

        void include(const Vec3& otherLow, const Vec3& otherHigh) {
            for (int axis = 0; axis < 3; axis++) {
                low[axis] = std::min(low[axis], otherLow[axis]);
                high[axis] = std::max(high[axis], otherHigh[axis]);
            }
        }
    };
    std::vector<Bounds> parts(workers.numRanges(points.size()));
    workers.forRanges(points.size(), [&](int begin, int end, int range) {
        Bounds bounds;
        for (int i = begin; i < end; i++)
            bounds.include(points.positions[points.idOf(i)], points.positions[points.idOf(i)]);
        parts[range] = bounds;
    });
    for (const Bounds& part : parts)
        parts[0].include(part.low, part.high);
    return parts[0].high - parts[0].low;
}

} // namespace

void SortedSites::sort(const Points& points, Workers& workers) {
    const int size = points.size();
    lattice =
        Lattice(points.space, points.space.box == nullptr ? extentOf(points, workers) : Vec3(), points.cutoff, size);
    sites.resize(size);
    byRow.resize(size + Overhang);
    bins.resize(size);
    slotOf.resize(points.positions.size());
    for (Buffer<std::uint32_t>* column : {&x, &y, &z})
        column->resize(size + Overhang);
    binStarts.resize(binStartsOffset(lattice.numRows()));

    // Two counting sorts, since one over all bins would miss the cache at every point of a large system.
    sortIntoRows(points, workers);
    workers.forRanges(size, [&](int begin, int end, int) {
        const auto first = std::lower_bound(rowStarts.begin(), rowStarts.end(), begin) - rowStarts.begin();
        for (int row = static_cast<int>(first); rowStarts[row] < end; row++)
            if (rowSize(row) > 0)
                sortRow(row);
    });
}

void SortedSites::sortIntoRows(const Points& points, Workers& workers) {
    const int numRows = lattice.numRows();
    rowCounts.resize(workers.numRanges(points.size()));
    workers.forRanges(points.size(), [&](int begin, int end, int range) {
        const Lattice grid = lattice;
        rowCounts[range].assign(numRows, 0);
        int* const counts = rowCounts[range].data();
        for (int i = begin; i < end; i++) {
            Site site = {0, 0, 0, points.idOf(i)};
            if (!grid.locate(points.positions[site.id], site))
                throwNotFinite("position", site.id);
            counts[grid.rowOf(site)]++;
            sites[i] = site;
        }
    });

    rowStarts.resize(numRows + 1);
    int slot = 0;
    for (int row = 0; row < numRows; row++) {
        rowStarts[row] = slot;
        for (std::vector<int>& counts : rowCounts)
            slot += std::exchange(counts[row], slot);
    }
    rowStarts[numRows] = slot;

    workers.forRanges(points.size(), [&](int begin, int end, int range) {
        const Lattice grid = lattice;
        int* const next = rowCounts[range].data();
        for (int i = begin; i < end; i++) {
            Site* const place = &byRow[next[grid.rowOf(sites[i])]++];
            *place = sites[i];
            __builtin_prefetch(place + 4, 1, 2); // this row's next cache line
        }
    });
}

void SortedSites::sortRow(int row) {
    const Lattice grid = lattice;
    const int begin = rowStarts[row], end = rowStarts[row + 1], numBins = grid.divisions[0];
    int* const starts = binStarts.data() + binStartsOffset(row);
    std::fill_n(starts, numBins + 1, 0);
    for (int i = begin; i < end; i++) {
        starts[grid.binOf(byRow[i])]++;
        __builtin_prefetch(&slotOf[byRow[i].id], 1);
    }
    for (int bin = 0, slot = begin; bin <= numBins; bin++)
        starts[bin] = slot += starts[bin];
    // Filling each bin from its end leaves `starts` at the starts.
    for (int i = end - 1; i >= begin; i--) {
        const Site site = byRow[i];
        const int bin = grid.binOf(site);
        const int slot = --starts[bin];
        sites[slot] = site;
        x[slot] = site.x;
        y[slot] = site.y;
        z[slot] = site.z;
        bins[slot] = static_cast<std::uint16_t>(bin);
        slotOf[site.id] = slot;
    }
}

SearchJob SortedSites::searchJob(double cutoff) const {
    return {lattice.metric,
            static_cast<float>(cutoff * cutoff),
            x.data(),
            y.data(),
            z.data(),
            bins.data(),
            lattice.divisions[0],
            lattice.reach};
}

} // namespace dpde::cpu
