// The Metropolized pair steps of Stoltz, "Stable schemes for dissipative particle dynamics with conserved energy":
// friction (section 3.2 and appendix B), then conduction (section 3.3). Roman numerals are the paper's.

// The Ornstein-Uhlenbeck step v' = alpha v + eta G of one component of the relative velocity, at fixed friction.
typedef struct {
    Flag hasNoise; // without noise a component has no density, and stays out of the move
    Real decay;    // 1 - alpha, which keeps its digits near the cutoff
    Real variance; // eta^2
} Relaxation;

// `noiseVariance` is (sigma chi)^2 dt. The friction is gamma = sigma^2 (s'_1 + s'_2) / 4.
DPDE_FUNCTION Relaxation relax(const Scheme* scheme, Real noiseVariance, Real inverseReducedMass, ThermalState first,
                               ThermalState second) {
    Real strength = noiseVariance * inverseReducedMass;
    Flag hasNoise = strength > DPDE_TINY;
    if (scheme->hasTemperatureLaws)
        strength = strength * temperatureLaw(scheme, scheme->sigmaExponent, first, second);
    Real betaSum = first.beta + second.beta;
    Real decay = -realExpm1(-0.25f * strength * betaSum);
    Real variance = decay * (2.0f - decay) * (2.0f * inverseReducedMass * reciprocal(betaSum));
    Relaxation step = {hasNoise, decay, variance};
    return step;
}

// A proposed change of the relative velocity.
typedef struct {
    Flag attempted;
    Real3 change;
    Real squareGain; // v'^2 - v^2
} Kick;

// Appendix B: the part of a kick that lies across the line of centres.
typedef struct {
    Relaxation forth;
    Real3 change, newVelocity;
    Real noiseSquared;
} SideKick;

DPDE_FUNCTION SideKick addSideKick(const Scheme* scheme, Kick* kick, const PairState* pair, const Coupling* coupling,
                                   Real3 noise) {
    Real3 v = across(pair->velocity, coupling->direction);
    Real3 g = across(noise, coupling->direction);
    SideKick side;
    side.forth = relax(scheme, coupling->perpendicularVariance, pair->inverseReducedMass, pair->first, pair->second);
    Real eta = choose(side.forth.hasNoise, realSqrt(side.forth.variance), 0.0f);
    side.change = minus(times(eta, g), times(choose(side.forth.hasNoise, side.forth.decay, 0.0f), v));
    side.newVelocity = plus(v, side.change);
    side.noiseSquared = inner(g, g);

    Real squareGain = 2.0f * inner(side.change, side.newVelocity) - inner(side.change, side.change);
    kick->attempted = kick->attempted || side.forth.hasNoise;
    kick->change = plus(kick->change, side.change);
    kick->squareGain = kick->squareGain + squareGain;
    return side;
}

// Appendix B: the ratio of both components, from that of the parallel one.
DPDE_FUNCTION DensityRatio withSideRatio(DensityRatio parallel, Flag hasParallel, const SideKick* side, Relaxation back,
                                         int numDimensions) {
    Real3 wayBack = minus(times(back.decay, side->newVelocity), side->change);
    Real precision = reciprocal(back.variance);
    Real exponent = choose(back.hasNoise, side->noiseSquared - inner(wayBack, wayBack) * precision, 0.0f);
    DensityRatio ratio = {choose(hasParallel, parallel.exponent, 0.0f) + exponent, numDimensions,
                          choose(hasParallel, parallel.narrowing, 1.0f),
                          choose(back.hasNoise, side->forth.variance * precision, 1.0f)};
    return ratio;
}

