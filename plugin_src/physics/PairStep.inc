// The Metropolized pair steps of Stoltz, "Stable schemes for dissipative particle dynamics with conserved energy":
// friction (section 3.2 and appendix B), then conduction (section 3.3). Roman numerals are the paper's.

// What is the same for every pair.
typedef struct {
    EosLibrary library;
    bool metropolis, hasPerpendicular;
    int numDimensions;
    Scalar weightExponent, perpendicularWeightExponent;
} Scheme;

typedef struct {
    Wide vx, vy, vz, energy;
    Wide inverseMass; // 0 for a wall
    Eos eos;
    Thermo thermo; // set by stepPair()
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
    Flag inside = closeness > 0.0f;
    if (exponent == 1.0f)
        return choose(inside, closeness, 0.0f);
    return choose(inside, realExp(exponent * realLog(choose(inside, closeness, 1.0f))), 0.0f);
}

// (dx, dy, dz) points from the second bead to the first. `parameters` is a row of Model::pairRows.
DPDE_FUNCTION Coupling couple(const Scheme* scheme, Real dx, Real dy, Real dz, Row parameters) {
    Real squared = dx * dx + dy * dy + dz * dz;
    Real distance = realSqrt(squared);
    Flag apart = squared > DPDE_TINY; // two beads at one point have no line of centres, and only conduct
    Real inverseDistance = choose(apart, reciprocal(distance), 0.0f);
    Real closeness = 1.0f - distance * parameters.a;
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

// log T(v', v) - log T(v, v') for `count` components that relax alike.
DPDE_FUNCTION Real logProposalRatio(Relaxation forward, Relaxation reverse, Real noiseSquared, Real wayBackSquared,
                                    Real count) {
    Real inverseVariance = reciprocal(reverse.variance);
    return 0.5f *
           (noiseSquared - wayBackSquared * inverseVariance + count * realLog(forward.variance * inverseVariance));
}

// Whether a bead can take `change`. `booked` is the result in full precision, which has the last word.
DPDE_FUNCTION Flag canAfford(const Scheme* scheme, const Bead* bead, Real change, Wide booked) {
    Flag positive = bead->thermo.energy + change > DPDE_TINY && isPositive(booked);
    if (scheme->library.hasReservoirs)
        return positive || isReservoir(&bead->eos);
    return positive;
}

DPDE_FUNCTION Outcome decide(const Scheme* scheme, const Bead* one, const Bead* two, Flag attempted, Flag firstAffords,
                             Flag secondAffords, Real logRatio, Real uniform) {
    Flag accepted = firstAffords && secondAffords;
    Outcome outcome;
    outcome.attempted = attempted;
    outcome.negative = attempted && !accepted;
    outcome.firstNegative = attempted && !firstAffords;
    if (scheme->metropolis) {
        Flag passes = realLog(uniform) <= logRatio;
        if (scheme->library.hasReservoirs) // between reservoirs the ratio is 1 but for round-off
            passes = passes || (isReservoir(&one->eos) && isReservoir(&two->eos));
        accepted = accepted && passes;
    }
    outcome.rejected = attempted && !accepted;
    return outcome;
}

DPDE_FUNCTION Outcome frictionStep(const Scheme* scheme, Bead* one, Bead* two, const Coupling* coupling,
                                   const PairNoise* noise) {
    const EosLibrary* library = &scheme->library;
    Wide wideInverseReducedMass = one->inverseMass + two->inverseMass;
    Real inverseReducedMass = narrow(wideInverseReducedMass);
    Real reducedMass = reciprocal(inverseReducedMass);
    Real betaSum = one->thermo.beta + two->thermo.beta;

    // (i) The relative velocity, and its part along the line of centres.
    Wide wideVx = one->vx - two->vx;
    Wide wideVy = one->vy - two->vy;
    Wide wideVz = one->vz - two->vz;
    Real vx = narrow(wideVx);
    Real vy = narrow(wideVy);
    Real vz = narrow(wideVz);
    Real v = vx * coupling->ex + vy * coupling->ey + vz * coupling->ez;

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
        DPDE_SIDE_COMPONENT(vx, noise->x, coupling->ex, kickX)
        DPDE_SIDE_COMPONENT(vy, noise->y, coupling->ey, kickY)
        DPDE_SIDE_COMPONENT(vz, noise->z, coupling->ez, kickZ)
#undef DPDE_SIDE_COMPONENT
        squareGain = squareGain + (2.0f * sideKickDotNew - sideKickSquared);
        attempted = attempted || hasSide;
    }

    // (iii) Each bead pays half of the kinetic energy gained. What is booked comes from the impulse as rounded,
    // in full precision, so that energy is conserved however rough the proposal is.
    Real change = -0.25f * reducedMass * squareGain;
    Wide px = widen(reducedMass * kickX);
    Wide py = widen(reducedMass * kickY);
    Wide pz = widen(reducedMass * kickZ);
    Wide halfInverse = 0.5f * wideInverseReducedMass;
    Wide cost =
        0.5f * (px * (wideVx + halfInverse * px) + py * (wideVy + halfInverse * py) + pz * (wideVz + halfInverse * pz));
    Wide firstEnergy = one->energy - cost;
    Wide secondEnergy = two->energy - cost;

    // (iv) The Metropolis ratio, with the friction of the proposed state for the way back.
    Heating first = heat(library, &one->eos, &one->thermo, change);
    Heating second = heat(library, &two->eos, &two->thermo, change);
    Real newBetaSum = first.thermo.beta + second.thermo.beta;
    Relaxation reverse = relax(strength, newBetaSum, inverseReducedMass);
    Real wayBack = reverse.decay * (v + kick) - kick; // v - alpha' v'
    Real logRatio =
        first.entropyGain + second.entropyGain +
        choose(hasParallel,
               logProposalRatio(forward, reverse, noise->parallel * noise->parallel, wayBack * wayBack, 1.0f), 0.0f);
    if (scheme->hasPerpendicular) {
        Relaxation sideReverse = relax(sideStrength, newBetaSum, inverseReducedMass);
        Real wayBackSquared =
            sideKickSquared + sideReverse.decay * (sideReverse.decay * sideNewSquared - 2.0f * sideKickDotNew);
        Real count = scheme->numDimensions == 3 ? 2.0f : 1.0f;
        logRatio =
            logRatio +
            choose(hasSide, logProposalRatio(sideForward, sideReverse, sideNoiseSquared, wayBackSquared, count), 0.0f);
    }

    // (v) Accept or reject.
    Outcome outcome = decide(scheme, one, two, attempted, canAfford(scheme, one, change, firstEnergy),
                             canAfford(scheme, two, change, secondEnergy), logRatio, noise->frictionUniform);
    Flag accepted = attempted && !outcome.rejected;

    // (vi) Move.
    one->vx = chooseWide(accepted, one->vx + one->inverseMass * px, one->vx);
    one->vy = chooseWide(accepted, one->vy + one->inverseMass * py, one->vy);
    one->vz = chooseWide(accepted, one->vz + one->inverseMass * pz, one->vz);
    two->vx = chooseWide(accepted, two->vx - two->inverseMass * px, two->vx);
    two->vy = chooseWide(accepted, two->vy - two->inverseMass * py, two->vy);
    two->vz = chooseWide(accepted, two->vz - two->inverseMass * pz, two->vz);
    one->energy = chooseWide(accepted, firstEnergy, one->energy);
    two->energy = chooseWide(accepted, secondEnergy, two->energy);
    keepIf(library, accepted, &first.thermo, &one->thermo);
    keepIf(library, accepted, &second.thermo, &two->thermo);
    return outcome;
}

