#pragma once

#include "core/cpu/CellList.h"

namespace dpde::cpu {

/**
 * A bundle of rows, or a stretch of one: the unit of work for a thread. It takes the pairs within each square of 2 by 2
 * rows whose lower corner it has, if it has the first point's bin. So it touches one more row in y and in z, and a
 * cutoff more at both ends.
 */
struct Tile {
    /** The row that lies j rows along y and k along z from the first. */
    int rowAt(const CellGrid& grid, int j, int k) const {
        const int rowsY = grid.divisions[1], rowsZ = grid.divisions[2];
        return (z + k == rowsZ ? 0 : z + k) * rowsY + (y + j == rowsY ? 0 : y + j);
    }

    /** Calls visit(begin, end) on ranges that cover the slots that the tile touches, once each. */
    template <class Visit> void forEachSlotRange(const CellList& sorted, const Visit& visit) const {
        const CellGrid& grid = sorted.grid;
        const int rowsY = grid.divisions[1], rowsZ = grid.divisions[2];
        for (int k = 0; k <= depth && k < rowsZ; k++) {
            if (length < grid.divisions[0]) {
                for (int j = 0; j <= height && j < rowsY; j++)
                    sorted.forEachSlotRange(rowAt(grid, j, k), x - grid.binsPerCutoff, x + length + grid.binsPerCutoff,
                                            visit);
                continue;
            }
            const int* const starts = &sorted.rowStarts[rowAt(grid, -y, k)];
            visit(starts[y], starts[std::min(y + height + 1, rowsY)]);
            if (y + height == rowsY && y > 0)
                visit(starts[0], starts[1]);
        }
    }

    /** Starts loading the tile's part of an array with one element for each slot. */
    template <class T> void prefetchFrom(const CellList& sorted, const T* array) const {
        forEachSlotRange(sorted, [array](int begin, int end) { prefetch(array + begin, array + end); });
    }

    /** The first bin along x and the first row along y and z, and how many it has of each. */
    int x, y, z, length, height, depth;
    /** Tiles lie on a chequerboard of up to eight phases, and those of one phase touch no common point. */
    int phase;
    /** About how many points it has. */
    int size;
    /** The adjacent tiles of earlier phases. */
    std::array<int, 26> predecessors;
    int numPredecessors;
};

/** Cuts the grid into tiles, in order of phase. The result depends on the positions only, not on the threads. */
std::vector<Tile> cutIntoTiles(const CellList& sorted);

/** The first tile of each group, and the end. A group is consecutive tiles of one phase, with about so many points. */
std::vector<int> groupTiles(const std::vector<Tile>& tiles, int numPoints, int numThreads);

} // namespace dpde::cpu
