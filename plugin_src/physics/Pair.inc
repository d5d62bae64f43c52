// Two beads, and how strongly they are coupled.

// What is the same for every pair.
typedef struct {
    EosLibrary library;
    bool metropolis, hasPerpendicular;
    int numDimensions;
    Scalar weightExponent, perpendicularWeightExponent;
    bool screenOnly; // leave doubts to the caller, who must then propose again without this
} Scheme;

typedef struct {
    Wide vx, vy, vz, energy;
    Wide inverseMass; // 0 for a wall
    Eos eos;
} Bead;

// Where two beads are, and how strongly that couples them during one step.
typedef struct {
    Real ex, ey, ez;            // line of centres, from the second bead to the first
    Real parallelVariance;      // sigma^2 chi^2 dt
    Real perpendicularVariance; // the same for appendix B
    Real conductionNoise;       // sqrt(2 kB kappa dt) chi
} Coupling;

DPDE_FUNCTION Real weight(Real closeness, Scalar exponent) {
    if (exponent == 1.0f)
        return larger(closeness, 0.0f);
    Flag inside = closeness > 0.0f;
    return choose(inside, realExp(exponent * realLog(choose(inside, closeness, 1.0f))), 0.0f);
}

// (dx, dy, dz) points from the second bead to the first. `parameters` is a row of Model::pairRows.
DPDE_FUNCTION Coupling couple(const Scheme* scheme, Real dx, Real dy, Real dz, Real4 parameters) {
    Real squared = dx * dx + dy * dy + dz * dz;
    Flag apart = squared > DPDE_TINY; // two beads at one point have no line of centres, and only conduct
    Real inverseDistance = choose(apart, inverseSqrt(squared), 0.0f);
    Real closeness = 1.0f - squared * inverseDistance * parameters.x;
    Real chi = weight(closeness, scheme->weightExponent);

    Coupling coupling;
    coupling.ex = dx * inverseDistance;
    coupling.ey = dy * inverseDistance;
    coupling.ez = dz * inverseDistance;
    coupling.parallelVariance = choose(apart, parameters.y * chi * chi, 0.0f);
    coupling.perpendicularVariance = 0.0f;
    if (scheme->hasPerpendicular) {
        Real perpendicularChi = weight(closeness, scheme->perpendicularWeightExponent);
        coupling.perpendicularVariance = choose(apart, parameters.z * perpendicularChi * perpendicularChi, 0.0f);
    }
    coupling.conductionNoise = parameters.w * chi;
    return coupling;
}

// Two beads as proposals see them, which may be in less than full precision.
typedef struct {
    Real vx, vy, vz; // of the first relative to the second
    Real inverseReducedMass;
    Eos firstEos, secondEos;
    ThermalState first, second;
} PairState;

DPDE_FUNCTION PairState meet(const Scheme* scheme, const Bead* one, const Bead* two) {
    PairState pair;
    pair.vx = narrow(one->vx - two->vx);
    pair.vy = narrow(one->vy - two->vy);
    pair.vz = narrow(one->vz - two->vz);
    pair.inverseReducedMass = narrow(one->inverseMass + two->inverseMass);
    pair.firstEos = one->eos;
    pair.secondEos = two->eos;
    pair.first = evaluate(&scheme->library, &one->eos, narrow(one->energy));
    pair.second = evaluate(&scheme->library, &two->eos, narrow(two->energy));
    return pair;
}

// What the first bead gets from the second.
typedef struct {
    Real px, py, pz, heat;
} Exchange;
