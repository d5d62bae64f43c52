#include "core/cpu/PairFinder.h"

namespace dpde::cpu {
namespace {

void dropAliases(const Points& points, const CellList& sorted, PairList& pairs) {
    const auto isFar = [&](const SlotPair& pair) {
        const Vector delta = points.space.displacement(points.positions[sorted.scaled[pair.first].id],
                                                       points.positions[sorted.scaled[pair.second].id]);
        return delta.dot(delta) >= points.cutoff * points.cutoff;
    };
    const auto begin = pairs.room.begin();
    pairs.size = static_cast<int>(std::remove_if(begin, begin + pairs.size, isFar) - begin);
}

} // namespace

void PairFinder::find(const Points& points, const CellList& sorted, const Routines& routines, const Tile& tile,
                      PairList& pairs) {
    findNeighbours(sorted, routines, sorted.searchJob(points.cutoff), tile);
    pairs.size = 0;
    while (neighbours.size > 0) {
        const int count = neighbours.size;
        makeRoom(pairs.room, std::size_t{Overhang} + pairs.size + count);
        routines.takePairs(neighbours, &pairs.room[pairs.size]);
        pairs.size += count;
    }
    if (sorted.grid.aliased)
        dropAliases(points, sorted, pairs);
}

void PairFinder::findNeighbours(const CellList& sorted, const Routines& routines, const SearchJob& job,
                                const Tile& tile) {
    const auto search = [&](int firstRow, int secondRow) {
        if (sorted.rowSize(firstRow) == 0 || sorted.rowSize(secondRow) == 0)
            return;
        SearchRow one = sorted.searchRow(firstRow);
        one.begin = one.binStarts[job.binsPerCutoff + tile.x];
        one.end = one.binStarts[job.binsPerCutoff + tile.x + tile.length];
        while ((one.begin = routines.search(job, one, sorted.searchRow(secondRow), neighbours)) < one.end) {
            for (std::vector<int>& column : neighbourColumns)
                makeRoom(column, neighbours.capacity + 4096);
            auto& [slot, start, bits] = neighbourColumns;
            neighbours = {slot.data(), start.data(), bits.data(), neighbours.size, static_cast<int>(slot.size())};
        }
    };
    neighbours.size = 0;
    const bool alongY = sorted.grid.divisions[1] > 1, alongZ = sorted.grid.divisions[2] > 1;
    const auto at = [&](int j, int k) { return tile.rowAt(sorted.grid, j, k); };
    for (int k = 0; k < tile.depth; k++)
        for (int j = 0; j < tile.height; j++) {
            if (alongY && alongZ && tile.length == job.numBins) {
                if (k == 0)
                    sorted.prefetchRow(at(std::min(j + 2, tile.height), k));
                sorted.prefetchRow(j + 1 < tile.height ? at(j + 2, k + 1) : at(0, std::min(k + 2, tile.depth)));
                if (j + 1 == tile.height && k + 1 < tile.depth)
                    sorted.prefetchRow(at(1, k + 2));
            }
            search(at(j, k), at(j, k));
            if (alongY)
                search(at(j, k), at(j + 1, k));
            if (alongZ)
                search(at(j, k), at(j, k + 1));
            if (alongY && alongZ) {
                search(at(j, k), at(j + 1, k + 1));
                search(at(j + 1, k), at(j, k + 1));
            }
        }
}

} // namespace dpde::cpu
