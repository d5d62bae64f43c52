#include "core/cpu/Tiling.h"

namespace dpde::cpu {
namespace {

/** Larger tiles have fewer points in common, and more tiles feed more threads. */
constexpr double MostPointsPerTile = 2000, PointsPerThread = 900, WantedThreads = 32;

/** The numbers of tiles along the axes. The chequerboard closes around a periodic axis only with one or an even number.
 */
std::array<int, 3> countTiles(const CellList& sorted) {
    // Go by the row that the average point is in: beside a droplet most rows are empty.
    const CellGrid& grid = sorted.grid;
    const double numPoints = sorted.rowStarts.back();
    double ifAllWereFull = 0;
    for (int row = 0; row < grid.numRows(); row++)
        ifAllWereFull += static_cast<double>(sorted.rowSize(row)) * sorted.rowSize(row);
    ifAllWereFull *= grid.numRows() / numPoints;
    const double fewestTiles = ifAllWereFull / MostPointsPerTile;
    const double fewestAtOnce = std::min(WantedThreads, numPoints / PointsPerThread) * ifAllWereFull / numPoints;

    // Of the cuts that give enough tiles, or else the most, take the one that touches each point least often.
    const int mostX = grid.binsPerCutoff == 0 ? 1 : std::max(1, grid.divisions[0] / (2 * grid.binsPerCutoff) / 2 * 2);
    const auto atOnce = [](int count) { return std::max(1, count / 2); };
    const auto overlap = [](int count, double margin) { return count == 1 ? 1 : 1 + count * margin; };
    std::array<int, 3> best = {};
    std::pair<double, double> lowest = {INFINITY, 0};
    for (int z = 1; z <= grid.divisions[2]; z += z == 1 ? 1 : 2)
        for (int y = 1; y <= grid.divisions[1]; y += y == 1 ? 1 : 2) {
            const double forThreads = fewestAtOnce / (atOnce(y) * atOnce(z)), forSize = fewestTiles / (1.0 * y * z);
            const double needed = 2 * std::ceil(std::max(forThreads, forSize / 2));
            const int x = std::max(forThreads, forSize) <= 1 ? 1 : static_cast<int>(std::min(needed, 1.0 * mostX));
            // A cut along x also leaves registers of the search half empty, which is worth another cutoff.
            const std::pair cost = {std::max({1.0, forThreads / atOnce(x), forSize / x}),
                                    overlap(x, 3.0 * grid.binsPerCutoff / grid.divisions[0]) *
                                        overlap(y, 1.0 / grid.divisions[1]) * overlap(z, 1.0 / grid.divisions[2])};
            if (cost < lowest)
                lowest = cost, best = {x, y, z};
        }
    return best;
}

} // namespace

std::vector<Tile> cutIntoTiles(const CellList& sorted) {
    const std::array<int, 3> counts = countTiles(sorted);
    const auto edge = [&](int axis, int index) { return index * sorted.grid.divisions[axis] / counts[axis]; };
    std::vector<Tile> tiles;
    std::vector<int> indices(static_cast<std::size_t>(counts[0]) * counts[1] * counts[2], -1);
    const auto indexAt = [&](int i, int j, int k) -> int& {
        const auto wrap = [&](int axis, int index) { return (index + counts[axis]) % counts[axis]; };
        return indices[(wrap(2, k) * counts[1] + wrap(1, j)) * counts[0] + wrap(0, i)];
    };
    const auto addTile = [&](int i, int j, int k, int phase) {
        const int x = edge(0, i), y = edge(1, j), z = edge(2, k);
        Tile tile = {x, y, z, edge(0, i + 1) - x, edge(1, j + 1) - y, edge(2, k + 1) - z, phase, 0, {}, 0};
        for (int row = z * sorted.grid.divisions[1] + y, left = tile.depth; left > 0;
             row += sorted.grid.divisions[1], left--)
            tile.size += (sorted.rowStarts[row + tile.height] - sorted.rowStarts[row]) / counts[0];
        const int spanX = counts[0] > 1 ? 1 : 0;
        for (int di = -spanX; di <= spanX; di++)
            for (int side = 0; side < 9; side++)
                if (const int other = indexAt(i + di, j + side % 3 - 1, k + side / 3 - 1); other >= 0)
                    tile.predecessors[tile.numPredecessors++] = other;
        indexAt(i, j, k) = static_cast<int>(tiles.size());
        tiles.push_back(tile);
    };
    for (int phase = 0; phase < 8; phase++)
        for (int k = phase / 2 % 2; k < counts[2]; k += 2)
            for (int j = phase % 2; j < counts[1]; j += 2)
                for (int i = phase / 4; i < counts[0]; i += 2)
                    addTile(i, j, k, phase);
    return tiles;
}

std::vector<int> groupTiles(const std::vector<Tile>& tiles, int numPoints, int numThreads) {
    const auto isFirstPhase = [](const Tile& tile) { return tile.phase == 0; };
    const auto atOnce = std::partition_point(tiles.begin(), tiles.end(), isFirstPhase) - tiles.begin();
    const auto mostTiles = numThreads == 1 ? atOnce : atOnce / (2L * numThreads);
    std::vector<int> starts = {0};
    for (int i = 1, size = tiles[0].size; i < static_cast<int>(tiles.size()); size += tiles[i++].size)
        if (tiles[i].phase != tiles[i - 1].phase || size + tiles[i].size / 2 >= numPoints ||
            i - starts.back() >= mostTiles) {
            starts.push_back(i);
            size = 0;
        }
    starts.push_back(static_cast<int>(tiles.size()));
    return starts;
}

} // namespace dpde::cpu
