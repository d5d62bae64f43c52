// What a pair step needs from an equation of state: beta = s'(e), and entropy differences that do not cancel.
// Every entropy must be concave, which is to say that temperature never falls as energy rises.

#ifndef DPDE_RARELY
#define DPDE_RARELY(condition) (condition)
#define DPDE_RARE_FUNCTION DPDE_FUNCTION
#endif

// Energies and variances below this count as zero, so that reciprocals stay finite in single precision.
#define DPDE_TINY 1e-30f

// s'(e) = classical/e + einsteinBeta log(1 + einsteinEnergy/e) + reservoirBeta, or else a table.
typedef struct {
    Real classical, einsteinEnergy, einsteinBeta, reservoirBeta;
    Index table; // -1 for none
} Eos;

DPDE_FUNCTION Eos eosOf(Real4 row, Index table) {
    Eos eos;
    eos.classical = row.x;
    eos.einsteinEnergy = row.y;
    eos.einsteinBeta = row.z;
    eos.reservoirBeta = row.w;
    eos.table = table;
    return eos;
}

DPDE_FUNCTION Flag isReservoir(const Eos* eos) { return eos->reservoirBeta > 0.0f; }

// A stretch of a table with constant heat capacity (in kB).
typedef struct {
    Index index;
    Real lowerEnergy, upperEnergy, lowerKT, capacity;
} Segment;

// The leading bits of a float are a logarithmic grid over the energies of a table.
DPDE_FUNCTION Index findCell(const EosLibrary* library, Index table, Real energy) {
    Index cell = (floatBitsOf(energy) >> library->guessShift) - library->guessBase;
    cell = chooseIndex(cell < 0, 0, cell);
    cell = chooseIndex(cell < library->guessesPerTable, cell, library->guessesPerTable - 1);
    return chooseIndex(table < 0, 0, table) * library->guessesPerTable + cell;
}

DPDE_FUNCTION Segment findSegment(const EosLibrary* library, Index table, Real energy) {
    Index index = loadIndex(library->guesses, findCell(library, table, energy));
    Real4 row = loadRow(library->segments, index * 2);
    while (anyOf(energy > row.y)) {
        index = chooseIndex(energy > row.y, index + 1, index);
        row = loadRow(library->segments, index * 2);
    }

    Segment segment;
    segment.index = index;
    segment.lowerEnergy = row.x;
    segment.upperEnergy = row.y;
    segment.lowerKT = row.z;
    segment.capacity = row.w;
    return segment;
}

// Within a segment a table is a classical EOS with a shifted zero of energy.
DPDE_FUNCTION Real shiftedEnergy(const Segment* segment, Real energy) {
    return segment->capacity * segment->lowerKT + (energy - segment->lowerEnergy);
}

DPDE_RARE_FUNCTION Real searchForKT(EosLibrary library, Index table, Real energy) {
    Segment segment = findSegment(&library, table, energy);
    return shiftedEnergy(&segment, energy) * reciprocal(segment.capacity);
}

// Most cells hold one knot at most, and so can say all that is needed.
DPDE_FUNCTION Real tabulatedKT(const EosLibrary* library, Index table, Real energy) {
    Real4 knot = loadRow(library->segments, findCell(library, table, energy));
    Real kT = knot.y + (energy - knot.x) * choose(energy < knot.x, knot.z, knot.w);
    if (DPDE_RARELY(anyOf(kT <= 0.0f && !(table < 0))))
        kT = choose(kT <= 0.0f, searchForKT(*library, table, energy), kT);
    return kT;
}

// An EOS evaluated at one energy.
typedef struct {
    Real energy, beta;
} ThermalState;

DPDE_FUNCTION ThermalState evaluate(const EosLibrary* library, const Eos* eos, Real energy) {
    ThermalState thermal;
    thermal.energy = larger(energy, DPDE_TINY);
    if (library->hasReservoirs) // their energy is a ledger of any sign
        thermal.energy = choose(isReservoir(eos), 1.0f, thermal.energy);
    Real classical = eos->classical;
    Real scale = thermal.energy;
    if (library->hasTables) {
        classical = choose(eos->table < 0, classical, 1.0f);
        scale = choose(eos->table < 0, scale, tabulatedKT(library, eos->table, thermal.energy));
    }
    Real inverseEnergy = reciprocal(scale);
    thermal.beta = classical * inverseEnergy;
    if (library->hasEinstein)
        thermal.beta = thermal.beta + eos->einsteinBeta * realLog1p(eos->einsteinEnergy * inverseEnergy);
    if (library->hasReservoirs)
        thermal.beta = thermal.beta + eos->reservoirBeta;
    return thermal;
}

// s(e + change) - s(e) for a table, as: the way to the edge of the old segment, the whole segments between, and the
// way into the new one. Each part is as small as the change, so nothing cancels.
DPDE_FUNCTION Real tabulatedGain(const EosLibrary* library, Index table, Real energy, Real newEnergy, Real change) {
    Segment from = findSegment(library, table, energy);
    Segment to = findSegment(library, table, newEnergy);
    Flag up = from.index < to.index;
    Flag crosses = up || to.index < from.index;
    Real leaveAt = choose(up, from.upperEnergy, from.lowerEnergy);
    Real enterAt = choose(up, to.lowerEnergy, to.upperEnergy);
    Real firstPart = choose(crosses, leaveAt - energy, change);
    Real lastPart = (change - firstPart) - (enterAt - leaveAt);

    // The entropies at the lower and the upper end, each in two parts to keep its digits.
    Real4 left = loadRow(library->segments, from.index * 2 + 1);
    Real4 entered = loadRow(library->segments, to.index * 2 + 1);
    Real between = choose(up, (entered.x - left.z) + (entered.y - left.w), (entered.z - left.x) + (entered.w - left.y));
    Real firstGain = from.capacity * realLog1p(firstPart * reciprocal(shiftedEnergy(&from, energy)));
    Real lastGain = -to.capacity * realLog1p(-lastPart * reciprocal(shiftedEnergy(&to, newEnergy)));
    return firstGain + choose(crosses, between + lastGain, 0.0f);
}

// s(e + change) - s(e). It means nothing where that leaves no energy.
DPDE_FUNCTION Real entropyGain(const EosLibrary* library, const Eos* eos, ThermalState before, ThermalState after,
                               Real change) {
    Real energyLog = realLog1p(change * reciprocal(before.energy));
    Real gain = eos->classical * energyLog;
    if (library->hasEinstein) {
        Real inverseEnergy = reciprocal(after.energy);
        Real total = before.energy + eos->einsteinEnergy;
        Real newLog = realLog1p(eos->einsteinEnergy * inverseEnergy);
        Real logChange = realLog1p(-(change * inverseEnergy) * (eos->einsteinEnergy * reciprocal(total)));
        gain = gain + eos->einsteinBeta * (change * newLog + total * logChange + eos->einsteinEnergy * energyLog);
    }
    if (library->hasTables)
        gain = choose(eos->table < 0, gain, tabulatedGain(library, eos->table, before.energy, after.energy, change));
    if (library->hasReservoirs)
        gain = choose(isReservoir(eos), eos->reservoirBeta * change, gain);
    return gain;
}
