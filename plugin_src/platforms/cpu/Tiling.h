#pragma once

#include "platforms/cpu/CellList.h"

namespace dpde::cpu {

/**
 * A bundle of rows: the unit of work for a thread. It takes the pairs within each square of 2 by 2 rows whose lower
 * corner it has, and so touches one more row in y and in z.
 */
struct Tile {
    /** The row that lies j rows along y and k along z from the first. */
    int rowAt(const CellGrid& grid, int j, int k) const {
        const int rowsY = grid.divisions[1], rowsZ = grid.divisions[2];
        return (z + k == rowsZ ? 0 : z + k) * rowsY + (y + j == rowsY ? 0 : y + j);
    }

    /** Calls visit(begin, end) on ranges that cover the slots that the tile touches, once each. */
    template <class Visit> void forEachSlotRange(const CellList& sorted, const Visit& visit) const {
        const int rowsY = sorted.grid.divisions[1], rowsZ = sorted.grid.divisions[2];
        for (int k = 0; k <= depth && k < rowsZ; k++) {
            const int* const starts = &sorted.rowStarts[rowAt(sorted.grid, -y, k)];
            visit(starts[y], starts[std::min(y + height + 1, rowsY)]);
            if (y + height == rowsY && y > 0)
                visit(starts[0], starts[1]);
        }
    }

    /** Starts loading the tile's part of an array with one element for each slot. */
    template <class T> void prefetchFrom(const CellList& sorted, const T* array) const {
        forEachSlotRange(sorted, [array](int begin, int end) { prefetch(array + begin, array + end); });
    }

    /** The first row and the number of rows, along y and z. */
    int y, z, height, depth;
    /** Tiles lie on a chequerboard of four phases, and those of one phase touch no common row. */
    int phase;
    /** The adjacent tiles of earlier phases. */
    std::array<int, 8> predecessors;
    int numPredecessors;
};

/** Cuts the grid into tiles, in order of phase. The result depends on the positions only, not on the threads. */
std::vector<Tile> cutIntoTiles(const CellList& sorted);

} // namespace dpde::cpu
