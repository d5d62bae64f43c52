#pragma once

// The number types of physics/README.md as SIMD packs.
//
// A pair step is one long chain of dependent operations, longer than the processor looks ahead. So a pack is two
// registers, whose chains are interleaved. Local packs are never declared const: GCC would keep them in memory.

#include "core/cpu/Routines.h"
#include "core/cpu/simd/Native.h"

namespace dpde::cpu::DPDE_VARIANT {

constexpr int Parts = 2;
constexpr int Lanes = Parts * native::Width;

// These repeat a statement for each register k. Loops would keep the packs in memory until late in the compilation.
#define DPDE_FOR_PART(index, count, ...)                                                                               \
    if constexpr ((index) < (count)) {                                                                                 \
        constexpr int k = (index) % (count);                                                                           \
        __VA_ARGS__;                                                                                                   \
    }
#define DPDE_FOR(count, ...)                                                                                           \
    DPDE_FOR_PART(0, count, __VA_ARGS__)                                                                               \
    DPDE_FOR_PART(1, count, __VA_ARGS__) DPDE_FOR_PART(2, count, __VA_ARGS__) DPDE_FOR_PART(3, count, __VA_ARGS__)

/** The pack whose register k is `expression`. */
#define DPDE_MAP(Type, expression)                                                                                     \
    ({                                                                                                                 \
        Type mapped;                                                                                                   \
        DPDE_FOR(Type::Count, mapped.v[k] = (expression)) mapped;                                                      \
    })

template <class Register, class Element, int N> struct Pack {
    static constexpr int Count = N;

    Pack() = default;
    DPDE_INLINE Pack(Element x) { DPDE_FOR(N, v[k] = x - Register{}) }

    friend DPDE_INLINE Pack operator+(const Pack& a, const Pack& b) { return DPDE_MAP(Pack, a.v[k] + b.v[k]); }
    friend DPDE_INLINE Pack operator-(const Pack& a, const Pack& b) { return DPDE_MAP(Pack, a.v[k] - b.v[k]); }
    friend DPDE_INLINE Pack operator*(const Pack& a, const Pack& b) { return DPDE_MAP(Pack, a.v[k] * b.v[k]); }
    friend DPDE_INLINE Pack operator-(const Pack& a) { return DPDE_MAP(Pack, -a.v[k]); }

    Register v[N];
};

using Real = Pack<native::Floats, float, Parts>;
using Index = Pack<native::Ints, int, Parts>;
/** Registers 2k and 2k + 1 hold the lanes of register k of a Real. */
using Wide = Pack<native::Doubles, double, 2 * Parts>;
/** Registers 2k and 2k + 1 hold the even and the odd lanes, in the halves of 64 bits that multipliers read. */
using Word = Pack<native::Longs, std::uint64_t, 2 * Parts>;

struct Flag {
    static constexpr int Count = Parts;
    native::Mask v[Parts];
};

struct Real4 {
    Real x, y, z, w;
};

DPDE_INLINE Flag operator<(const Real& a, const Real& b) { return DPDE_MAP(Flag, native::less(a.v[k], b.v[k])); }
DPDE_INLINE Flag operator>(const Real& a, const Real& b) { return b < a; }
DPDE_INLINE Flag operator<=(const Real& a, const Real& b) {
    return DPDE_MAP(Flag, native::lessOrEqual(a.v[k], b.v[k]));
}
DPDE_INLINE Flag operator<(const Index& a, const Index& b) { return DPDE_MAP(Flag, native::less(a.v[k], b.v[k])); }
DPDE_INLINE Flag operator<(const Index& a, int b) { return a < Index(b); }
DPDE_INLINE Flag operator&&(const Flag& a, const Flag& b) { return DPDE_MAP(Flag, native::both(a.v[k], b.v[k])); }
DPDE_INLINE Flag operator||(const Flag& a, const Flag& b) { return DPDE_MAP(Flag, native::either(a.v[k], b.v[k])); }
DPDE_INLINE Flag operator!(const Flag& a) { return DPDE_MAP(Flag, native::invert(a.v[k])); }

/** Bit i is lane i. */
DPDE_INLINE std::uint64_t bitsOf(const Flag& flag) {
    std::uint64_t bits = 0;
    DPDE_FOR(Parts, bits |= std::uint64_t{native::bitsOf(flag.v[k])} << (k * native::Width))
    return bits;
}
DPDE_INLINE bool anyOf(const Flag& flag) { return bitsOf(flag) != 0; }

DPDE_INLINE Index floatBitsOf(const Real& x) { return DPDE_MAP(Index, native::Ints(x.v[k])); }
DPDE_INLINE Real fromFloatBits(const Index& x) { return DPDE_MAP(Real, native::Floats(x.v[k])); }
DPDE_INLINE Real toReal(const Index& x) { return DPDE_MAP(Real, native::toFloats(x.v[k])); }
DPDE_INLINE Index operator>>(const Index& a, int bits) { return DPDE_MAP(Index, a.v[k] >> bits); }
DPDE_INLINE Index operator>>(const Index& a, const Index& bits) { return DPDE_MAP(Index, a.v[k] >> bits.v[k]); }
DPDE_INLINE Index operator<<(const Index& a, const Index& bits) { return DPDE_MAP(Index, a.v[k] << bits.v[k]); }
DPDE_INLINE Index toIndex(const Real& x) { return DPDE_MAP(Index, __builtin_convertvector(x.v[k], native::Ints)); }
DPDE_INLINE Index operator&(const Index& a, const Index& b) { return DPDE_MAP(Index, a.v[k] & b.v[k]); }
DPDE_INLINE Index operator|(const Index& a, const Index& b) { return DPDE_MAP(Index, a.v[k] | b.v[k]); }
/** These two are modulo 2^32. */
DPDE_INLINE Index shiftLeft(const Index& a, int bits) {
    return DPDE_MAP(Index, native::Ints(native::Unsigneds(a.v[k]) << bits));
}
DPDE_INLINE Index wrappedDifference(const Index& a, const Index& b) {
    return DPDE_MAP(Index, native::Ints(native::Unsigneds(a.v[k]) - native::Unsigneds(b.v[k])));
}

DPDE_INLINE Real choose(const Flag& flag, const Real& yes, const Real& no) {
    return DPDE_MAP(Real, native::blend(flag.v[k], yes.v[k], no.v[k]));
}
DPDE_INLINE Index chooseIndex(const Flag& flag, const Index& yes, const Index& no) {
    return floatBitsOf(choose(flag, fromFloatBits(yes), fromFloatBits(no)));
}
DPDE_INLINE Wide chooseWide(const Flag& flag, const Wide& yes, const Wide& no) {
    return DPDE_MAP(Wide, k % 2 == 0 ? native::blendHalf<0>(flag.v[k / 2], yes.v[k], no.v[k])
                                     : native::blendHalf<1>(flag.v[k / 2], yes.v[k], no.v[k]));
}

DPDE_INLINE Wide widen(const Real& x) {
    return DPDE_MAP(Wide, k % 2 == 0 ? native::widenHalf<0>(x.v[k / 2]) : native::widenHalf<1>(x.v[k / 2]));
}
DPDE_INLINE Real narrow(const Wide& x) { return DPDE_MAP(Real, native::narrow(x.v[k + k], x.v[k + k + 1])); }
DPDE_INLINE Flag isPositive(const Wide& x) { return DPDE_MAP(Flag, native::isPositive(x.v[k + k], x.v[k + k + 1])); }

DPDE_INLINE Real inverseSqrt(const Real& x) { return DPDE_MAP(Real, native::inverseSqrt(x.v[k])); }
DPDE_INLINE Real larger(const Real& a, const Real& b) { return DPDE_MAP(Real, native::maximum(a.v[k], b.v[k])); }
DPDE_INLINE Real smaller(const Real& a, const Real& b) { return DPDE_MAP(Real, native::minimum(a.v[k], b.v[k])); }
DPDE_INLINE Real realSqrt(const Real& x) { return DPDE_MAP(Real, native::squareRoot(x.v[k])); }
DPDE_INLINE Real reciprocal(const Real& x) { return DPDE_MAP(Real, native::reciprocal(x.v[k])); }
DPDE_INLINE Real divide(const Real& a, const Real& b) { return a * reciprocal(b); }

// The high halves of a Word hold rubbish, which nothing reads.
DPDE_INLINE Word operator^(const Word& a, const Word& b) { return DPDE_MAP(Word, a.v[k] ^ b.v[k]); }
DPDE_INLINE Word splatWord(unsigned word) { return DPDE_MAP(Word, native::Longs(word + native::Unsigneds{})); }
DPDE_INLINE Word toWord(const Index& i) { return DPDE_MAP(Word, native::Longs(i.v[k / 2]) >> (k % 2 * 32)); }
DPDE_INLINE Word mulLow(const Word& a, unsigned b) {
    return DPDE_MAP(Word, native::multiplyLowHalves(a.v[k], splatWord(b).v[0]));
}
DPDE_INLINE Word mulHigh(const Word& a, unsigned b) {
    Word product = mulLow(a, b);
    return DPDE_MAP(Word, product.v[k] >> 32);
}
DPDE_INLINE Real uniformOf(const Word& word) {
    Index top = DPDE_MAP(
        Index, native::Ints(native::Unsigneds((word.v[k + k] & 0xFFFFFFFFU) | (word.v[k + k + 1] << 32)) >> 1));
    return toReal(top) * 0x1p-31F + 0x1p-32F;
}

DPDE_INLINE Index loadIndex(const int* table, const Index& i) { return DPDE_MAP(Index, native::gather(table, i.v[k])); }

/** Four 32-bit values from addressOf(lane) for each lane. */
template <class Address> DPDE_INLINE Real4 loadRows(Address addressOf) {
    Real4 row;
    DPDE_FOR(Parts, {
        const auto quads = [&](int offset) __attribute__((always_inline)) {
            return native::loadQuads([&](int quad) { return addressOf(k * native::Width + 4 * quad + offset); });
        };
        row.x.v[k] = quads(0);
        row.y.v[k] = quads(1);
        row.z.v[k] = quads(2);
        row.w.v[k] = quads(3);
        native::transposeQuads(row.x.v[k], row.y.v[k], row.z.v[k], row.w.v[k]);
    })
    return row;
}

DPDE_INLINE Real4 loadRow(const float* table, const Index& i) {
    unsigned offsets[Lanes];
    DPDE_FOR(Parts, native::store(offsets + std::intptr_t{k} * native::Width, i.v[k] << 2))
    __asm__("" : "+m"(offsets)); // reading them back is cheaper than the extractions that the compiler would prefer
    return loadRows([&](int lane) { return table + offsets[lane]; });
}

DPDE_INLINE Real4 splatRow(const float* row) { return {row[0], row[1], row[2], row[3]}; }

/** loadRow() from a table whose size is known. One of up to four rows is held in registers. */
DPDE_INLINE Real4 lookUpRow(const float* table, int numRows, const Index& i) {
    if (numRows > 4)
        return loadRow(table, i);
    Real4 row = splatRow(table);
#pragma GCC unroll 1
    for (int index = 1; index < numRows; index++) {
        Real4 next = splatRow(table + 4L * index);
        Flag before = i < index;
        row = {choose(before, row.x, next.x), choose(before, row.y, next.y), choose(before, row.z, next.z),
               choose(before, row.w, next.w)};
    }
    return row;
}

/** Four doubles for each lane. */
struct Wide4 {
    Wide x, y, z, w;
};

template <class Address> DPDE_INLINE Wide4 loadWideRows(Address addressOf) {
    Wide4 row;
    DPDE_FOR(Wide::Count, native::loadColumns([&](int lane) { return addressOf(k * (native::Width / 2) + lane); },
                                              row.x.v[k], row.y.v[k], row.z.v[k], row.w.v[k]))
    return row;
}

template <class Address> DPDE_INLINE void storeWideRows(const Wide4& row, Address addressOf) {
    DPDE_FOR(Wide::Count, native::storeColumns([&](int lane) { return addressOf(k * (native::Width / 2) + lane); },
                                               row.x.v[k], row.y.v[k], row.z.v[k], row.w.v[k]))
}

} // namespace dpde::cpu::DPDE_VARIANT
