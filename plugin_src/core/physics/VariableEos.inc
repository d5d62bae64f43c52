// Equations of state that differ from bead to bead, by local density or by composition. This file and Kinetics.inc
// take one bead at a time, in full precision. core/model/VariableEosTables.h describes the `numbers`.

// The numbers of a class. The first four are its EquationOfState::Terms.
enum {
    GruneisenAt = 4,
    LogReferenceDensityAt,
    ExponentAt,
    DensityTermAt,
    KernelHeightAt,
    ReactorAt,
    KnotRowAt,
    ClassLength
};

// Theta(n), and d ln Theta / dn. The thermal force sees a bead as an embedding whose slope is that times its energy.
typedef struct {
    Wide scale, logSlope;
} Compression;

DPDE_FUNCTION Compression compress(DPDE_GLOBAL const Wide* ofClass, Wide density) {
    Compression result = {1.0f, 0.0f};
    Wide gruneisen = ofClass[GruneisenAt], exponent = ofClass[ExponentAt];
    if (gruneisen == 0.0f)
        return result;
    Wide logRatio = log(density) - ofClass[LogReferenceDensityAt];
    Wide softening = exponent == 0.0f ? 0.0f : expm1(-exponent * logRatio);
    result.scale = exp(gruneisen * (exponent == 0.0f ? logRatio : -softening / exponent));
    result.logSlope = gruneisen * (1.0f + softening) / density;
    return result;
}

DPDE_FUNCTION bool isInRange(Compression compression) {
    return compression.scale > DPDE_TINY && compression.scale < 1e30f;
}

// The numbers of a reaction. Its change of each species follows, and then the index and the order of each reactant.
enum { LogPrefactorAt, TemperatureExponentAt, ActivationEnergyAt, HeatAt, OrderAt, NumReactantsAt, ChangesAt };

// A ReactiveEOS. A knot has kT, and then the energy, the heat capacity and the entropy of each species and of the
// particle itself. Between two knots the heat capacities are constant.
typedef struct {
    int numSpecies, numKnots, numReactions;
    Wide volume;   // 0 for the default
    bool averages; // the rates take the mean temperature around the bead
    DPDE_GLOBAL const Wide *formationEnergies, *reactions, *knots;
} Reactor;

DPDE_FUNCTION int reactionLength(int numSpecies) { return ChangesAt + 3 * numSpecies; }
DPDE_FUNCTION int knotLength(int numSpecies) { return 1 + 3 * (numSpecies + 1); }

DPDE_FUNCTION Reactor reactorAt(DPDE_GLOBAL const Wide* start, int numSpecies) {
    Reactor reactor;
    reactor.numSpecies = numSpecies;
    reactor.numKnots = (int)start[0];
    reactor.numReactions = (int)start[1];
    reactor.volume = start[2];
    reactor.averages = start[3] != 0.0f;
    reactor.formationEnergies = start + 4;
    reactor.reactions = reactor.formationEnergies + numSpecies;
    reactor.knots = reactor.reactions + (Offset)reactor.numReactions * reactionLength(numSpecies);
    return reactor;
}

enum { EnergyColumn, CapacityColumn, EntropyColumn };

DPDE_FUNCTION Wide knotKT(const Reactor* reactor, int knot) {
    return reactor->knots[(Offset)knot * knotLength(reactor->numSpecies)];
}

DPDE_FUNCTION DPDE_GLOBAL const Wide* knotColumn(const Reactor* reactor, int knot, int column) {
    return reactor->knots + (knot * knotLength(reactor->numSpecies) + 1 + column * (reactor->numSpecies + 1));
}

DPDE_FUNCTION Wide mixAt(const Reactor* reactor, const Wide* amounts, int knot, int column) {
    DPDE_GLOBAL const Wide* values = knotColumn(reactor, knot, column);
    Wide sum = values[reactor->numSpecies];
    for (int k = 0; k < reactor->numSpecies; k++)
        sum += amounts[k] * values[k];
    return sum;
}

// A mixture at one energy. `knot` is the last one at or below it.
typedef struct {
    int knot;
    Wide knotEnergy, capacity, kT;
} MixedTablePoint;

// The search starts at `guess`, on which the result does not depend.
DPDE_FUNCTION MixedTablePoint locate(const Reactor* reactor, const Wide* amounts, Wide energy, int guess) {
    MixedTablePoint state = {0, 0.0f, 0.0f, 0.0f};
    for (int high = reactor->numKnots, stride = 1; high - state.knot > 1; stride += stride < high ? stride : 0) {
        int probe = state.knot < guess && guess < high ? guess : (state.knot + high) / 2;
        Wide there = mixAt(reactor, amounts, probe, EnergyColumn);
        if (there <= energy) {
            state.knot = probe;
            state.knotEnergy = there;
        } else {
            high = probe;
        }
        guess = there <= energy ? probe + stride : probe - stride;
    }
    state.capacity = mixAt(reactor, amounts, state.knot, CapacityColumn);
    state.kT = knotKT(reactor, state.knot) + (energy - state.knotEnergy) / state.capacity;
    return state;
}

