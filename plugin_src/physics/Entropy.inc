// What a pair step needs from an equation of state: beta = s'(e), and entropy differences that do not cancel.

// Energies and variances below this count as zero, so that reciprocals stay finite in single precision.
#define DPDE_TINY 1e-30f

// Which terms occur anywhere in the system, and the tables. The layout is described in api/EnergyTables.h.
typedef struct {
    bool hasEinstein, hasReservoirs, hasTables;
    DPDE_GLOBAL const Scalar* segments;
    DPDE_GLOBAL const int* guesses;
    int guessShift, guessBase, guessesPerTable;
} EosLibrary;

// s'(e) = classical/e + einsteinBeta log(1 + einsteinEnergy/e) + reservoirBeta, or else a table.
typedef struct {
    Real classical, einsteinEnergy, einsteinBeta, reservoirBeta;
    Index table; // -1 for none
} Eos;

DPDE_FUNCTION Eos eosOf(Row row, Index table) {
    Eos eos;
    eos.classical = row.a;
    eos.einsteinEnergy = row.b;
    eos.einsteinBeta = row.c;
    eos.reservoirBeta = row.d;
    eos.table = table;
    return eos;
}

// A stretch of a table with constant heat capacity (in kB). Entropies are split in two to keep their digits.
typedef struct {
    Real lowerEnergy, upperEnergy, lowerKT, capacity;
    Real lowerEntropy, lowerEntropyRest, upperEntropy, upperEntropyRest;
} Segment;

// An EOS evaluated at one energy.
typedef struct {
    Real energy, inverseEnergy, beta;
    Real einsteinLog; // log(1 + einsteinEnergy/e)
    Segment segment;
} Thermo;

// An EOS evaluated after a change of energy.
typedef struct {
    Thermo thermo;
    Real entropyGain;
} Heating;

DPDE_FUNCTION Flag isReservoir(const Eos* eos) { return eos->reservoirBeta > 0.0f; }

DPDE_FUNCTION Segment findSegment(const EosLibrary* library, Index table, Real energy) {
    // The leading bits of a float are a logarithmic grid, which gives a segment at or just below the right one.
    Index cell = (floatBitsOf(energy) >> library->guessShift) - library->guessBase;
    cell = chooseIndex(cell < 0, 0, cell);
    cell = chooseIndex(cell < library->guessesPerTable, cell, library->guessesPerTable - 1);
    Index first = chooseIndex(table < 0, 0, table) * library->guessesPerTable;
    Index index = loadIndex(library->guesses, first + cell);
    Flag above = energy > loadReal(library->segments, index * 8 + 1);
    Row row;
    do {
        index = chooseIndex(above, index + 1, index);
        row = loadRow(library->segments, index * 2);
        above = energy > row.b;
    } while (anyOf(above));
    Row entropies = loadRow(library->segments, index * 2 + 1);

    Segment segment;
    segment.lowerEnergy = row.a;
    segment.upperEnergy = row.b;
    segment.lowerKT = row.c;
    segment.capacity = row.d;
    segment.lowerEntropy = entropies.a;
    segment.lowerEntropyRest = entropies.b;
    segment.upperEntropy = entropies.c;
    segment.upperEntropyRest = entropies.d;
    return segment;
}

// Everything in a Thermo but the Einstein term, which heat() can get more cheaply than evaluate().
DPDE_FUNCTION Thermo evaluateWithoutEinstein(const EosLibrary* library, const Eos* eos, Real energy) {
    Thermo thermo = {0.0f, 0.0f, 0.0f, 0.0f, {0.0f, 0.0f, 0.0f, 0.0f, 0.0f, 0.0f, 0.0f, 0.0f}};
    thermo.energy = choose(energy > DPDE_TINY, energy, DPDE_TINY);
    if (library->hasReservoirs) // their energy is a ledger of any sign
        thermo.energy = choose(isReservoir(eos), 1.0f, thermo.energy);
    Real classical = eos->classical;
    Real scale = thermo.energy;
    if (library->hasTables) {
        // Within a segment a table is a classical EOS with a shifted zero of energy.
        thermo.segment = findSegment(library, eos->table, thermo.energy);
        Real shifted = thermo.segment.capacity * thermo.segment.lowerKT + (thermo.energy - thermo.segment.lowerEnergy);
        classical = choose(eos->table < 0, classical, thermo.segment.capacity);
        scale = choose(eos->table < 0, scale, shifted);
    }
    thermo.inverseEnergy = reciprocal(scale);
    thermo.beta = classical * thermo.inverseEnergy;
    if (library->hasReservoirs)
        thermo.beta = thermo.beta + eos->reservoirBeta;
    return thermo;
}

