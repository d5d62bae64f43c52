#include "core/cpu/CellList.h"

#include "core/model/Errors.h"

#include <limits>
#include <numeric>
#include <utility>

namespace dpde::cpu {
namespace {

Vector extentOf(const Points& points, Workers& workers) {
    constexpr double Far = std::numeric_limits<double>::max();
    struct Bounds {
        Vector low = {Far, Far, Far}, high = {-Far, -Far, -Far};

        void include(const Vector& otherLow, const Vector& otherHigh) {
            for (int axis = 0; axis < 3; axis++) {
                low[axis] = std::min(low[axis], otherLow[axis]);
                high[axis] = std::max(high[axis], otherHigh[axis]);
            }
        }
    };
    std::vector<Bounds> parts(workers.numRanges(points.size));
    workers.forRanges(points.size, workers.numRanges(points.size), [&](int begin, int end, int range) {
        Bounds bounds;
        for (int i = begin; i < end; i++)
            bounds.include(points[i], points[i]);
        parts[range] = bounds;
    });
    for (const Bounds& part : parts)
        parts[0].include(part.low, part.high);
    return parts[0].high - parts[0].low;
}

} // namespace

void CellList::sort(const Points& points, Workers& workers) {
    const int size = points.size;
    grid = CellGrid(points.space, points.space.isBounded() ? Vector() : extentOf(points, workers), points.cutoff, size);
    scaled.resize(size);
    slotByRow.resize(size);
    byRow.resize(size + Overhang);
    slotOf.resize(size + PrefetchDistance);
    for (Buffer<std::uint32_t>* column : {&x, &y, &z})
        column->resize(2L * (size + Overhang));
    bins.resize(x.size());
    binStarts.resize(binStartsOffset(grid.numRows()) + Overhang);

    // Two counting sorts, since one over all bins would miss the cache at every point of a large system.
    sortIntoRows(points, workers);
    workers.forRanges(size, [&](int begin, int end) {
        const auto first = std::lower_bound(rowStarts.begin(), rowStarts.end(), begin) - rowStarts.begin();
        for (int row = static_cast<int>(first); rowStarts[row] < end; row++)
            if (rowSize(row) > 0)
                sortRow(row);
    });
    // Going by point, each thread writes cache lines of its own.
    workers.forRanges(size, [&](int begin, int end) {
        for (int i = begin; i < end; i++)
            slotOf[i] = slotByRow[slotOf[i]];
    });
}

void CellList::sortIntoRows(const Points& points, Workers& workers) {
    const int numRows = grid.numRows();
    rowCounts.resize(workers.numRanges(points.size));
    workers.forRanges(points.size, workers.numRanges(points.size), [&](int begin, int end, int range) {
        const CellGrid local = grid;
        rowCounts[range].assign(numRows, 0);
        int* const counts = rowCounts[range].data();
        int* const rows = slotOf.data(); // on its way to a slot, a point first has a row and then a place in it
        ScaledPosition* const unsorted = scaled.data();
        const VectorArray positions = points.positions;
        const int* const ids = points.ids;
        for (int i = begin; i < end; i++) {
            ScaledPosition point = {0, 0, 0, ids != nullptr ? ids[i] : i};
            if (!local.locate(positions[point.id], point))
                throwNotFinite("position", point.id);
            rows[i] = local.rowOf(point);
            unsorted[i] = point;
        }
        for (int i = begin; i < end; i++)
            counts[rows[i]]++;
    });

    rowStarts.resize(numRows + 1);
    int slot = 0;
    for (int row = 0; row < numRows; row++) {
        rowStarts[row] = slot;
        for (std::vector<int>& counts : rowCounts)
            slot += std::exchange(counts[row], slot);
    }
    rowStarts[numRows] = slot;

    workers.forRanges(points.size, workers.numRanges(points.size), [&](int begin, int end, int range) {
        int* const next = rowCounts[range].data();
        int* const places = slotOf.data();
        const ScaledPosition* const from = scaled.data();
        ScaledPosition* const to = byRow.data();
        for (int i = begin; i < end; i++) {
            places[i] = next[places[i]]++;
            ScaledPosition* const place = &to[places[i]];
            *place = from[i];
            __builtin_prefetch(place + 4, 1, 2); // this row's next cache line
        }
    });
}

void CellList::sortRow(int row) {
    const CellGrid local = grid;
    const int begin = rowStarts[row], end = rowStarts[row + 1], size = end - begin;
    const int numBins = local.divisions[0], binsPerCutoff = local.binsPerCutoff;
    int* const starts = binStarts.data() + binStartsOffset(row) + binsPerCutoff;
    std::fill_n(starts, numBins + 1, 0);
    for (int i = begin; i < end; i++) {
        starts[local.binOf(byRow[i])]++;
    }
    const int numCopiesBefore = std::accumulate(starts + numBins - binsPerCutoff, starts + numBins, 0);
    const int origin = Overhang + 2 * begin + numCopiesBefore;
    for (int bin = 0, place = origin; bin <= numBins; bin++)
        starts[bin] = place += starts[bin];

    // Filling each bin from its end leaves `starts` at the starts.
    for (int i = end - 1; i >= begin; i--) {
        const ScaledPosition point = byRow[i];
        const int slot = --starts[local.binOf(point)] - origin + begin;
        scaled[slot] = point;
        slotByRow[i] = slot;
    }
    const ScaledPosition* const from = &scaled[begin];
    std::uint32_t *const toX = &x[origin], *const toY = &y[origin], *const toZ = &z[origin];
    std::uint16_t* const toBin = &bins[origin];
#if !defined(__clang__)
#pragma GCC ivdep
#endif
    for (int i = 0; i < size; i++) {
        toX[i] = from[i].x;
        toY[i] = from[i].y;
        toZ[i] = from[i].z;
        toBin[i] = static_cast<std::uint16_t>(local.binOf(from[i]));
    }

    for (int bin = 1; bin <= binsPerCutoff; bin++) {
        starts[-bin] = starts[numBins - bin] - size;
        starts[numBins + bin] = starts[bin] + size;
    }
    const auto copy = [this](int to, int from) { x[to] = x[from], y[to] = y[from], z[to] = z[from]; };
    for (int place = starts[-binsPerCutoff]; place < origin; place++)
        copy(place, place + size);
    for (int place = origin + size; place < starts[numBins + binsPerCutoff]; place++)
        copy(place, place - size);
}

SearchRow CellList::searchRow(int row) const {
    const int* const starts = binStarts.data() + binStartsOffset(row);
    const int begin = starts[grid.binsPerCutoff];
    return {begin, begin + rowSize(row), rowStarts[row] - begin, starts};
}

void CellList::prefetchRow(int row) const {
    if (rowSize(row) == 0)
        return;
    const int begin = Overhang + 2 * rowStarts[row], end = begin + rowSize(row) * 9 / 8 + 16;
    for (const Buffer<std::uint32_t>* column : {&x, &y, &z})
        prefetch(column->data() + begin, column->data() + end);
    prefetch(bins.data() + begin, bins.data() + end);
    prefetch(binStarts.data() + binStartsOffset(row), binStarts.data() + binStartsOffset(row + 1));
}

SearchJob CellList::searchJob(double cutoff) const {
    return {grid.metric,       static_cast<float>(cutoff * cutoff),
            x.data(),          y.data(),
            z.data(),          bins.data(),
            grid.divisions[0], grid.binsPerCutoff};
}

} // namespace dpde::cpu
