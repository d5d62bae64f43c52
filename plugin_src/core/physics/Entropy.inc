// What a pair step needs from an equation of state: beta = s'(e), and entropy differences that do not cancel.
// Every entropy must be concave, which is to say that temperature never falls as energy rises.

#ifndef DPDE_RARELY
#define DPDE_RARELY(condition) (condition)
#define DPDE_RARE_FUNCTION DPDE_FUNCTION
#endif
#ifndef DPDE_LARGE_FUNCTION
#define DPDE_LARGE_FUNCTION DPDE_RARE_FUNCTION
#endif

// Energies and variances below this count as zero, so that reciprocals stay finite in single precision.
#define DPDE_TINY 1e-30f

// s'(e) = classical/e + einsteinBeta log(1 + einsteinEnergy/e) + reservoirBeta, or else a table or a mixture of
// tables. Those are read at classical * e, so for them `classical` is 1/Theta. A mixture has the valid range of
// its knots in `einsteinEnergy`.
typedef struct {
    Real classical, einsteinEnergy, einsteinBeta, reservoirBeta;
    Index table; // -1 for none; for a mixture, -2 less the first row of the bead's record
} EosCoefficients;

DPDE_FUNCTION EosCoefficients eosOf(Real4 row, Index table) {
    EosCoefficients eos;
    eos.classical = row.x;
    eos.einsteinEnergy = row.y;
    eos.einsteinBeta = row.z;
    eos.reservoirBeta = row.w;
    eos.table = table;
    return eos;
}

// That of a bead with a record of its own. `table` is that of its class.
DPDE_FUNCTION EosCoefficients ownEosOf(const EosTables* library, Index mainParticle, Index table) {
    Index record = mainParticle * library->rowsPerBead;
    return eosOf(loadRow(library->records, record), chooseIndex(table < -1, -2 - record, table));
}

DPDE_FUNCTION Flag isReservoir(const EosCoefficients* eos) { return eos->reservoirBeta > 0.0f; }

// A stretch of a table with constant heat capacity (in kB).
typedef struct {
    Index index;
    Real lowerEnergy, upperEnergy, lowerKT, capacity;
} Segment;

// The leading bits of a float are a logarithmic grid over the energies of a table.
DPDE_FUNCTION Index findCell(const EosTables* library, Index table, Real energy) {
    Index cell = (floatBitsOf(energy) >> library->guessShift) - library->guessBase;
    cell = chooseIndex(cell < 0, 0, cell);
    cell = chooseIndex(cell < library->guessesPerTable, cell, library->guessesPerTable - 1);
    return chooseIndex(table < 0, 0, table) * library->guessesPerTable + cell;
}

