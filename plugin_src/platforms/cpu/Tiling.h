#pragma once

#include "platforms/cpu/SortedSites.h"

namespace dpde::cpu {

/**
 * A bundle of rows: the unit of work for a thread. It takes the pairs within each square of 2 by 2 rows whose lower
 * corner it has, and so touches one more row in y and in z.
 */
struct Tile {
    /** The first row and the number of rows, along y and z. */
    int y, z, height, depth;
    /** Tiles lie on a chequerboard of four phases, and those of one phase touch no common row. */
    int phase;
    /** The adjacent tiles of earlier phases. */
    std::array<int, 8> predecessors;
    int numPredecessors;
};

/** Cuts the grid into tiles, in order of phase. The result depends on the positions only, not on the threads. */
std::vector<Tile> cutIntoTiles(const SortedSites& sorted);

} // namespace dpde::cpu
