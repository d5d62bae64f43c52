// The Metropolized pair steps of Stoltz, "Stable schemes for dissipative particle dynamics with conserved energy":
// friction (section 3.2 and appendix B), then conduction (section 3.3). Roman numerals are the paper's.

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

// Sets the momentum of `exchange`, and leaves `pair` at the internal energies that follow.
DPDE_FUNCTION Outcome frictionStep(const Scheme* scheme, PairState* pair, const Coupling* coupling,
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
    if (!scheme->screenOnly && anyOf(outcome.rejected)) {
        Real twiceRatio = exponent + realLog(widths);
        if (scheme->hasPerpendicular)
            twiceRatio = twiceRatio + numSides * realLog(sideWidths);
        outcome = decide(*scheme, *pair, proposal, 0.5f * twiceRatio, noise->frictionUniform);
        proposal.first = chooseThermal(outcome.rejected, pair->first, proposal.first);
        proposal.second = chooseThermal(outcome.rejected, pair->second, proposal.second);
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
DPDE_FUNCTION Outcome conductionStep(const Scheme* scheme, const PairState* pair, const Coupling* coupling,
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
    if (!scheme->screenOnly && anyOf(outcome.rejected)) {
        outcome = decide(*scheme, *pair, proposal, logRatio, noise->conductionUniform);
        heat = choose(outcome.rejected, 0.0f, heat);
    }
    exchange->heat = heat;
    return outcome;
}

// Friction, then conduction from the state that friction left.
DPDE_FUNCTION PairOutcome stepPair(const Scheme* scheme, Bead* one, Bead* two, const Coupling* coupling,
                                   const PairNoise* noise) {
    PairState pair = meet(scheme, one, two);
    Exchange exchange;
    PairOutcome outcome;
    outcome.friction = frictionStep(scheme, &pair, coupling, noise, &exchange);
    outcome.conduction = conductionStep(scheme, &pair, coupling, noise, &exchange);
    Booking booking = book(scheme, one, two, &exchange, &outcome);
    moveBead(one, &booking, true);
    moveBead(two, &booking, false);
    return outcome;
}
