#pragma once

#include "core/cpu/Buffer.h"
#include "core/cpu/CellGrid.h"
#include "core/cpu/Workers.h"

namespace dpde::cpu {

/** Points in order of row, then bin, then id. A point's place in that order is its slot. */
class CellList {
public:
    /** Throws if a position is not finite. */
    void sort(const Points& points, Workers& workers);

    int rowSize(int row) const { return rowStarts[row + 1] - rowStarts[row]; }
    /** Of a row that is not empty. */
    SearchRow searchRow(int row) const;
    /** Calls visit(begin, end) on the slots of some bins of a row. They may reach past one of its ends. */
    template <class Visit> void forEachSlotRange(int row, int firstBin, int endBin, const Visit& visit) const {
        if (rowSize(row) == 0)
            return;
        const SearchRow found = searchRow(row);
        const int begin = found.binStarts[grid.binsPerCutoff + firstBin],
                  end = found.binStarts[grid.binsPerCutoff + endBin];
        visit(std::max(begin, found.begin) + found.toSlot, std::min(end, found.end) + found.toSlot);
        if (begin < found.begin)
            visit(begin + rowSize(row) + found.toSlot, rowStarts[row + 1]);
        if (end > found.end)
            visit(rowStarts[row], end - rowSize(row) + found.toSlot);
    }
    /** Starts loading a row for the search. */
    void prefetchRow(int row) const;
    SearchJob searchJob(double cutoff) const;

    CellGrid grid;
    /** For each slot. */
    Buffer<ScaledPosition> scaled;
    /** For each point, and PrefetchDistance more. */
    Buffer<int> slotOf;
    /** The first slot of each row, and the number of slots. */
    std::vector<int> rowStarts;

private:
    std::size_t binStartsOffset(int row) const {
        return static_cast<std::size_t>(row) * (grid.divisions[0] + 2 * grid.binsPerCutoff + 1);
    }
    void sortIntoRows(const Points& points, Workers& workers);
    void sortRow(int row);

    /** The columns of a SearchJob. Each row has room for twice its points. */
    Buffer<std::uint32_t> x, y, z;
    Buffer<std::uint16_t> bins;
    Buffer<int> binStarts;
    /** Sorted into rows but not yet into bins, and the slot that each will get. */
    Buffer<ScaledPosition> byRow;
    Buffer<int> slotByRow;
    /** For each range of points, its count in each row. */
    std::vector<std::vector<int>> rowCounts;
};

} // namespace dpde::cpu
