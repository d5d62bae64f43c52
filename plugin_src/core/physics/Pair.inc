// Two beads, and how strongly they are coupled.

typedef struct {
    Real x, y, z;
} Real3;

DPDE_FUNCTION Real3 makeReal3(Real x, Real y, Real z) {
    Real3 v = {x, y, z};
    return v;
}

DPDE_FUNCTION Real3 plus(Real3 u, Real3 v) { return makeReal3(u.x + v.x, u.y + v.y, u.z + v.z); }
DPDE_FUNCTION Real3 minus(Real3 u, Real3 v) { return makeReal3(u.x - v.x, u.y - v.y, u.z - v.z); }
DPDE_FUNCTION Real3 times(Real a, Real3 v) { return makeReal3(a * v.x, a * v.y, a * v.z); }
DPDE_FUNCTION Real inner(Real3 u, Real3 v) { return u.x * v.x + u.y * v.y + u.z * v.z; }
DPDE_FUNCTION Real3 across(Real3 v, Real3 unit) { return minus(v, times(inner(v, unit), unit)); }

typedef struct {
    Wide vx, vy, vz, energy;
    Wide inverseMass; // 0 for a wall
    EosCoefficients eos;
} Bead;

// Velocities are relative to the flow of a deforming box. This is the first bead of a pair as the second sees it, if
// the flow at the first is faster by `flow`.
DPDE_FUNCTION Bead withFlow(Bead bead, Real3 flow) {
    bead.vx = bead.vx + widen(flow.x);
    bead.vy = bead.vy + widen(flow.y);
    bead.vz = bead.vz + widen(flow.z);
    return bead;
}

// `gradient` has xx, xy, xz, yy, yz and zz.
DPDE_FUNCTION Real3 flowAcross(DPDE_GLOBAL const Scalar* gradient, Real dx, Real dy, Real dz) {
    return makeReal3(gradient[0] * dx + gradient[1] * dy + gradient[2] * dz, gradient[3] * dy + gradient[4] * dz,
                     gradient[5] * dz);
}

// Where two beads are, and how strongly that couples them during one step.
typedef struct {
    Real3 direction;            // line of centres, from the second bead to the first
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

// (dx, dy, dz) points from the second bead to the first. `parameters` is a row of Model::pairs.
DPDE_FUNCTION Coupling couple(const Scheme* scheme, Real dx, Real dy, Real dz, Real4 parameters) {
    Real squared = dx * dx + dy * dy + dz * dz;
    Flag apart = squared > DPDE_TINY; // two beads at one point have no line of centres, and only conduct
    Real inverseDistance = choose(apart, inverseSqrt(squared), 0.0f);
    Real closeness = 1.0f - squared * inverseDistance * parameters.x;
    Real chi = weight(closeness, scheme->weightExponent);
    Coupling coupling = {times(inverseDistance, makeReal3(dx, dy, dz)), choose(apart, parameters.y * chi * chi, 0.0f),
                         0.0f, 0.0f};
    if (scheme->conductionExponent != scheme->weightExponent)
        chi = weight(closeness, scheme->conductionExponent);
    coupling.conductionNoise = parameters.w * chi;
    if (scheme->hasPerpendicular) {
        Real sideChi = weight(closeness, scheme->perpendicularWeightExponent);
        coupling.perpendicularVariance = choose(apart, parameters.z * sideChi * sideChi, 0.0f);
    }
    return coupling;
}

// (T/T0)^exponent at the mean of two temperatures. Its bounds keep a proposal finite, and leave it a function of state.
DPDE_FUNCTION Real temperatureLaw(const Scheme* scheme, Scalar exponent, ThermalState first, ThermalState second) {
    if (exponent == 0.0f)
        return 1.0f;
    Real ratio = (0.5f * scheme->referenceBeta) * (reciprocal(first.beta) + reciprocal(second.beta));
    if (exponent != 1.0f)
        ratio = realExp(smaller(exponent * realLog(larger(ratio, DPDE_TINY)), 64.0f));
    return smaller(larger(ratio, 0x1p-32f), 0x1p32f);
}

// Two beads as proposals see them, which may be in less than full precision.
typedef struct {
    Real3 velocity; // of the first relative to the second
    Real inverseReducedMass;
    EosCoefficients firstEos, secondEos;
    ThermalState first, second;
} PairState;

DPDE_FUNCTION PairState meet(const Scheme* scheme, const Bead* one, const Bead* two) {
    Real3 velocity = {narrow(one->vx - two->vx), narrow(one->vy - two->vy), narrow(one->vz - two->vz)};
    ThermalState first = evaluate(&scheme->library, &one->eos, narrow(one->energy));
    ThermalState second = evaluate(&scheme->library, &two->eos, narrow(two->energy));
    PairState pair = {velocity, narrow(one->inverseMass + two->inverseMass), one->eos, two->eos, first, second};
    return pair;
}

// What the first bead gets from the second.
typedef struct {
    Real3 momentum;
    Real heat;
} Exchange;
