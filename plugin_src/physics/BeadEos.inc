// Equations of state that differ from bead to bead, by local density or by composition. This file and Kinetics.inc
// take one bead at a time, in full precision. api/eos/BeadEosTables.h describes the `numbers`.

// The numbers of a class. The first four are its EquationOfState::Terms.
enum {
    GruneisenAt = 4,
    LogReferenceDensityAt,
    ExponentAt,
    DensityCutoffAt,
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
    Wide volume; // 0 for the default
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
    reactor.formationEnergies = start + 3;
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
} MixtureState;

// The search starts at `guess`, on which the result does not depend.
DPDE_FUNCTION MixtureState locate(const Reactor* reactor, const Wide* amounts, Wide energy, int guess) {
    MixtureState state = {0, 0.0f, 0.0f, 0.0f};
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

// Rows 1 and on of a bead's record: the two segments around the knot that is nearest to `energy`, and the amounts.
DPDE_FUNCTION void describeMixture(const Reactor* reactor, const Wide* amounts, Wide energy, Wide knotRow, int* guess,
                                   DPDE_GLOBAL Scalar* rows) {
    MixtureState state = locate(reactor, amounts, energy, *guess);
    int knot = *guess = state.knot;
    Wide next = mixAt(reactor, amounts, knot + 1, EnergyColumn);
    Wide lower = state.knotEnergy, centre = lower, upper = next, below = state.capacity, above = below;
    if (next - energy < energy - lower) {
        knot++;
        centre = next;
        upper = mixAt(reactor, amounts, knot + 1, EnergyColumn);
        above = mixAt(reactor, amounts, knot, CapacityColumn);
    } else if (knot > 0) {
        lower = mixAt(reactor, amounts, knot - 1, EnergyColumn);
        below = mixAt(reactor, amounts, knot - 1, CapacityColumn);
    }
    rows[0] = (Scalar)centre;
    rows[1] = (Scalar)knotKT(reactor, knot);
    rows[2] = (Scalar)(1.0f / below);
    rows[3] = (Scalar)(1.0f / above);
    rows[4] = (Scalar)(lower > 0.5f * centre ? lower : 0.5f * centre); // far below the knot, kT would cancel
    rows[5] = (Scalar)upper;
    rows[6] = (Scalar)knotRow;
    rows[7] = (Scalar)state.knot;
    for (int k = 0; k < reactor->numSpecies / 4 * 4 + 4; k++)
        rows[8 + k] = (Scalar)(k < reactor->numSpecies ? amounts[k] : k == reactor->numSpecies ? 1.0f : 0.0f);
}

// Writes the record from which the next sweep takes a bead's Eos, for s(e) = s0(e / scale).
DPDE_FUNCTION void describeBead(DPDE_GLOBAL const Wide* numbers, int beadClass, int numSpecies, const Wide* amounts,
                                Wide energy, Wide scale, int* guess, DPDE_GLOBAL Scalar* record) {
    DPDE_GLOBAL const Wide* ofClass = numbers + (Offset)beadClass * ClassLength;
    Wide classical = ofClass[0];
    bool isTable = classical < 0.0f;
    if (ofClass[ReactorAt] > 0.0f) {
        Reactor reactor = reactorAt(numbers + (int)ofClass[ReactorAt], numSpecies);
        isTable = reactor.numKnots > 1;
        if (isTable)
            describeMixture(&reactor, amounts, energy / scale, ofClass[KnotRowAt], guess, record + 4);
        else
            classical = mixAt(&reactor, amounts, 0, CapacityColumn);
    }
    record[0] = (Scalar)(isTable ? 1.0f / scale : classical);
    record[1] = (Scalar)(ofClass[1] * scale);
    record[2] = (Scalar)(ofClass[2] / scale);
    record[3] = (Scalar)ofClass[3];
}