DPDE_FUNCTION Segment findSegment(const EosTables* library, Index table, Real energy) {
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

DPDE_RARE_FUNCTION Real searchForKT(EosTables library, Index table, Real energy) {
    Segment segment = findSegment(&library, table, energy);
    return shiftedEnergy(&segment, energy) * reciprocal(segment.capacity);
}

// `knot` has its energy and kT, and the slopes of kT below and above it.
DPDE_FUNCTION Real kTNear(Real4 knot, Real energy) {
    return knot.y + (energy - knot.x) * choose(energy < knot.x, knot.z, knot.w);
}

// Most cells hold one knot at most, and so can say all that is needed.
DPDE_FUNCTION Real tabulatedKT(const EosTables* library, Index table, Real energy) {
    Real kT = kTNear(loadRow(library->segments, findCell(library, table, energy)), energy);
    if (DPDE_RARELY(anyOf(kT <= 0.0f && !(table < 0))))
        kT = choose(kT <= 0.0f, searchForKT(*library, table, energy), kT);
    return kT;
}

// The rows of a record after the first, and the parts of a knot, which each have as many rows as the amounts.
enum { NumCells = 16, GuessRow = 1, CellsRow, AmountsRow = CellsRow + NumCells };
enum { EnergyPart, CapacityPart, EntropyPart, EntropyRestPart, NumKnotParts };

// Where a bead's mixture stands in the library. Lanes that have none read the first record, and find knot 0.
typedef struct {
    Index record, firstRow, guess, numKnots;
    int width;
} MixedTable;

DPDE_FUNCTION MixedTable mixedTableOf(const EosTables* library, Index table) {
    MixedTable mix;
    mix.record = chooseIndex(table < -1, -2 - table, 0);
    Real4 start = loadRow(library->records, mix.record + GuessRow);
    mix.firstRow = chooseIndex(table < -1, toIndex(start.x), 0);
    mix.guess = toIndex(start.y);
    mix.numKnots = chooseIndex(table < -1, toIndex(loadRow(library->knotRows, mix.firstRow).y), 1);
    mix.width = library->rowsPerBead - AmountsRow;
    return mix;
}

DPDE_FUNCTION Index rowOfKnot(const MixedTable* mix, Index knot) {
    return mix->firstRow + knot * (1 + NumKnotParts * mix->width);
}

// The sum over the species of their amounts times a part of a knot, less that of the knot `base` if `isDifference`.
DPDE_RARE_FUNCTION Real mixPart(EosTables library, MixedTable mix, int part, Index knot, bool isDifference,
                                Index base) {
    Real sum = 0.0f;
    for (int k = 0; k < mix.width; k++) {
        Real4 n = loadRow(library.records, mix.record + (AmountsRow + k));
        Real4 a = loadRow(library.knotRows, rowOfKnot(&mix, knot) + (1 + part * mix.width + k));
        if (isDifference) {
            Real4 b = loadRow(library.knotRows, rowOfKnot(&mix, base) + (1 + part * mix.width + k));
            a.x = a.x - b.x, a.y = a.y - b.y, a.z = a.z - b.z, a.w = a.w - b.w;
        }
        sum = sum + ((n.x * a.x + n.y * a.y) + (n.z * a.z + n.w * a.w));
    }
    return sum;
}

// Goes out from the bead's knot in growing strides, and then halves the range. `upperEnergy` is not always set.
DPDE_FUNCTION Segment findMixedSegment(const EosTables* library, const MixedTable* mix, Real energy) {
    Segment segment;
    segment.index = 0;
    segment.lowerEnergy = segment.upperEnergy = 0.0f;
    Index high = mix->numKnots, probe = mix->guess;
    for (int stride = 1; anyOf(segment.index + 1 < high); stride += stride < (1 << 20) ? stride : 0) {
        probe = chooseIndex(segment.index < probe && probe < high, probe, (segment.index + high) >> 1);
        Real there = mixPart(*library, *mix, EnergyPart, probe, false, 0);
        Flag open = segment.index + 1 < high, below = open && there <= energy, above = open && !below;
        segment.index = chooseIndex(below, probe, segment.index);
        segment.lowerEnergy = choose(below, there, segment.lowerEnergy);
        high = chooseIndex(above, probe, high);
        segment.upperEnergy = choose(above, there, segment.upperEnergy);
        probe = chooseIndex(below, probe + stride, probe - stride);
    }
    segment.lowerKT = loadRow(library->knotRows, rowOfKnot(mix, segment.index)).x;
    segment.capacity = mixPart(*library, *mix, CapacityPart, segment.index, false, 0);
    return segment;
}

DPDE_LARGE_FUNCTION Real searchMixedTableForKT(EosTables library, Index table, Real energy) {
    MixedTable mix = mixedTableOf(&library, table);
    Segment segment = findMixedSegment(&library, &mix, energy);
    return shiftedEnergy(&segment, energy) * reciprocal(segment.capacity);
}

// A knot holds as far as the bead's valid range, but not far below, where kT would cancel.
DPDE_FUNCTION Flag isBeyond(const EosCoefficients* eos, Real4 knot, Real energy) {
    Real distance = larger(energy - knot.x, knot.x - energy);
    return eos->table < -1 && distance > smaller(eos->einsteinEnergy, energy);
}

DPDE_FUNCTION Real4 loadNearKnot(const EosTables* library, const EosCoefficients* eos, Real energy) {
    Index cell = toIndex(smaller(2.0f * energy * reciprocal(eos->einsteinEnergy), 1e9f)) & (NumCells - 1);
    return loadRow(library->records, chooseIndex(eos->table < -1, cell - eos->table + (CellsRow - 2), 0));
}

// Tries the `knot` that served for an energy nearby, then the bead's cells, and only then searches.
DPDE_FUNCTION Real mixedTableKT(const EosTables* library, const EosCoefficients* eos, Real4 knot, Real energy) {
    Real kT = kTNear(knot, energy);
    Flag beyond = isBeyond(eos, knot, energy);
    if (DPDE_RARELY(anyOf(beyond))) {
        knot = loadNearKnot(library, eos, energy);
        kT = choose(beyond, kTNear(knot, energy), kT);
        beyond = beyond && isBeyond(eos, knot, energy);
        if (DPDE_RARELY(anyOf(beyond)))
            kT = choose(beyond, searchMixedTableForKT(*library, chooseIndex(beyond, eos->table, -1), energy), kT);
    }
    return kT;
}

// An EOS evaluated at one energy.
typedef struct {
    Real energy, beta;
    Real4 knot; // of a mixture: one near this energy
} ThermalState;

DPDE_FUNCTION ThermalState evaluateNear(const EosTables* library, const EosCoefficients* eos, Real4 knot, Real energy) {
    ThermalState thermal;
    thermal.knot = knot;
    thermal.energy = larger(energy, DPDE_TINY);
    if (library->hasReservoirs) // their energy is a ledger of any sign
        thermal.energy = choose(isReservoir(eos), 1.0f, thermal.energy);
    Real classical = eos->classical;
    Real scale = thermal.energy;
    if (library->hasTables)
        scale = choose(eos->table < 0, scale, tabulatedKT(library, eos->table, classical * thermal.energy));
    if (library->hasMixedTables)
        scale = choose(eos->table < -1, mixedTableKT(library, eos, knot, classical * thermal.energy), scale);
    Real inverseEnergy = reciprocal(scale);
    thermal.beta = classical * inverseEnergy;
    if (library->hasEinstein)
        thermal.beta = thermal.beta + eos->einsteinBeta * realLog1p(eos->einsteinEnergy * inverseEnergy);
    if (library->hasReservoirs)
        thermal.beta = thermal.beta + eos->reservoirBeta;
    return thermal;
}

DPDE_FUNCTION ThermalState evaluate(const EosTables* library, const EosCoefficients* eos, Real energy) {
    Real4 knot = {0.0f, 0.0f, 0.0f, 0.0f};
    if (library->hasMixedTables)
        knot = loadNearKnot(library, eos, eos->classical * larger(energy, DPDE_TINY));
    return evaluateNear(library, eos, knot, energy);
}

// s(e + change) - s(e) for a table, as: the way to the edge of the old segment, the whole segments `between`, and the
// way into the new one. Each part is as small as the change, so nothing cancels.
DPDE_FUNCTION Real gainAcross(Segment from, Segment to, Real between, Real energy, Real newEnergy, Real change) {
    Flag up = from.index < to.index;
    Flag crosses = up || to.index < from.index;
    Real leaveAt = choose(up, from.upperEnergy, from.lowerEnergy);
    Real enterAt = choose(up, to.lowerEnergy, to.upperEnergy);
    Real firstPart = choose(crosses, leaveAt - energy, change);
    Real lastPart = (change - firstPart) - (enterAt - leaveAt);
    Real firstGain = from.capacity * realLog1p(firstPart * reciprocal(shiftedEnergy(&from, energy)));
    Real lastGain = -to.capacity * realLog1p(-lastPart * reciprocal(shiftedEnergy(&to, newEnergy)));
    return firstGain + choose(crosses, between + lastGain, 0.0f);
}

DPDE_FUNCTION Real tabulatedGain(const EosTables* library, Index table, Real energy, Real newEnergy, Real change) {
    Segment from = findSegment(library, table, energy);
    Segment to = findSegment(library, table, newEnergy);
    // The entropies at the lower and the upper end, each in two parts to keep its digits.
    Real4 left = loadRow(library->segments, from.index * 2 + 1);
    Real4 entered = loadRow(library->segments, to.index * 2 + 1);
    Real between = choose(from.index < to.index, (entered.x - left.z) + (entered.y - left.w),
                          (entered.z - left.x) + (entered.w - left.y));
    return gainAcross(from, to, between, energy, newEnergy, change);
}

DPDE_LARGE_FUNCTION Real mixedTableGain(EosTables library, Index table, Real energy, Real newEnergy, Real change) {
    MixedTable mix = mixedTableOf(&library, table);
    Segment from = findMixedSegment(&library, &mix, energy);
    Segment to = findMixedSegment(&library, &mix, newEnergy);
    Flag up = from.index < to.index;
    Index left = chooseIndex(up, from.index + 1, from.index), entered = chooseIndex(up, to.index, to.index + 1);
    Real between = mixPart(library, mix, EntropyPart, entered, true, left) +
                   mixPart(library, mix, EntropyRestPart, entered, true, left);
    return gainAcross(from, to, between, energy, newEnergy, change);
}

// s(e + change) - s(e). It means nothing where that leaves no energy.
DPDE_FUNCTION Real entropyGain(const EosTables* library, const EosCoefficients* eos, ThermalState before,
                               ThermalState after, Real change) {
    Real energyLog = realLog1p(change * reciprocal(before.energy));
    Real gain = eos->classical * energyLog;
    if (library->hasEinstein) {
        Real inverseEnergy = reciprocal(after.energy);
        Real total = before.energy + eos->einsteinEnergy;
        Real newLog = realLog1p(eos->einsteinEnergy * inverseEnergy);
        Real logChange = realLog1p(-(change * inverseEnergy) * (eos->einsteinEnergy * reciprocal(total)));
        gain = gain + eos->einsteinBeta * (change * newLog + total * logChange + eos->einsteinEnergy * energyLog);
    }
    Real z = eos->classical * before.energy, newZ = eos->classical * after.energy, zChange = eos->classical * change;
    if (library->hasTables)
        gain = choose(eos->table < 0, gain, tabulatedGain(library, eos->table, z, newZ, zChange));
    if (library->hasMixedTables)
        gain = choose(eos->table < -1, mixedTableGain(*library, eos->table, z, newZ, zChange), gain);
    if (library->hasReservoirs)
        gain = choose(isReservoir(eos), eos->reservoirBeta * change, gain);
    return gain;
}
