// Counter-based noise: a pair's random numbers depend only on the seed, the sweep and its two particles.

#ifndef DPDE_UNROLL
#define DPDE_UNROLL
#endif

enum { PairStream = 0, PerpendicularStream = 1, CanonicalStream = 2, BarostatStream = 3 };

typedef struct {
    unsigned int seed, sweepLow, sweepHigh;
} NoiseKey;

typedef struct {
    Word a, b, c, d;
} RandomWords;

typedef struct {
    Real first, second;
} Gaussians;

// Philox4x32-10 (Salmon et al., SC11) of the counter (i, j, sweep) under the key (seed, stream).
DPDE_FUNCTION RandomWords philox(NoiseKey key, unsigned int stream, Index i, Index j) {
    RandomWords x;
    x.a = toWord(i);
    x.b = toWord(j);
    x.c = splatWord(key.sweepLow);
    x.d = splatWord(key.sweepHigh);
    unsigned int key0 = key.seed;
    unsigned int key1 = stream;
    DPDE_UNROLL
    for (int round = 0; round < 10; round++) {
        RandomWords y;
        y.a = mulHigh(x.c, 0xCD9E8D57u) ^ x.b ^ splatWord(key0);
        y.b = mulLow(x.c, 0xCD9E8D57u);
        y.c = mulHigh(x.a, 0xD2511F53u) ^ x.d ^ splatWord(key1);
        y.d = mulLow(x.a, 0xD2511F53u);
        x = y;
        key0 += 0x9E3779B9u;
        key1 += 0xBB67AE85u;
    }
    return x;
}

DPDE_FUNCTION Gaussians boxMuller(Word radiusWord, Word angleWord) {
    Real radius = realSqrt(-2.0f * realLog(uniformOf(radiusWord)));
    Real turns = uniformOf(angleWord);
    Gaussians g;
    g.first = radius * cosOfTurns(turns);
    g.second = radius * sinOfTurns(turns);
    return g;
}

typedef struct {
    Real parallel;   // G of the friction step
    Real x, y, z;    // G of appendix B, before it is projected
    Real conduction; // G of the conduction step
    Real frictionUniform, conductionUniform;
} PairNoise;

// The noise of particles i and j. Swapping them flips what is antisymmetric, so their order has no effect.
DPDE_FUNCTION PairNoise drawPairNoise(NoiseKey key, Index i, Index j, bool perpendicular, int numDimensions) {
    Flag ascending = i < j;
    Index low = chooseIndex(ascending, i, j);
    Index high = chooseIndex(ascending, j, i);
    Real sign = choose(ascending, 1.0f, -1.0f);

    RandomWords words = philox(key, PairStream, low, high);
    Gaussians g = boxMuller(words.a, words.b);
    PairNoise noise;
    noise.parallel = g.first;
    noise.conduction = sign * g.second;
    noise.frictionUniform = uniformOf(words.c);
    noise.conductionUniform = uniformOf(words.d);
    noise.x = noise.y = noise.z = 0.0f;
    if (perpendicular) {
        words = philox(key, PerpendicularStream, low, high);
        g = boxMuller(words.a, words.b);
        noise.x = sign * g.first;
        noise.y = sign * g.second;
        if (numDimensions == 3)
            noise.z = sign * boxMuller(words.c, words.d).first;
    }
    return noise;
}
