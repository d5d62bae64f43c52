#pragma once

#include "platforms/cpu/Routines.h"
#include "platforms/cpu/simd/Native.h"

namespace dpde::cpu::DPDE_VARIANT {

/** Turns a difference of Sites, as floats, into nm. T is a register or a pack. */
template <class T> DPDE_INLINE void applyMetric(const Metric& m, bool triclinic, T& x, T& y, T& z) {
    x = x * m.ax;
    if (triclinic) {
        x = x + y * m.bx + z * m.cx;
        y = y * m.by + z * m.cy;
    } else {
        y = y * m.by;
    }
    z = z * m.cz;
    if (triclinic && m.skewed) {
        const auto cells = [](const T& length, float edge) {
            return ((length * (0x1p-32F / edge) + 0x1.8p23F) - 0x1.8p23F) * 0x1p32F;
        };
        const T alongC = cells(z, m.cz);
        z = z - alongC * m.cz;
        y = y - alongC * m.cy;
        const T alongB = cells(y, m.by);
        y = y - alongB * m.by;
        x = x - alongC * m.cx - alongB * m.bx;
        x = x - cells(x, m.ax) * m.ax;
    }
}

template <bool Triclinic, bool SameRow>
int searchRow(const SearchJob& sharedJob, int from, int to, const int* binStarts, FoundPairs& found) {
    using namespace native;
    const SearchJob job = sharedJob; // a copy cannot alias the output, and so stays in registers
    int* const firsts = found.first;
    int* const seconds = found.second;
    const int safeSize = found.capacity - (binStarts[job.numBins] - binStarts[0]) - Overhang;
    int size = found.size;

    int i = from;
    for (; i < to && size <= safeSize; i++) {
        const auto scan = [&](int begin, int end) __attribute__((always_inline)) {
            int j = begin;
            do {
                const auto difference = [&](const std::uint32_t* u) {
                    return toFloats(Ints(u[i] - load<Unsigneds>(u + j)));
                };
                Floats x = difference(job.x), y = difference(job.y), z = difference(job.z);
                applyMetric(job.metric, Triclinic, x, y, z);
                const int left = end - j;
                const unsigned inRange = (1U << (left < Width ? left : Width)) - 1;
                const unsigned close = bitsOf(less(x * x + y * y + z * z, splat(job.cutoffSquared))) & inRange;
                store(firsts + size, i + Ints{});
                size += storeSetLanes(seconds + size, close, j);
                j += Width;
            } while (j < end);
        };
        // Within one row each pair is found from its left member.
        const int low = job.bin[i] - job.reach, high = job.bin[i] + job.reach + 1;
        if (__builtin_expect(high > job.numBins, 0)) {
            scan(SameRow ? i + 1 : binStarts[low], binStarts[job.numBins]);
            scan(binStarts[0], binStarts[high - job.numBins]);
        } else if (!SameRow && __builtin_expect(low < 0, 0)) {
            scan(binStarts[low + job.numBins], binStarts[job.numBins]);
            scan(binStarts[0], binStarts[high]);
        } else {
            scan(SameRow ? i + 1 : binStarts[low], binStarts[high]);
        }
    }
    found.size = size;
    return i;
}

inline int search(const SearchJob& job, int from, int to, const int* binStarts, FoundPairs& found) {
    const bool sameRow = from >= binStarts[0] && from < binStarts[job.numBins];
    if (job.metric.triclinic)
        return (sameRow ? searchRow<true, true> : searchRow<true, false>)(job, from, to, binStarts, found);
    return (sameRow ? searchRow<false, true> : searchRow<false, false>)(job, from, to, binStarts, found);
}

} // namespace dpde::cpu::DPDE_VARIANT
