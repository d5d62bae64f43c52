#pragma once

#include "core/cpu/PairList.h"
#include "core/cpu/Tiling.h"

namespace dpde::cpu {

/** Finds the pairs of a tile. It holds one thread's scratch space. */
class PairFinder {
public:
    void find(const Points& points, const CellList& sorted, const Routines& routines, const Tile& tile,
              PairList& pairs);

private:
    void findNeighbours(const CellList& sorted, const Routines& routines, const SearchJob& job, const Tile& tile);

    Neighbours neighbours = {};
    std::array<std::vector<int>, 3> neighbourColumns;
};

} // namespace dpde::cpu
