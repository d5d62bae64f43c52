// Accepting or rejecting a change of two internal energies.

typedef struct {
    Flag attempted, rejected, negative;
    Flag firstNegative; // the first bead is one that would have run out of energy
} Outcome;

typedef struct {
    Outcome friction, conduction;
} PairOutcome;

// What a proposal would do to the two internal energies.
typedef struct {
    Flag attempted;
    Real firstChange, secondChange;
    ThermalState first, second;
    Flag firstAffords, secondAffords;
} Proposal;

DPDE_FUNCTION Proposal propose(const Scheme* scheme, const PairState* pair, Flag attempted, Real firstChange,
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
DPDE_RARE_FUNCTION Outcome decide(Scheme scheme, PairState pair, Proposal proposal, Real logRatio, Real uniform) {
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

DPDE_FUNCTION ThermalState chooseThermal(Flag flag, ThermalState yes, ThermalState no) {
    ThermalState thermal;
    thermal.energy = choose(flag, yes.energy, no.energy);
    thermal.beta = choose(flag, yes.beta, no.beta);
    return thermal;
}
