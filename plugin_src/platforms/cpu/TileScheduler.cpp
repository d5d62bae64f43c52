#include "platforms/cpu/TileScheduler.h"

#include <utility>

namespace dpde::cpu {

void TileScheduler::schedule(const Points& points, const SortedSites& sorted, const Routines& routines,
                             const Tile& tile, Schedule& result) {
    {
        const Stopwatch stopwatch(searchSeconds);
        numberRows(sorted, tile, result);
        stretches.clear();
        const SearchJob job = sorted.searchJob(points.cutoff);
        const bool alongY = sorted.lattice.divisions[1] > 1, alongZ = sorted.lattice.divisions[2] > 1;
        const auto at = [&](int j, int k) { return rows[k * (tile.height + 1) + j]; };
        for (int k = 0; k < tile.depth; k++)
            for (int j = 0; j < tile.height; j++) {
                search(sorted, routines, job, at(j, k), at(j, k));
                if (alongY)
                    search(sorted, routines, job, at(j, k), at(j + 1, k));
                if (alongZ)
                    search(sorted, routines, job, at(j, k), at(j, k + 1));
                if (alongY && alongZ) {
                    search(sorted, routines, job, at(j, k), at(j + 1, k + 1));
                    search(sorted, routines, job, at(j + 1, k), at(j, k + 1));
                }
            }
        if (sorted.lattice.aliased)
            dropAliases(points, sorted);
    }
    const Stopwatch stopwatch(scheduleSeconds);
    const std::size_t numPairs = stretches.empty() ? 0 : stretches.back().end;
    result.pairs.clear();
    result.roundEnds.clear();
    if (result.pairs.capacity() < numPairs || result.pairs.capacity() > 4 * numPairs + 4096) {
        result.pairs.shrink_to_fit();
        result.pairs.reserve(numPairs + numPairs / 8);
    }
    while (result.pairs.size() < numPairs)
        dealRounds(result);
}

void TileScheduler::numberRows(const SortedSites& sorted, const Tile& tile, Schedule& result) {
    const int rowsY = sorted.lattice.divisions[1], rowsZ = sorted.lattice.divisions[2];
    rows.clear();
    result.slotRanges.clear();
    numLocalPoints = 0;
    for (int k = 0; k <= tile.depth; k++)
        for (int j = 0; j <= tile.height; j++) {
            if (j == rowsY || k == rowsZ) { // the tile goes all the way round, and meets its own first row
                rows.push_back(rows[k % rowsZ * (tile.height + 1) + j % rowsY]);
                continue;
            }
            const int row = (tile.z + k) % rowsZ * rowsY + (tile.y + j) % rowsY;
            rows.push_back({row, numLocalPoints - sorted.rowStarts[row]});
            numLocalPoints += sorted.rowSize(row);
            if (sorted.rowSize(row) > 0)
                result.slotRanges.emplace_back(sorted.rowStarts[row], sorted.rowStarts[row + 1]);
        }
}

void TileScheduler::search(const SortedSites& sorted, const Routines& routines, const SearchJob& job, LocalRow one,
                           LocalRow two) {
    if (sorted.rowSize(one.row) == 0 || sorted.rowSize(two.row) == 0)
        return;
    int size = stretches.empty() ? 0 : stretches.back().end;
    for (int from = sorted.rowStarts[one.row], to = sorted.rowStarts[one.row + 1];;) {
        FoundPairs found = {firsts.data(), seconds.data(), size, static_cast<int>(firsts.size())};
        from = routines.search(job, from, to, sorted.binStartsOf(two.row), found);
        size = found.size;
        if (from == to)
            break;
        if (firsts.size() >= std::size_t{1} << 30)
            throw OpenMM::OpenMMException("Over 500 million pairs lie in one small region. Check that the positions "
                                          "have been spread out, and the unit of the cutoff.");
        firsts.resize(std::max<std::size_t>(4096, 2 * firsts.size()));
        seconds.resize(firsts.size());
    }
    stretches.push_back({size, one.offset, two.offset});
}

void TileScheduler::dropAliases(const Points& points, const SortedSites& sorted) {
    int kept = 0, pair = 0;
    for (Stretch& stretch : stretches) {
        for (; pair < stretch.end; pair++) {
            const OpenMM::Vec3 delta = points.space.displacement(points.positions[sorted.sites[firsts[pair]].id],
                                                                 points.positions[sorted.sites[seconds[pair]].id]);
            if (delta.dot(delta) < points.cutoff * points.cutoff) {
                firsts[kept] = firsts[pair];
                seconds[kept++] = seconds[pair];
            }
        }
        stretch.end = kept;
    }
}

/** Greedy edge colouring: each pair joins the first of 64 rounds in which both points are free, or waits for the next
 * call. */
void TileScheduler::dealRounds(Schedule& result) {
    constexpr int NumRounds = 64;
    // An odd number of cache lines, so that the buckets' ends do not compete for one set of the cache.
    const std::size_t bucketSize = (static_cast<std::size_t>(numLocalPoints / 16 + 1) | 1) * 8;
    if (buckets.size() < NumRounds * bucketSize)
        buckets.resize(NumRounds * bucketSize);
    std::array<SlotPair*, NumRounds> ends;
    for (int round = 0; round < NumRounds; round++)
        ends[round] = &buckets[round * bucketSize];
    busyRounds.assign(numLocalPoints, 0);

    std::uint64_t* const busy = busyRounds.data();
    int* const first = firsts.data();
    int* const second = seconds.data();
    int waiting = 0, pair = 0;
    for (Stretch& stretch : stretches) {
        const Stretch current = stretch;
        for (; pair < current.end; pair++) {
            const SlotPair slots = {first[pair], second[pair]};
            std::uint64_t &one = busy[slots.first + current.firstOffset],
                          &two = busy[slots.second + current.secondOffset];
            const std::uint64_t oneBusy = one, twoBusy = two, free = ~(oneBusy | twoBusy);
            if (__builtin_expect(free == 0, 0)) {
                first[waiting] = slots.first;
                second[waiting++] = slots.second;
                continue;
            }
            const std::uint64_t lowest = free & (0 - free);
            one = oneBusy | lowest;
            two = twoBusy | lowest;
            *ends[__builtin_ctzll(free)]++ = slots;
        }
        stretch.end = waiting;
    }

    for (int round = 0; round < NumRounds && ends[round] != &buckets[round * bucketSize]; round++) {
        result.pairs.insert(result.pairs.end(), &buckets[round * bucketSize], ends[round]);
        result.roundEnds.push_back(static_cast<int>(result.pairs.size()));
    }
}

} // namespace dpde::cpu