DPDE_FUNCTION Thermo evaluate(const EosLibrary* library, const Eos* eos, Real energy) {
    Thermo thermo = evaluateWithoutEinstein(library, eos, energy);
    if (library->hasEinstein) {
        thermo.einsteinLog = realLog1p(eos->einsteinEnergy * thermo.inverseEnergy);
        thermo.beta = thermo.beta + eos->einsteinBeta * thermo.einsteinLog;
    }
    return thermo;
}

// The classical or tabulated part of s(e + change) - s(e), as: the way to the edge of the old segment, the whole
// segments between, and the way into the new one. Each part is as small as the change, so nothing cancels.
DPDE_FUNCTION Real tabulatedGain(const Eos* eos, const Thermo* before, const Thermo* after, Real change,
                                 Real* firstLog) {
    const Segment* from = &before->segment;
    const Segment* to = &after->segment;
    Flag tabulated = !(eos->table < 0);
    Flag up = to->lowerEnergy > from->lowerEnergy;
    Flag crosses = tabulated && (up || to->lowerEnergy < from->lowerEnergy);
    Real leaveAt = choose(up, from->upperEnergy, from->lowerEnergy);
    Real enterAt = choose(up, to->lowerEnergy, to->upperEnergy);
    Real firstPart = choose(crosses, leaveAt - before->energy, change);
    Real lastPart = (change - firstPart) - (enterAt - leaveAt);
    Real between =
        choose(up, to->lowerEntropy - from->upperEntropy, to->upperEntropy - from->lowerEntropy) +
        choose(up, to->lowerEntropyRest - from->upperEntropyRest, to->upperEntropyRest - from->lowerEntropyRest);
    *firstLog = realLog1p(firstPart * before->inverseEnergy);
    Real lastLog = realLog1p(-lastPart * after->inverseEnergy);
    return choose(tabulated, from->capacity, eos->classical) * *firstLog +
           choose(crosses, between - to->capacity * lastLog, 0.0f);
}

// The state after the energy has grown by `change`. It means nothing where that leaves no energy.
DPDE_FUNCTION Heating heat(const EosLibrary* library, const Eos* eos, const Thermo* before, Real change) {
    Real reservoirGain = eos->reservoirBeta * change;
    if (library->hasReservoirs)
        change = choose(isReservoir(eos), 0.0f, change);

    Heating result;
    result.thermo = evaluateWithoutEinstein(library, eos, before->energy + change);
    Real energyLog; // log(e'/e)
    if (library->hasTables) {
        result.entropyGain = tabulatedGain(eos, before, &result.thermo, change, &energyLog);
    } else {
        energyLog = realLog1p(change * before->inverseEnergy);
        result.entropyGain = eos->classical * energyLog;
    }
    if (library->hasEinstein) {
        Real total = before->energy + eos->einsteinEnergy;
        Real logChange = realLog1p(-(change * result.thermo.inverseEnergy) * (eos->einsteinEnergy * reciprocal(total)));
        result.thermo.einsteinLog = before->einsteinLog + logChange;
        result.thermo.beta = result.thermo.beta + eos->einsteinBeta * result.thermo.einsteinLog;
        result.entropyGain =
            result.entropyGain + eos->einsteinBeta * (change * result.thermo.einsteinLog + total * logChange +
                                                      eos->einsteinEnergy * energyLog);
    }
    if (library->hasReservoirs)
        result.entropyGain = result.entropyGain + reservoirGain;
    return result;
}

DPDE_FUNCTION void keepIf(const EosLibrary* library, Flag accepted, const Thermo* next, Thermo* thermo) {
#define DPDE_KEEP(field) thermo->field = choose(accepted, next->field, thermo->field)
    DPDE_KEEP(energy);
    DPDE_KEEP(inverseEnergy);
    DPDE_KEEP(beta);
    if (library->hasEinstein)
        DPDE_KEEP(einsteinLog);
    if (library->hasTables) {
        DPDE_KEEP(segment.lowerEnergy);
        DPDE_KEEP(segment.upperEnergy);
        DPDE_KEEP(segment.capacity);
        DPDE_KEEP(segment.lowerEntropy);
        DPDE_KEEP(segment.lowerEntropyRest);
        DPDE_KEEP(segment.upperEntropy);
        DPDE_KEEP(segment.upperEntropyRest);
    }
#undef DPDE_KEEP
}
