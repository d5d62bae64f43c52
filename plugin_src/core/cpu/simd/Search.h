#pragma once

#include "core/cpu/Routines.h"
#include "core/cpu/simd/Native.h"

namespace dpde::cpu::DPDE_VARIANT {

/** Turns a difference of ScaledPositions, as floats, into nm. T is a register or a pack. */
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

/** So many shifts fit the bits of an entry of Neighbours. */
constexpr int ShiftsPerEntry = 30;

/** Appends the lanes that have any bit set. */
DPDE_INLINE void append(Neighbours& found, native::Ints slot, native::Ints start, native::Ints bits) {
    using namespace native;
    const Mask any = less(Ints{}, bits);
    store(found.slot + found.size, compress(any, slot));
    store(found.start + found.size, compress(any, start));
    store(found.bits + found.size, compress(any, bits));
    found.size += countOf(any);
}

enum class CellShape : std::uint8_t { Cube, Brick, Triclinic };

/** For a register of points, the shifts that bring each to its candidates, and those that cover all of them. */
struct Window {
    native::Ints low, high;
    int firstShift, endShift, firstBin, lastBin;
};

DPDE_INLINE Window findWindow(const SearchJob& job, const SearchRow& one, const SearchRow& two, int i) {
    using namespace native;
    const Ints point = i + laneNumbers();
    const Mask inUse = less(point, one.end + Ints{});
    const Ints bin = blend(inUse, loadShorts(job.bin + i), Ints{});
    const int firstBin = job.bin[i], lastBin = job.bin[(one.end < i + Width ? one.end : i + Width) - 1];
    const Ints low =
        one.binStarts == two.binStarts ? Ints{} + 1 : lookUpNearby(two.binStarts, bin, firstBin, lastBin) - point;
    const Ints high = lookUpNearby(two.binStarts + 1 + 2L * job.binsPerCutoff, bin, firstBin, lastBin) - point;
    const Mask hasCandidates = both(inUse, less(low, high));
    constexpr int Far = 1 << 29;
    const Ints from = blend(hasCandidates, low, Far + Ints{}), to = blend(hasCandidates, high, -Far + Ints{});
    return {from, to, lowest(from), -lowest(-to), firstBin, lastBin};
}

/**
 * A register of consecutive points of one row slides along the other row, one place at a time. Both are sorted along x,
 * so a dozen shifts bring each point past all its neighbours, and need only contiguous loads.
 */
template <CellShape Shape> int searchRows(SearchJob job, SearchRow one, SearchRow two, Neighbours& result) {
    using namespace native;
    Neighbours found = result; // copies cannot alias the output, and so stay in registers
    const Metric& m = job.metric;
    const float unit = m.ax * m.ax;
    const float limit = job.cutoffSquared / (Shape == CellShape::Triclinic ? 1 : unit), yWeight = m.by * m.by / unit,
                zWeight = m.cz * m.cz / unit;

    int i = one.begin;
    Window next = findWindow(job, one, two, i);
    for (; i < one.end; i += Width) {
        // The next window is worked out ahead, since its long chain would otherwise follow a mispredicted branch.
        const Ints low = next.low, high = next.high;
        const int firstShift = next.firstShift, endShift = next.endShift, firstBin = next.firstBin,
                  lastBin = next.lastBin;
        if (found.size + 2 * Overhang + 2 * (std::int64_t{endShift} - firstShift) > found.capacity)
            break;
        if (i + Width < one.end)
            next = findWindow(job, one, two, i + Width);

        const Ints point = i + laneNumbers();
        const Unsigneds x = load<Unsigneds>(job.x + i), y = load<Unsigneds>(job.y + i), z = load<Unsigneds>(job.z + i);
        for (int shift = firstShift; shift < endShift; shift += ShiftsPerEntry) {
            const int numShifts = endShift - shift < ShiftsPerEntry ? (endShift - shift + 1) & ~1 : ShiftsPerEntry;
            Unsigneds bits = {};
            const auto test = [&](std::intptr_t j) __attribute__((always_inline)) {
                Floats dx = toFloats(Ints(x - load<Unsigneds>(job.x + j)));
                Floats dy = toFloats(Ints(y - load<Unsigneds>(job.y + j)));
                Floats dz = toFloats(Ints(z - load<Unsigneds>(job.z + j)));
                if constexpr (Shape == CellShape::Triclinic)
                    applyMetric(m, true, dx, dy, dz);
                const Floats excess = Shape == CellShape::Brick
                                          ? dx * dx - limit + dy * yWeight * dy + dz * zWeight * dz
                                          : dx * dx - limit + dy * dy + dz * dz;
                bits = pushSign(bits, excess);
            };
            for (std::intptr_t j = i + shift, end = j + numShifts; j < end; j += 2) {
                test(j);
                test(j + 1);
            }
            const auto below = [&](Ints limits) {
                return (1 << minimum(maximum(limits - shift, Ints{}), ShiftsPerEntry + Ints{})) - 1;
            };
            Ints close = Ints(bits >> (32 - numShifts)) & below(high) & ~below(low);
            const Ints slot = point + one.toSlot, start = point + (shift + two.toSlot);
            const auto appendCopies = [&](Ints copies, int toOriginal) {
                append(found, slot, start + toOriginal, close & copies);
                close &= ~copies;
            };
            if (firstBin < job.binsPerCutoff)
                appendCopies(below(two.begin - point), two.end - two.begin);
            if (lastBin + job.binsPerCutoff >= job.numBins)
                appendCopies(~below(two.end - point), two.begin - two.end);
            append(found, slot, start, close);
        }
    }
    result.size = found.size;
    return i < one.end ? i : one.end;
}

inline int search(const SearchJob& job, const SearchRow& one, const SearchRow& two, Neighbours& found) {
    const Metric& m = job.metric;
    if (one.begin == one.end)
        return one.end;
    if (m.triclinic)
        return searchRows<CellShape::Triclinic>(job, one, two, found);
    return m.ax == m.by && m.ax == m.cz ? searchRows<CellShape::Cube>(job, one, two, found)
                                        : searchRows<CellShape::Brick>(job, one, two, found);
}

inline void takePairs(Neighbours& found, SlotPair* pairs) {
    using namespace native;
    Neighbours left = found;
    const std::intptr_t size = left.size;
    left.size = 0;
    store(left.bits + size, Ints{});
    for (std::intptr_t k = 0; k < size; k += Width) {
        const Ints slot = load<Ints>(left.slot + k), start = load<Ints>(left.start + k),
                   bits = load<Ints>(left.bits + k);
        const Ints bit = bits & -bits;
        const Ints neighbour = start + ((Ints(toFloats(bit)) >> 23) - 127);
        store(pairs + k, interleave<0>(slot, neighbour));
        store(pairs + k + Width / 2, interleave<1>(slot, neighbour));
        append(left, slot, start, bits ^ bit);
    }
    found.size = left.size;
}

inline void chooseRounds(const SlotPair* pairs, int count, std::uint64_t* busy, std::uint8_t* rounds) {
#pragma GCC unroll 4
    for (std::intptr_t k = 0; k < count; k++) {
        std::uint64_t &first = busy[pairs[k].first], &second = busy[pairs[k].second];
        const std::uint64_t firstBusy = first, secondBusy = second, taken = firstBusy | secondBusy;
        const std::uint64_t round = ~taken & (taken + 1);
        first = firstBusy | round;
        second = secondBusy | round;
        rounds[k] = static_cast<std::uint8_t>(native::trailingZeros(round));
    }
}

} // namespace dpde::cpu::DPDE_VARIANT
