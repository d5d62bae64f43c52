// The elementary functions of the pair step.

#ifdef USE_DOUBLE_PRECISION

DPDE_FUNCTION Real realLog(Real x) { return log(x); }
DPDE_FUNCTION Real realLog1p(Real x) { return log1p(x); }
DPDE_FUNCTION Real realExp(Real x) { return exp(x); }
DPDE_FUNCTION Real realExpm1(Real x) { return expm1(x); }
DPDE_FUNCTION Real cosOfTurns(Real turns) { return cospi(2.0f * turns); }
DPDE_FUNCTION Real sinOfTurns(Real turns) { return sinpi(2.0f * turns); }

#else

// In single precision they are the polynomials of cpu/simd/Math.h. The drivers' own are slow on a CPU, and under the
// fast math of OpenMM's CUDA platform the logarithm has no relative accuracy near 1. tests/device checks the errors.

enum { BitsOfOne = 0x3F800000 };

// The bits of the power of two that, divided out, leaves x between sqrt(1/2) and sqrt(2), less those of 1.
DPDE_FUNCTION Word exponentBits(Real x) { return ((Word)floatBitsOf(x) - 0x3F3504F3u) & 0xFF800000u; }

// log(2^e (1 + m)), with e given as exponentBits(). Terms are taken in pairs, which shortens the chain of operations.
DPDE_FUNCTION Real logFromParts(Word exponent, Real m) {
    Real square = m * m;
    Real low = (-0.499999911f + 0.333339512f * m) + square * (-0.250017554f + 0.199620724f * m);
    Real high = (-0.165705085f + 0.149179742f * m) + square * (-0.143075183f + 0.0873483643f * m);
    return (Real)(int)exponent * (0.693147181f * 0x1p-23f) + (square * (low + square * square * high) + m);
}

// For positive, normal x.
DPDE_FUNCTION Real realLog(Real x) {
    Word exponent = exponentBits(x);
    return logFromParts(exponent, fromFloatBits((Word)floatBitsOf(x) - exponent) - 1.0f);
}

// An argument that rounding has taken to -1 or below is raised to just above it.
DPDE_FUNCTION Real realLog1p(Real x) {
    x = x < -1.0f + 0x1p-24f ? -1.0f + 0x1p-24f : x;
    Word exponent = exponentBits(x + 1.0f);
    Real scale = fromFloatBits(BitsOfOne - exponent);
    return logFromParts(exponent, x * scale + (scale - 1.0f));
}

// exp(x) = scale (1 + rest), for x up to 88. Below -87 it is taken as exp(-87).
typedef struct {
    Real scale, rest;
} Exponential;

DPDE_FUNCTION Exponential splitExponential(Real x) {
    x = x < -87.0f ? -87.0f : x;
    Real shifted = x * 1.44269504f + (0x1.8p23f + 127.0f); // leaves the biased exponent in the low bits
    Real n = shifted - (0x1.8p23f + 127.0f);
    Real r = (x - n * 0.693359375f) + n * 2.12194440e-4f;
    Real square = r * r;
    Real high = (0.0416672006f + 0.00836653821f * r) + 0.00138825178f * square;
    Exponential result = {fromFloatBits((Word)floatBitsOf(shifted) << 23),
                          square * ((0.49999997f + 0.166665435f * r) + square * high) + r};
    return result;
}

DPDE_FUNCTION Real realExp(Real x) {
    Exponential e = splitExponential(x);
    return e.scale * (e.rest + 1.0f);
}

DPDE_FUNCTION Real realExpm1(Real x) {
    Exponential e = splitExponential(x);
    return e.scale * e.rest + (e.scale - 1.0f);
}

DPDE_FUNCTION Real absolute(Real x) { return fromFloatBits((Word)floatBitsOf(x) & 0x7FFFFFFFu); }

// sin(2 pi x) for |x| up to 1/4.
DPDE_FUNCTION Real sinOfQuarter(Real x) {
    Real s = x * x;
    return x * (6.28318548f + s * (-41.3416786f + s * (81.6022339f + s * (-76.5750046f + s * 39.7109795f))));
}

DPDE_FUNCTION Real cosOfTurns(Real turns) { return sinOfQuarter(absolute(turns - 0.5f) - 0.25f); }
DPDE_FUNCTION Real sinOfTurns(Real turns) { return sinOfQuarter(absolute(absolute(turns - 0.25f) - 0.5f) - 0.25f); }

#endif
