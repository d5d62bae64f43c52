// Applying the accepted moves to the beads, in full precision.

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
    b.px = widen(exchange->momentum.x), b.py = widen(exchange->momentum.y), b.pz = widen(exchange->momentum.z);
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

// All that the first bead has got from the second. Times their separation, it is the pair's share in the fluxes.
typedef struct {
    Real3 momentum;
    Real energy; // kinetic and internal
} Transfer;

// The beads are those before the step, and the outcome is that after book().
DPDE_FUNCTION Transfer transferOf(const Bead* one, const Bead* two, const Exchange* exchange,
                                  const PairOutcome* outcome) {
    Flag stays = outcome->friction.rejected;
    Real3 p = exchange->momentum;
    p = makeReal3(choose(stays, 0.0f, p.x), choose(stays, 0.0f, p.y), choose(stays, 0.0f, p.z));
    // The momentum works at the mean of both velocities, before and after.
    Real3 velocitySum = {narrow(one->vx + two->vx), narrow(one->vy + two->vy), narrow(one->vz + two->vz)};
    Real work = 0.5f * inner(p, velocitySum) + 0.25f * narrow(one->inverseMass - two->inverseMass) * inner(p, p);
    Transfer transfer = {p, work + choose(outcome->conduction.rejected, 0.0f, exchange->heat)};
    return transfer;
}
