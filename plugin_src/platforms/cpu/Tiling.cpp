#include "platforms/cpu/Tiling.h"

namespace dpde::cpu {
namespace {

/** Larger tiles fill the SIMD lanes better, and more tiles feed more threads. */
constexpr double FewestPointsPerTile = 400, MostPointsPerTile = 2000, WantedTiles = 32;

/** The chequerboard closes around a periodic axis only with an even number of tiles, or one. */
int countTiles(int numRows, double rowsPerTile) {
    const int pairs = static_cast<int>(std::lround(numRows / std::max(rowsPerTile, 1.0) / 2));
    return std::max(1, 2 * std::min(pairs, numRows / 2));
}

} // namespace

std::vector<Tile> cutIntoTiles(const CellList& sorted) {
    // Go by the row that the average point is in: beside a droplet most rows are empty.
    const double numPoints = sorted.rowStarts.back();
    double typicalRowSize = 0;
    for (int row = 0; row < sorted.grid.numRows(); row++)
        typicalRowSize += static_cast<double>(sorted.rowSize(row)) * sorted.rowSize(row);
    typicalRowSize /= numPoints;
    const double rowsPerTile =
        std::clamp(numPoints / WantedTiles, FewestPointsPerTile, MostPointsPerTile) / typicalRowSize;

    const int rowsY = sorted.grid.divisions[1], rowsZ = sorted.grid.divisions[2];
    const int tilesZ = countTiles(rowsZ, std::max(std::sqrt(rowsPerTile), rowsPerTile / rowsY));
    const int tilesY = countTiles(rowsY, rowsPerTile * tilesZ / rowsZ);

    std::vector<Tile> tiles;
    std::vector<int> indexAt(static_cast<std::size_t>(tilesY) * tilesZ, -1);
    for (int phase = 0; phase < 4; phase++)
        for (int k = phase / 2; k < tilesZ; k += 2)
            for (int j = phase % 2; j < tilesY; j += 2) {
                const int y = j * rowsY / tilesY, z = k * rowsZ / tilesZ;
                Tile tile = {y, z, (j + 1) * rowsY / tilesY - y, (k + 1) * rowsZ / tilesZ - z, phase, {}, 0};
                for (int dk = -1; dk <= 1; dk++)
                    for (int dj = -1; dj <= 1; dj++) {
                        const int other = indexAt[(k + dk + tilesZ) % tilesZ * tilesY + (j + dj + tilesY) % tilesY];
                        if (other >= 0)
                            tile.predecessors[tile.numPredecessors++] = other;
                    }
                indexAt[k * tilesY + j] = static_cast<int>(tiles.size());
                tiles.push_back(tile);
            }
    return tiles;
}

} // namespace dpde::cpu
