// The structs that the host lays out for the kernels. It includes this file with each choice of `real` and `mixed`.
// They lie in arrays, because OpenMM passes no CUDA argument of more than 32 bytes.

// CellGrid.h describes cells and buckets.
typedef struct {
    mixed axes[3][3], edges[3][3];
    mixed edgeRests[3][3]; // what rounding took from the edges
    mixed box[3][3];
    real roughEdges[3][3];
    real cutoffSquared;
    int counts[3];
    unsigned int strides[3], bucketsPerParity;
    int numItems, numBuckets, numDimensions;
    int hasMembers, isHashed, isNarrow, unwraps;
} Grid;

// The Model. The members of DPDE_SCHEME all travel as reals. Tables are given by where they begin in DeviceTables.
#define DECLARE_SCALAR(Type, name) real name;
typedef struct {
    DPDE_SCHEME(DECLARE_SCALAR)
    int hasEinstein, hasReservoirs, hasTables, guessShift, guessBase, guessesPerTable;
    int numClasses, isSparse;
    int pairRows, eosRows;     // among the reals, after the segments
    int partners, classTables; // among the integers, after the guesses
    int hasMixtures, rowsPerBead;
    int knotRows, records; // among the reals
} SweepSettings;

// A PairForceModel.
typedef struct {
    int evaluator, hasDensity, hasExclusions, hasSeveralRows, isSparse, numClasses;
    int pairRows, embeddingRows, splines; // among the reals
    int classes, partners, exclusions;    // among the integers
} ForceSettings;

// The numbers that a pair step reads of a bead besides its velocity: their names in the physics' Bead, and the members
// of DeviceBeads that hold them.
#define BEAD_NUMBERS(X)                                                                                                \
    X(energy, fields[InternalEnergyField])                                                                             \
    X(inverseMass, inverseMasses)

#define DECLARE_NUMBER(name, array) mixed name;
typedef struct {
    mixed vx, vy, vz;
    BEAD_NUMBERS(DECLARE_NUMBER)
    int holder, beadClass;
} BeadState;
