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