DPDE_FUNCTION Outcome conductionStep(const Scheme* scheme, Bead* one, Bead* two, const Coupling* coupling,
                                     const PairNoise* noise) {
    // Propose a transfer to the first bead. The paper's kappa dt chi^2 is amplitude^2 / 2.
    Real amplitude = coupling->conductionNoise;
    Real drift = 0.5f * amplitude * (one->thermo.beta - two->thermo.beta);
    Real transfer = amplitude * (drift + noise->conduction);
    Wide firstEnergy = one->energy + widen(transfer);
    Wide secondEnergy = two->energy - widen(transfer);

    // The Metropolis ratio. `wayBack` is minus the noise that would undo the transfer.
    Heating first = heat(&scheme->library, &one->eos, &one->thermo, transfer);
    Heating second = heat(&scheme->library, &two->eos, &two->thermo, -transfer);
    Real wayBack = noise->conduction + drift + 0.5f * amplitude * (first.thermo.beta - second.thermo.beta);
    Real logRatio =
        first.entropyGain + second.entropyGain + 0.5f * (noise->conduction - wayBack) * (noise->conduction + wayBack);

    Outcome outcome = decide(scheme, one, two, amplitude > 0.0f, canAfford(scheme, one, transfer, firstEnergy),
                             canAfford(scheme, two, -transfer, secondEnergy), logRatio, noise->conductionUniform);
    Flag accepted = outcome.attempted && !outcome.rejected;
    one->energy = chooseWide(accepted, firstEnergy, one->energy);
    two->energy = chooseWide(accepted, secondEnergy, two->energy);
    return outcome;
}

// Friction, then conduction from the state that friction left.
DPDE_FUNCTION PairOutcome stepPair(const Scheme* scheme, Bead* one, Bead* two, const Coupling* coupling,
                                   const PairNoise* noise) {
    one->thermo = evaluate(&scheme->library, &one->eos, narrow(one->energy));
    two->thermo = evaluate(&scheme->library, &two->eos, narrow(two->energy));
    PairOutcome outcome;
    outcome.friction = frictionStep(scheme, one, two, coupling, noise);
    outcome.conduction = conductionStep(scheme, one, two, coupling, noise);
    return outcome;
}
