// The Metropolized pair steps of Stoltz, "Stable schemes for dissipative particle dynamics with conserved energy":
// friction (section 3.2 and appendix B), then conduction (section 3.3). Roman numerals are the paper's.

// What is the same for every pair.
typedef struct {
    EosLibrary library;
    bool metropolis, hasPerpendicular;
    int numDimensions;
    Scalar weightExponent, perpendicularWeightExponent;
    bool hasty; // leave doubts to the caller, who must then propose again without this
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

typedef struct {
    Flag attempted, rejected, negative;
    Flag firstNegative; // the first bead is one that would have run out of energy
} Outcome;

typedef struct {
    Outcome friction, conduction;
} PairOutcome;

DPDE_FUNCTION Real weight(Real closeness, Scalar exponent) {
    if (exponent == 1.0f)
        return larger(closeness, 0.0f);
    Flag inside = closeness > 0.0f;
    return choose(inside, realExp(exponent * realLog(choose(inside, closeness, 1.0f))), 0.0f);
}

// (dx, dy, dz) points from the second bead to the first. `parameters` is a row of Model::pairRows.
DPDE_FUNCTION Coupling couple(const Scheme* scheme, Real dx, Real dy, Real dz, Row parameters) {
    Real squared = dx * dx + dy * dy + dz * dz;
    Flag apart = squared > DPDE_TINY; // two beads at one point have no line of centres, and only conduct
    Real inverseDistance = choose(apart, inverseSqrt(squared), 0.0f);
    Real closeness = 1.0f - squared * inverseDistance * parameters.a;
    Real chi = weight(closeness, scheme->weightExponent);

    Coupling coupling;
    coupling.ex = dx * inverseDistance;
    coupling.ey = dy * inverseDistance;
    coupling.ez = dz * inverseDistance;
    coupling.parallelVariance = choose(apart, parameters.b * chi * chi, 0.0f);
    coupling.perpendicularVariance = 0.0f;
    if (scheme->hasPerpendicular) {
        Real perpendicularChi = weight(closeness, scheme->perpendicularWeightExponent);
        coupling.perpendicularVariance = choose(apart, parameters.c * perpendicularChi * perpendicularChi, 0.0f);
    }
    coupling.conductionNoise = parameters.d * chi;
    return coupling;
}

// The Ornstein-Uhlenbeck step v' = alpha v + eta G of one component, at fixed friction.
typedef struct {
    Real decay;    // 1 - alpha, which keeps its digits near the cutoff
    Real variance; // eta^2
} Relaxation;

// `strength` is (sigma chi)^2 dt / mu and `betaSum` is s'_1 + s'_2, so gamma chi^2 dt / mu = strength betaSum / 4.
DPDE_FUNCTION Relaxation relax(Real strength, Real betaSum, Real inverseReducedMass) {
    Relaxation step;
    step.decay = -realExpm1(-0.25f * strength * betaSum);
    step.variance = step.decay * (2.0f - step.decay) * (2.0f * inverseReducedMass * reciprocal(betaSum));
    return step;
}

// Two beads as proposals see them, which may be in less than full precision.
typedef struct {
    Real vx, vy, vz; // of the first relative to the second
    Real inverseReducedMass;
    Eos firstEos, secondEos;
    Thermo first, second;
} Encounter;

// What the first bead gets from the second.
typedef struct {
    Real px, py, pz, heat;
} Exchange;

// What a proposal would do to the two internal energies.
typedef struct {
    Flag attempted;
    Real firstChange, secondChange;
    Thermo first, second;
    Flag firstAffords, secondAffords;
} Proposal;

DPDE_FUNCTION Proposal propose(const Scheme* scheme, const Encounter* pair, Flag attempted, Real firstChange,
                               Real secondChange) {
    Proposal proposal;
    proposal.attempted = attempted;
    proposal.firstChange = firstChange;
    proposal.secondChange = secondChange;
    proposal.first = evaluate(&scheme->library, &pair->firstEos, pair->first.energy + firstChange);
    proposal.second = evaluate(&scheme->library, &pair->secondEos, pair->second.energy + secondChange);
    proposal.firstAffords = proposal.first.energy > DPDE_TINY;
    proposal.secondAffords = proposal.second.energy > DPDE_TINY;
    return proposal;
}

// Below log(x), and close to it near 1.
DPDE_FUNCTION Real lowerLog(Real x) { return 1.0f - reciprocal(x); }

// Nearly all proposals pass the Metropolis test by a margin that shows without a logarithm: a concave entropy gains at
// least the new beta times the change, and log(uniform) <= uniform - 1. The rest are in doubt, and are marked as
// rejected until decide() has seen them. `lowerLogRatio` is a lower bound of log T(back) - log T(forth).
DPDE_FUNCTION Outcome screen(const Proposal* proposal, Real lowerLogRatio, Real uniform) {
    Real lowerGain = proposal->first.beta * proposal->firstChange + proposal->second.beta * proposal->secondChange;
    Flag passes = uniform - 1.0f <= lowerGain + lowerLogRatio;
    Outcome outcome;
    outcome.attempted = proposal->attempted;
    outcome.rejected = proposal->attempted && !(proposal->firstAffords && proposal->secondAffords && passes);
    outcome.negative = outcome.firstNegative = outcome.rejected;
    return outcome;
}

// The Metropolis test in full. `logRatio` is log T(back) - log T(forth).
DPDE_RARE_FUNCTION Outcome decide(Scheme scheme, Encounter pair, Proposal proposal, Real logRatio, Real uniform) {
    const EosLibrary* library = &scheme.library;
    Flag accepted = proposal.firstAffords && proposal.secondAffords;
    Outcome outcome;
    outcome.attempted = proposal.attempted;
    outcome.negative = proposal.attempted && !accepted;
    outcome.firstNegative = proposal.attempted && !proposal.firstAffords;
    if (scheme.metropolis) {
        Real gain = entropyGain(library, &pair.firstEos, pair.first, proposal.first, proposal.firstChange) +
                    entropyGain(library, &pair.secondEos, pair.second, proposal.second, proposal.secondChange);
        Flag passes = realLog(uniform) <= gain + logRatio;
        if (library->hasReservoirs) // between reservoirs the ratio is 1 but for round-off
            passes = passes || (isReservoir(&pair.firstEos) && isReservoir(&pair.secondEos));
        accepted = accepted && passes;
    }
    outcome.rejected = proposal.attempted && !accepted;
    return outcome;
}

DPDE_FUNCTION Thermo chooseThermo(Flag flag, Thermo yes, Thermo no) {
    Thermo thermo;
    thermo.energy = choose(flag, yes.energy, no.energy);
    thermo.beta = choose(flag, yes.beta, no.beta);
    return thermo;
}

// Sets the momentum of `exchange`, and leaves `pair` at the internal energies that follow.
DPDE_FUNCTION Outcome frictionStep(const Scheme* scheme, Encounter* pair, const Coupling* coupling,
                                   const PairNoise* noise, Exchange* exchange) {
    Real inverseReducedMass = pair->inverseReducedMass;
    Real betaSum = pair->first.beta + pair->second.beta;

    // (i) The relative velocity along the line of centres.
    Real v = pair->vx * coupling->ex + pair->vy * coupling->ey + pair->vz * coupling->ez;

    // (ii) Propose v' = v + kick. A component without noise has no density, and stays out of it.
    Real strength = coupling->parallelVariance * inverseReducedMass;
    Flag hasParallel = strength > DPDE_TINY;
    Relaxation forward = relax(strength, betaSum, inverseReducedMass);
    Real kick = choose(hasParallel, realSqrt(forward.variance) * noise->parallel - forward.decay * v, 0.0f);
    Real kickX = kick * coupling->ex;
    Real kickY = kick * coupling->ey;
    Real kickZ = kick * coupling->ez;
    Real squareGain = kick * (2.0f * v + kick); // v'^2 - v^2
    Flag attempted = hasParallel;

    // The same across the line of centres (appendix B).
    Real sideStrength = coupling->perpendicularVariance * inverseReducedMass;
    Flag hasSide = sideStrength > DPDE_TINY;
    Relaxation sideForward = forward;
    Real sideNoiseSquared = 0.0f;
    Real sideKickSquared = 0.0f;
    Real sideKickDotNew = 0.0f;
    Real sideNewSquared = 0.0f;
    if (scheme->hasPerpendicular) {
        sideForward = relax(sideStrength, betaSum, inverseReducedMass);
        Real eta = choose(hasSide, realSqrt(sideForward.variance), 0.0f);
        Real decay = choose(hasSide, sideForward.decay, 0.0f);
        Real along = noise->x * coupling->ex + noise->y * coupling->ey + noise->z * coupling->ez;
#define DPDE_SIDE_COMPONENT(velocity, gaussian, direction, total)                                                      \
    {                                                                                                                  \
        Real sideV = (velocity) - v * (direction);                                                                     \
        Real sideG = (gaussian) - along * (direction);                                                                 \
        Real sideKick = eta * sideG - decay * sideV;                                                                   \
        Real sideNew = sideV + sideKick;                                                                               \
        (total) = (total) + sideKick;                                                                                  \
        sideNoiseSquared = sideNoiseSquared + sideG * sideG;                                                           \
        sideKickSquared = sideKickSquared + sideKick * sideKick;                                                       \
        sideKickDotNew = sideKickDotNew + sideKick * sideNew;                                                          \
        sideNewSquared = sideNewSquared + sideNew * sideNew;                                                           \
    }
        DPDE_SIDE_COMPONENT(pair->vx, noise->x, coupling->ex, kickX)
        DPDE_SIDE_COMPONENT(pair->vy, noise->y, coupling->ey, kickY)
        DPDE_SIDE_COMPONENT(pair->vz, noise->z, coupling->ez, kickZ)
#undef DPDE_SIDE_COMPONENT
        squareGain = squareGain + (2.0f * sideKickDotNew - sideKickSquared);
        attempted = attempted || hasSide;
    }

    // (iii) Each bead pays half of the kinetic energy gained.
    Real reducedMass = choose(attempted, reciprocal(inverseReducedMass), 0.0f);
    Real change = -0.25f * reducedMass * squareGain;
    Proposal proposal = propose(scheme, pair, attempted, change, change);

    // (iv) The ratio of the Gaussian densities of the way back, with the friction of the proposed state, and the way
    // forth: exp(exponent/2) sqrt(widths).
    Real newBetaSum = proposal.first.beta + proposal.second.beta;
    Relaxation reverse = relax(strength, newBetaSum, inverseReducedMass);
    Real wayBack = reverse.decay * (v + kick) - kick; // v - alpha' v'
    Real precision = reciprocal(reverse.variance);
    Real exponent = noise->parallel * noise->parallel - wayBack * wayBack * precision;
    Real widths = forward.variance * precision;
    Real sideWidths = 1.0f;
    Real numSides = scheme->numDimensions == 3 ? 2.0f : 1.0f;
    if (scheme->hasPerpendicular) {
        Relaxation sideReverse = relax(sideStrength, newBetaSum, inverseReducedMass);
        Real sideWayBackSquared =
            sideKickSquared + sideReverse.decay * (sideReverse.decay * sideNewSquared - 2.0f * sideKickDotNew);
        Real sidePrecision = reciprocal(sideReverse.variance);
        exponent = choose(hasParallel, exponent, 0.0f) +
                   choose(hasSide, sideNoiseSquared - sideWayBackSquared * sidePrecision, 0.0f);
        widths = choose(hasParallel, widths, 1.0f);
        sideWidths = choose(hasSide, sideForward.variance * sidePrecision, 1.0f);
    }

    // (v) Accept or reject.
    Real twiceLowerRatio = exponent + lowerLog(widths);
    if (scheme->hasPerpendicular)
        twiceLowerRatio = twiceLowerRatio + numSides * lowerLog(sideWidths);
    Outcome outcome = screen(&proposal, 0.5f * twiceLowerRatio, noise->frictionUniform);
    if (!scheme->hasty && anyOf(outcome.rejected)) {
        Real twiceRatio = exponent + realLog(widths);
        if (scheme->hasPerpendicular)
            twiceRatio = twiceRatio + numSides * realLog(sideWidths);
        outcome = decide(*scheme, *pair, proposal, 0.5f * twiceRatio, noise->frictionUniform);
        proposal.first = chooseThermo(outcome.rejected, pair->first, proposal.first);
        proposal.second = chooseThermo(outcome.rejected, pair->second, proposal.second);
        kickX = choose(outcome.rejected, 0.0f, kickX);
        kickY = choose(outcome.rejected, 0.0f, kickY);
        kickZ = choose(outcome.rejected, 0.0f, kickZ);
    }

    // (vi) Move.
    exchange->px = reducedMass * kickX;
    exchange->py = reducedMass * kickY;
    exchange->pz = reducedMass * kickZ;
    pair->first = proposal.first;
    pair->second = proposal.second;
    return outcome;
}

// Sets the heat of `exchange`.
DPDE_FUNCTION Outcome conductionStep(const Scheme* scheme, const Encounter* pair, const Coupling* coupling,
                                     const PairNoise* noise, Exchange* exchange) {
    // Propose a transfer to the first bead. The paper's kappa dt chi^2 is amplitude^2 / 2.
    Real amplitude = coupling->conductionNoise;
    Real drift = 0.5f * amplitude * (pair->first.beta - pair->second.beta);
    Real heat = amplitude * (drift + noise->conduction);
    Proposal proposal = propose(scheme, pair, amplitude > 0.0f, heat, -heat);

    // `wayBack` is minus the noise that would undo the transfer.
    Real wayBack = noise->conduction + drift + 0.5f * amplitude * (proposal.first.beta - proposal.second.beta);
    Real logRatio = 0.5f * (noise->conduction - wayBack) * (noise->conduction + wayBack);

    Outcome outcome = screen(&proposal, logRatio, noise->conductionUniform);
    if (!scheme->hasty && anyOf(outcome.rejected)) {
        outcome = decide(*scheme, *pair, proposal, logRatio, noise->conductionUniform);
        heat = choose(outcome.rejected, 0.0f, heat);
    }
    exchange->heat = heat;
    return outcome;
}

DPDE_FUNCTION Encounter meet(const Scheme* scheme, const Bead* one, const Bead* two) {
    Encounter pair;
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

DPDE_FUNCTION Flag mayHold(const Scheme* scheme, const Bead* bead, Wide energy) {
    if (scheme->library.hasReservoirs)
        return isPositive(energy) || isReservoir(&bead->eos);
    return isPositive(energy);
}

DPDE_FUNCTION void overrule(Outcome* outcome, Flag overdrawn, Flag firstOverdrawn) {
    Flag revoked = overdrawn && outcome->attempted && !outcome->rejected;
    outcome->rejected = outcome->rejected || revoked;
    outcome->negative = outcome->negative || revoked;
    outcome->firstNegative = outcome->firstNegative || (revoked && firstOverdrawn);
}

// An exchange in full precision: the momentum that the first bead gets, and the internal energies that are left.
typedef struct {
    Wide px, py, pz, firstEnergy, secondEnergy;
} Booking;

// The beads pay for the momentum as it was rounded, so energy is conserved however rough the proposals are.
// Should that rounding leave a bead without energy, both moves are revoked.
DPDE_FUNCTION Booking book(const Scheme* scheme, const Bead* one, const Bead* two, const Exchange* exchange,
                           PairOutcome* outcome) {
    Booking b;
    b.px = widen(exchange->px);
    b.py = widen(exchange->py);
    b.pz = widen(exchange->pz);
    Wide heat = widen(exchange->heat);
    Wide halfInverse = 0.5f * (one->inverseMass + two->inverseMass);
    Wide cost = b.px * ((one->vx - two->vx) + halfInverse * b.px) + b.py * ((one->vy - two->vy) + halfInverse * b.py) +
                b.pz * ((one->vz - two->vz) + halfInverse * b.pz);
    b.firstEnergy = one->energy + (heat - 0.5f * cost);
    b.secondEnergy = two->energy - (heat + 0.5f * cost);

    Flag firstHolds = mayHold(scheme, one, b.firstEnergy);
    Flag overdrawn = !(firstHolds && mayHold(scheme, two, b.secondEnergy));
    if (DPDE_RARELY(anyOf(overdrawn))) {
        overrule(&outcome->friction, overdrawn, !firstHolds);
        overrule(&outcome->conduction, overdrawn, !firstHolds);
        b.px = chooseWide(overdrawn, 0.0f, b.px);
        b.py = chooseWide(overdrawn, 0.0f, b.py);
        b.pz = chooseWide(overdrawn, 0.0f, b.pz);
        b.firstEnergy = chooseWide(overdrawn, one->energy, b.firstEnergy);
        b.secondEnergy = chooseWide(overdrawn, two->energy, b.secondEnergy);
    }
    return b;
}

DPDE_FUNCTION void moveBead(Bead* bead, const Booking* booking, bool isFirst) {
    Wide response = isFirst ? bead->inverseMass : -bead->inverseMass;
    bead->vx = bead->vx + response * booking->px;
    bead->vy = bead->vy + response * booking->py;
    bead->vz = bead->vz + response * booking->pz;
    bead->energy = isFirst ? booking->firstEnergy : booking->secondEnergy;
}

// Friction, then conduction from the state that friction left.
DPDE_FUNCTION PairOutcome stepPair(const Scheme* scheme, Bead* one, Bead* two, const Coupling* coupling,
                                   const PairNoise* noise) {
    Encounter pair = meet(scheme, one, two);
    Exchange exchange;
    PairOutcome outcome;
    outcome.friction = frictionStep(scheme, &pair, coupling, noise, &exchange);
    outcome.conduction = conductionStep(scheme, &pair, coupling, noise, &exchange);
    Booking booking = book(scheme, one, two, &exchange, &outcome);
    moveBead(one, &booking, true);
    moveBead(two, &booking, false);
    return outcome;
}
