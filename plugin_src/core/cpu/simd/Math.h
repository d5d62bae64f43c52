#pragma once

// Elementary functions on packs. The polynomials are minimax fits for relative error, each below 3e-8 before rounding.
// tests/cpu/test_vector_math.py sweeps every function over its range against the bounds in docs/performance.md.

#include "core/cpu/simd/Pack.h"

namespace dpde::cpu::DPDE_VARIANT {

constexpr float Ln2 = 0.693147181F;
constexpr int BitsOfOne = 0x3F800000;

template <class... Higher> DPDE_INLINE Real polynomial(const Real& x, float constant, Higher... higher) {
    if constexpr (sizeof...(higher) == 0)
        return constant;
    else
        return polynomial(x, higher...) * x + constant;
}

DPDE_INLINE Real absolute(const Real& x) { return fromFloatBits(floatBitsOf(x) & 0x7FFFFFFF); }

/** The bits of the power of two that, divided out, leaves x between sqrt(1/2) and sqrt(2), less those of 1. */
DPDE_INLINE Index exponentBits(const Real& x) { return wrappedDifference(floatBitsOf(x), 0x3F3504F3) & ~0x007FFFFF; }

/** log(2^e (1 + m)), with e given as exponentBits(). */
DPDE_INLINE Real logFromParts(const Index& exponent, const Real& m) {
    Real tail = polynomial(m, -0.499999911F, 0.333339512F, -0.250017554F, 0.199620724F, -0.165705085F, 0.149179742F,
                           -0.143075183F, 0.0873483643F);
    return toReal(exponent) * (Ln2 * 0x1p-23F) + (m * m * tail + m);
}

/** For positive, normal x. */
DPDE_INLINE Real realLog(const Real& x) {
    Index exponent = exponentBits(x);
    return logFromParts(exponent, fromFloatBits(wrappedDifference(floatBitsOf(x), exponent)) - 1.0F);
}

/** An argument that rounding has taken to -1 or below is raised to just above it. */
DPDE_INLINE Real realLog1p(const Real& argument) {
    Real x = larger(-1.0F + 0x1p-24F, argument);
    Index exponent = exponentBits(x + 1.0F);
    Real scale = fromFloatBits(wrappedDifference(BitsOfOne, exponent));
    return logFromParts(exponent, x * scale + (scale - 1.0F));
}

/** For |x| up to log(2)/2. The terms are paired, since a friction step waits for this twice. */
DPDE_INLINE Real smallExpm1(const Real& x) {
    Real square = x * x;
    Real high = square * 0.00138825178F + polynomial(x, 0.0416672006F, 0.00836653821F);
    return square * (square * high + polynomial(x, 0.49999997F, 0.166665435F)) + x;
}

/** exp(x) = scale (1 + rest), for x up to 88. Below -87 it is taken as exp(-87). */
struct Exponential {
    Real scale, rest;
};

DPDE_INLINE Exponential splitExponential(const Real& argument) {
    constexpr float Rounder = 0x1.8p23F + 127; // leaves the biased exponent in the low bits of the sum
    Real x = larger(-87.0F, argument);
    Real shifted = x * (1 / Ln2) + Rounder;
    Real n = shifted - Rounder;
    Real r = (x - n * 0.693359375F) + n * 2.12194440e-4F;
    return {fromFloatBits(shiftLeft(floatBitsOf(shifted), 23)), smallExpm1(r)};
}

DPDE_INLINE Real realExp(const Real& x) {
    Exponential e = splitExponential(x);
    return e.scale * (e.rest + 1.0F);
}

DPDE_INLINE Real realExpm1(const Real& x) {
    if (__builtin_expect(!anyOf(absolute(x) > 0.34F), 1))
        return smallExpm1(x);
    Exponential e = splitExponential(x);
    return e.scale * e.rest + (e.scale - 1.0F);
}

/** sin(2 pi x) for |x| up to 1/4. */
DPDE_INLINE Real sinOfQuarter(const Real& x) {
    return x * polynomial(x * x, 6.28318548F, -41.3416786F, 81.6022339F, -76.5750046F, 39.7109795F);
}

DPDE_INLINE Real cosOfTurns(const Real& turns) { return sinOfQuarter(absolute(turns - 0.5F) - 0.25F); }

DPDE_INLINE Real sinOfTurns(const Real& turns) {
    return sinOfQuarter(absolute(absolute(turns - 0.25F) - 0.5F) - 0.25F);
}

} // namespace dpde::cpu::DPDE_VARIANT
