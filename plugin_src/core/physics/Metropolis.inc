// Accepting or rejecting a change of two internal energies.

typedef struct {
    Flag attempted, rejected, negative;
    Flag firstNegative; // the first bead is one that would have run out of energy
} Outcome;

typedef struct {
    Outcome friction, conduction;
} PairOutcome;

// What a proposal would do to the relative velocity and the two internal energies.
typedef struct {
    Flag attempted;
    Real3 kick;
    Real firstChange, secondChange;
    ThermalState first, second;
    Flag firstAffords, secondAffords;
} Proposal;

DPDE_FUNCTION Proposal propose(const Scheme* scheme, const PairState* pair, Flag attempted, Real3 kick,
                               Real firstChange, Real secondChange) {
    ThermalState first =
        evaluateNear(&scheme->library, &pair->firstEos, pair->first.knot, pair->first.energy + firstChange);
    ThermalState second =
        evaluateNear(&scheme->library, &pair->secondEos, pair->second.knot, pair->second.energy + secondChange);
    Proposal proposal = {
        attempted, kick, firstChange, secondChange, first, second, first.energy > DPDE_TINY, second.energy > DPDE_TINY};
    return proposal;
}

// T(back) / T(forth) of a Gaussian proposal, in parts, since its logarithm is seldom needed.
typedef struct {
    Real exponent;                 // the squared noise of the way forth, less that of the way back
    int numNarrowed;               // the dimensions in which the two ways differ in variance
    Real narrowing, sideNarrowing; // variance forth over variance back: in the first of those, and in each other one
} DensityRatio;

// 1 - 1/x is below log(x), and close to it near 1.
DPDE_FUNCTION Real logOrBound(Real x, bool bound) { return bound ? 1.0f - reciprocal(x) : realLog(x); }

DPDE_FUNCTION Real logOfRatio(const DensityRatio* ratio, bool bound) {
    Real twice = ratio->exponent;
    if (ratio->numNarrowed > 0)
        twice = twice + logOrBound(ratio->narrowing, bound);
    if (ratio->numNarrowed > 1)
        twice = twice + (ratio->numNarrowed == 3 ? 2.0f : 1.0f) * logOrBound(ratio->sideNarrowing, bound);
    return 0.5f * twice;
}

// Nearly all proposals pass the Metropolis test by a margin that shows without a logarithm: a concave entropy gains at
// least the new beta times the change, and log(uniform) <= uniform - 1. The rest are in doubt, and are marked as
// rejected until decide() has seen them.
DPDE_FUNCTION Outcome screen(const Proposal* proposal, const DensityRatio* ratio, Real uniform) {
    Real lowerGain = proposal->first.beta * proposal->firstChange + proposal->second.beta * proposal->secondChange;
    Flag passes = uniform - 1.0f <= lowerGain + logOfRatio(ratio, true);
    Flag doubted = proposal->attempted && !(proposal->firstAffords && proposal->secondAffords && passes);
    Outcome outcome = {proposal->attempted, doubted, doubted, doubted};
    return outcome;
}

// The Metropolis test in full. `logRatio` is log T(back) - log T(forth).
DPDE_RARE_FUNCTION Outcome decide(Scheme scheme, PairState pair, Proposal proposal, Real logRatio, Real uniform) {
    const EosTables* library = &scheme.library;
    Flag affords = proposal.firstAffords && proposal.secondAffords;
    Flag accepted = affords;
    if (scheme.metropolis) {
        Real gain = entropyGain(library, &pair.firstEos, pair.first, proposal.first, proposal.firstChange) +
                    entropyGain(library, &pair.secondEos, pair.second, proposal.second, proposal.secondChange);
        Flag passes = realLog(uniform) <= gain + logRatio;
        if (library->hasReservoirs) // between reservoirs the ratio is 1 but for round-off
            passes = passes || (isReservoir(&pair.firstEos) && isReservoir(&pair.secondEos));
        accepted = accepted && passes;
    }
    Flag attempted = proposal.attempted;
    Outcome outcome = {attempted, attempted && !accepted, attempted && !affords, attempted && !proposal.firstAffords};
    return outcome;
}

DPDE_FUNCTION ThermalState chooseThermal(Flag flag, ThermalState yes, ThermalState no) {
    ThermalState thermal = {choose(flag, yes.energy, no.energy), choose(flag, yes.beta, no.beta), no.knot};
    return thermal;
}

// A rejected proposal becomes one to stay put.
DPDE_FUNCTION Outcome acceptOrReject(const Scheme* scheme, const PairState* pair, Proposal* proposal,
                                     const DensityRatio* ratio, Real uniform) {
    Outcome outcome = screen(proposal, ratio, uniform);
    if (scheme->screenOnly || !anyOf(outcome.rejected))
        return outcome;
    Flag doubted = outcome.rejected;
    outcome = decide(*scheme, *pair, *proposal, logOfRatio(ratio, false), uniform);
    outcome.rejected = outcome.rejected && doubted; // whatever the other lanes of a pack have made necessary
    Flag stays = outcome.rejected;
    Real3 kick = proposal->kick;
    proposal->kick = makeReal3(choose(stays, 0.0f, kick.x), choose(stays, 0.0f, kick.y), choose(stays, 0.0f, kick.z));
    proposal->firstChange = choose(stays, 0.0f, proposal->firstChange);
    proposal->secondChange = choose(stays, 0.0f, proposal->secondChange);
    proposal->first = chooseThermal(stays, pair->first, proposal->first);
    proposal->second = chooseThermal(stays, pair->second, proposal->second);
    return outcome;
}
