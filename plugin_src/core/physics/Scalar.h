#pragma once

// The pair physics on plain doubles. README.md lists the names that it needs.

#include <cmath>
#include <cstdint>
#include <cstring>

namespace dpde::scalar {

using Real = double;
using Wide = double;
using Scalar = double;
using Flag = bool;
using Index = int;
using Word = std::uint32_t;

struct Real4 {
    Real x, y, z, w;
};

using std::floor;

constexpr double TwoPi = 6.283185307179586;

inline Real choose(Flag flag, Real yes, Real no) { return flag ? yes : no; }
inline Index chooseIndex(Flag flag, Index yes, Index no) { return flag ? yes : no; }
inline Wide chooseWide(Flag flag, Wide yes, Wide no) { return flag ? yes : no; }
inline bool anyOf(Flag flag) { return flag; }

inline Wide widen(Real x) { return x; }
inline Real narrow(Wide x) { return x; }
inline Flag isPositive(Wide x) { return x > 0; }

inline Real reciprocal(Real x) { return 1 / x; }
inline Real divide(Real x, Real y) { return x / y; }
inline Real smaller(Real x, Real ceiling) { return x < ceiling ? x : ceiling; }
inline Index toIndex(Real x) { return static_cast<Index>(x); }
inline Real realSqrt(Real x) { return std::sqrt(x); }
inline Real inverseSqrt(Real x) { return 1 / std::sqrt(x); }
inline Real larger(Real x, Real floor) { return x > floor ? x : floor; }
inline Real realLog(Real x) { return std::log(x); }
inline Real realLog1p(Real x) { return std::log1p(x); }
inline Real realExp(Real x) { return std::exp(x); }
inline Real realExpm1(Real x) { return std::expm1(x); }
inline Real cosOfTurns(Real turns) { return std::cos(TwoPi * turns); }
inline Real sinOfTurns(Real turns) { return std::sin(TwoPi * turns); }

inline Word toWord(Index i) { return static_cast<Word>(i); }
inline Word splatWord(unsigned int word) { return word; }
inline Word mulHigh(Word a, unsigned int b) { return static_cast<Word>((std::uint64_t{a} * b) >> 32); }
inline Word mulLow(Word a, unsigned int b) { return a * b; }
inline Real uniformOf(Word word) { return ((word >> 1) + 0.5) * 0x1p-31; }

inline Index floatBitsOf(Real x) {
    const auto rounded = static_cast<float>(x);
    Index bits = 0;
    std::memcpy(&bits, &rounded, sizeof bits);
    return bits;
}

inline Real fromFloatBits(Index bits) {
    float value = 0;
    std::memcpy(&value, &bits, sizeof value);
    return value;
}

inline Index loadIndex(const int* table, Index i) { return table[i]; }
inline Real4 loadRow(const Scalar* table, Index i) {
    const Scalar* row = table + std::ptrdiff_t{4} * i;
    return {row[0], row[1], row[2], row[3]};
}

#define DPDE_FUNCTION inline
#define DPDE_GLOBAL
#include "core/physics/Scheme.inc"

#include "core/physics/Physics.h"
#include "core/physics/Space.inc"
#undef DPDE_FUNCTION
#undef DPDE_GLOBAL

inline NoiseKey noiseKeyOf(std::uint32_t seed, std::uint64_t sweepNumber) {
    return {seed, static_cast<std::uint32_t>(sweepNumber), static_cast<std::uint32_t>(sweepNumber >> 32)};
}

} // namespace dpde::scalar