// A cell is half the valid range wide, so the cells and the valid range of their knots lie within so many segments of
// the present one.
enum { SegmentsAround = NumCells / 4 + 2 };

// Fills the rows of a bead's record after the first, around `energy`, and returns the valid range of their knots.
DPDE_FUNCTION Wide describeMixedTable(const Reactor* reactor, const Wide* amounts, Wide energy, Wide knotRow,
                                      int* guess, DPDE_GLOBAL Scalar* record) {
    MixedTablePoint state = locate(reactor, amounts, energy, *guess);
    *guess = state.knot;
    record[(Offset)4 * GuessRow] = (Scalar)knotRow;
    record[4 * GuessRow + 1] = (Scalar)state.knot;
    for (int k = 0; k < reactor->numSpecies / 4 * 4 + 4; k++)
        record[4 * AmountsRow + k] = (Scalar)(k < reactor->numSpecies    ? amounts[k]
                                              : k == reactor->numSpecies ? 1.0f
                                                                         : 0.0f);

    const int first = state.knot > SegmentsAround ? state.knot - SegmentsAround : 0;
    const int end =
        state.knot + SegmentsAround < reactor->numKnots ? state.knot + SegmentsAround + 1 : reactor->numKnots;
    Wide energies[2 * SegmentsAround + 2], slopes[2 * SegmentsAround + 1], validRange = 0.5f * energy;
    for (int knot = first; knot <= end; knot++)
        energies[knot - first] = mixAt(reactor, amounts, knot, EnergyColumn);
    for (int j = 0; j < end - first; j++) {
        Wide width = energies[j + 1] - energies[j];
        // Over a narrow segment the difference has few digits, but the slope then counts for as little.
        slopes[j] = first + j + 1 < reactor->numKnots && width > 0.0f
                        ? (knotKT(reactor, first + j + 1) - knotKT(reactor, first + j)) / width
                        : 1.0f / mixAt(reactor, amounts, first + j, CapacityColumn);
        validRange = width < validRange ? width : validRange;
    }
    validRange = validRange > 0x1p-24f * energy ? validRange : 0x1p-24f * energy; // less than a float resolves

    // Each cell gets the knot nearest to its middle, or a point on the segment if that has none within valid range.
    const int firstCell = (int)((2.0f * energy + 0.5f * validRange) / validRange) - NumCells / 2;
    for (int cell = firstCell, j = 0; cell < firstCell + NumCells; cell++) {
        Wide middle = cell > 0 ? 0.5f * validRange * ((Wide)cell + 0.5f) : 0.0f;
        while (j + 1 < end - first && energies[j + 1] <= middle)
            j++;
        int nearest = j + 1 < end - first && energies[j + 1] - middle < middle - energies[j] ? j + 1 : j;
        Wide kT = knotKT(reactor, first + nearest), offset = middle - energies[nearest];
        Wide below = slopes[nearest > 0 ? nearest - 1 : 0], above = slopes[nearest];
        if (fabs(offset) > validRange)
            below = above = slopes[j];
        else
            offset = 0.0f;
        DPDE_GLOBAL Scalar* row = record + (Offset)4 * (CellsRow + (cell & (NumCells - 1)));
        row[0] = (Scalar)(energies[nearest] + offset);
        row[1] = (Scalar)(kT + offset * above);
        row[2] = (Scalar)below;
        row[3] = (Scalar)above;
    }
    return validRange;
}

// Writes the record from which the next sweep takes a bead's EosCoefficients, for s(e) = s0(e / scale).
DPDE_FUNCTION void describeBead(DPDE_GLOBAL const Wide* numbers, int beadClass, int numSpecies, const Wide* amounts,
                                Wide energy, Wide scale, int* guess, DPDE_GLOBAL Scalar* record) {
    DPDE_GLOBAL const Wide* ofClass = numbers + (Offset)beadClass * ClassLength;
    Wide classical = ofClass[0], einsteinEnergy = ofClass[1] * scale;
    bool isTable = classical < 0.0f;
    if (ofClass[ReactorAt] > 0.0f) {
        Reactor reactor = reactorAt(numbers + (int)ofClass[ReactorAt], numSpecies);
        isTable = reactor.numKnots > 1;
        if (isTable)
            einsteinEnergy = describeMixedTable(&reactor, amounts, energy / scale, ofClass[KnotRowAt], guess, record);
        else
            classical = mixAt(&reactor, amounts, 0, CapacityColumn);
    }
    record[0] = (Scalar)(isTable ? 1.0f / scale : classical);
    record[1] = (Scalar)einsteinEnergy;
    record[2] = (Scalar)(ofClass[2] / scale);
    record[3] = (Scalar)ofClass[3];
}