// Sets the momentum of `exchange`, and leaves `pair` at the internal energies that follow.
DPDE_FUNCTION Outcome frictionStep(const Scheme* scheme, PairState* pair, const Coupling* coupling,
                                   const PairNoise* noise, Exchange* exchange) {
    // (i) The relative velocity along the line of centres.
    Real v = inner(pair->velocity, coupling->direction);

    // (ii) Propose v' = v + dv = alpha v + eta G.
    Relaxation forth = relax(scheme, coupling->parallelVariance, pair->inverseReducedMass, pair->first, pair->second);
    Real dv = choose(forth.hasNoise, realSqrt(forth.variance) * noise->parallel - forth.decay * v, 0.0f);
    Kick kick = {forth.hasNoise, times(dv, coupling->direction), dv * (2.0f * v + dv)};
    SideKick side;
    if (scheme->hasPerpendicular)
        side = addSideKick(scheme, &kick, pair, coupling, makeReal3(noise->x, noise->y, noise->z));

    // (iii) Each bead pays half of the kinetic energy gained, if it can.
    Real reducedMass = choose(kick.attempted, reciprocal(pair->inverseReducedMass), 0.0f);
    Real share = -0.25f * reducedMass * kick.squareGain;
    Proposal proposal = propose(scheme, pair, kick.attempted, kick.change, share, share);

    // (iv) The density of the way back, at the friction of the proposed state, over that of the way forth.
    Relaxation back =
        relax(scheme, coupling->parallelVariance, pair->inverseReducedMass, proposal.first, proposal.second);
    Real wayBack = back.decay * (v + dv) - dv; // v - alpha' v'
    Real precision = reciprocal(back.variance);
    Real exponent = noise->parallel * noise->parallel - wayBack * wayBack * precision;
    DensityRatio ratio = {exponent, 1, forth.variance * precision, 1.0f};
    if (scheme->hasPerpendicular) {
        back =
            relax(scheme, coupling->perpendicularVariance, pair->inverseReducedMass, proposal.first, proposal.second);
        ratio = withSideRatio(ratio, forth.hasNoise, &side, back, scheme->numDimensions);
    }

    // (v) Accept or reject.
    Outcome outcome = acceptOrReject(scheme, pair, &proposal, &ratio, noise->frictionUniform);

    // (vi) Move.
    exchange->momentum = times(reducedMass, proposal.kick);
    pair->first = proposal.first;
    pair->second = proposal.second;
    return outcome;
}

// Sets the heat of `exchange`.
DPDE_FUNCTION Outcome conductionStep(const Scheme* scheme, const PairState* pair, const Coupling* coupling,
                                     const PairNoise* noise, Exchange* exchange) {
    // Propose a transfer to the first bead. The paper's kappa dt chi^2 is amplitude^2 / 2.
    Real amplitude = coupling->conductionNoise;
    bool varies = scheme->hasTemperatureLaws && scheme->kappaExponent != 0.0f;
    Real law = 1.0f;
    if (varies) {
        law = temperatureLaw(scheme, 0.5f * scheme->kappaExponent, pair->first, pair->second);
        amplitude = amplitude * law;
    }
    Real drift = 0.5f * amplitude * (pair->first.beta - pair->second.beta);
    Real heat = amplitude * (drift + noise->conduction);
    Proposal proposal = propose(scheme, pair, amplitude > 0.0f, makeReal3(0.0f, 0.0f, 0.0f), heat, -heat);

    // `wayBack` is minus the noise that would undo the transfer, at the kappa of the proposed state.
    Real wayBack = noise->conduction + drift, shrinkage = 1.0f;
    if (varies) {
        Real newLaw = temperatureLaw(scheme, 0.5f * scheme->kappaExponent, proposal.first, proposal.second);
        amplitude = coupling->conductionNoise * newLaw;
        shrinkage = law * reciprocal(newLaw);
        wayBack = wayBack * shrinkage;
    }
    wayBack = wayBack + 0.5f * amplitude * (proposal.first.beta - proposal.second.beta);
    DensityRatio ratio = {(noise->conduction - wayBack) * (noise->conduction + wayBack), varies ? 1 : 0,
                          shrinkage * shrinkage, 1.0f};

    Outcome outcome = acceptOrReject(scheme, pair, &proposal, &ratio, noise->conductionUniform);
    exchange->heat = proposal.firstChange;
    return outcome;
}

// Friction, then conduction from the state that friction left.
DPDE_FUNCTION PairOutcome findExchange(const Scheme* scheme, const Bead* one, const Bead* two, const Coupling* coupling,
                                       const PairNoise* noise, Exchange* exchange) {
    PairState pair = meet(scheme, one, two);
    PairOutcome outcome;
    outcome.friction = frictionStep(scheme, &pair, coupling, noise, exchange);
    outcome.conduction = conductionStep(scheme, &pair, coupling, noise, exchange);
    return outcome;
}
