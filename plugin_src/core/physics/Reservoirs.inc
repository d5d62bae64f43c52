// The pair steps of a bead with a wall or a bath, which is an infinitely heavy reservoir.

enum { WallStream = BarostatStream + 1, SecondWallStream, BathStream };

// These steps have a reservoir whatever the system has, and always take the Metropolis test.
DPDE_FUNCTION Scheme withReservoir(Scheme scheme) {
    scheme.library.hasReservoirs = true;
    scheme.metropolis = true;
    return scheme;
}

// The bead is the first of the pair. Its velocity is that in the reservoir's frame.
DPDE_FUNCTION PairState meetReservoir(const Scheme* scheme, const Bead* bead, Real3 velocity, Real beta) {
    const EosCoefficients reservoir = {0.0f, 0.0f, 0.0f, beta, -1};
    ThermalState first = evaluate(&scheme->library, &bead->eos, narrow(bead->energy));
    ThermalState second = {1.0f, beta, first.knot};
    PairState pair = {velocity, narrow(bead->inverseMass), bead->eos, reservoir, first, second};
    return pair;
}

// As frictionStep(), but alike along all axes. An adiabatic wall has the bead's own temperature, and pays nothing.
DPDE_FUNCTION Outcome wallFrictionStep(const Scheme* scheme, PairState* pair, Real noiseVariance, bool isAdiabatic,
                                       Real3 noise, Real uniform, Exchange* exchange) {
    Real inverseMass = pair->inverseReducedMass;
    Relaxation forth = relax(scheme, noiseVariance, inverseMass, pair->first, isAdiabatic ? pair->first : pair->second);
    Real3 dv = minus(times(choose(forth.hasNoise, realSqrt(forth.variance), 0.0f), noise),
                     times(choose(forth.hasNoise, forth.decay, 0.0f), pair->velocity));
    Real3 proposed = plus(pair->velocity, dv);

    Real mass = choose(forth.hasNoise, reciprocal(inverseMass), 0.0f);
    Real cost = 0.5f * mass * inner(dv, plus(pair->velocity, proposed));
    Real wallShare = (isAdiabatic ? 0.0f : 0.5f) * cost;
    Proposal proposal = propose(scheme, pair, forth.hasNoise, dv, wallShare - cost, -wallShare);

    Relaxation back =
        relax(scheme, noiseVariance, inverseMass, proposal.first, isAdiabatic ? proposal.first : proposal.second);
    Real3 wayBack = minus(times(back.decay, proposed), dv);
    Real precision = reciprocal(back.variance);
    DensityRatio ratio = {inner(noise, noise) - inner(wayBack, wayBack) * precision, scheme->numDimensions,
                          forth.variance * precision, forth.variance * precision};

    Outcome outcome = acceptOrReject(scheme, pair, &proposal, &ratio, uniform);
    exchange->momentum = times(mass, proposal.kick);
    pair->first = proposal.first;
    return outcome;
}

// The conduction step, with the amplitude sqrt(2 kB kappa dt) chi. It sets the heat of `exchange`.
DPDE_FUNCTION Outcome conductWithReservoir(const Scheme* scheme, const PairState* pair, Real amplitude, Real gaussian,
                                           Real uniform, Exchange* exchange) {
    const Coupling coupling = {{0.0f, 0.0f, 0.0f}, 0.0f, 0.0f, amplitude};
    const PairNoise noise = {0.0f, 0.0f, 0.0f, 0.0f, gaussian, 0.0f, uniform};
    return conductionStep(scheme, pair, &coupling, &noise, exchange);
}

// Changes the bead's energy. `number` tells the baths apart.
DPDE_FUNCTION Outcome bathStep(const Scheme* scheme, NoiseKey key, Index particle, Index number, Real amplitude,
                               Real beta, Bead* bead) {
    RandomWords words = philox(key, BathStream, particle, number);
    PairState pair = meetReservoir(scheme, bead, makeReal3(0.0f, 0.0f, 0.0f), beta);
    Exchange exchange;
    Outcome outcome = conductWithReservoir(scheme, &pair, amplitude, boxMuller(words.a, words.b).first,
                                           uniformOf(words.c), &exchange);
    Wide energy = bead->energy + widen(exchange.heat);
    bead->energy = chooseWide(mayHold(scheme, bead, energy), energy, bead->energy);
    return outcome;
}
