// The structs that the host lays out for the kernels. It includes this file with each choice of `real` and `mixed`.
// They lie in arrays, because OpenMM passes no CUDA argument of more than 32 bytes.

typedef struct {
    mixed box[3][3];
    int numWrappedAxes, numDimensions;
    int unwraps; // OpenMM has moved atoms along a period that this space lacks
    int padding;
} Space;

// CellGrid.h describes cells and buckets.
typedef struct {
    Space space;
    mixed axes[3][3], edges[3][3];
    mixed edgeRests[3][3]; // what rounding took from the edges
    real roughEdges[3][3];
    real cutoffSquared;
    int counts[3];
    unsigned int strides[3], bucketsPerParity;
    int numItems, numBuckets;
    int hasMembers, isHashed, isNarrow;
} Grid;

// The Model. The members of DPDE_SCHEME all travel as reals. Tables are given by where they begin in DeviceTables.
#define DECLARE_SCALAR(Type, name) real name;
typedef struct {
    DPDE_SCHEME(DECLARE_SCALAR)
    int hasEinstein, hasReservoirs, hasTables, guessShift, guessBase, guessesPerTable;
    int numClasses, isSparse;
    int pairRows, eosRows;     // among the reals, after the segments
    int partners, classTables; // among the integers, after the guesses
    int hasMixedTables, rowsPerBead;
    int knotRows, records; // among the reals
} SweepSettings;

// The flow of a deforming box, as Flow::pack() gives it.
typedef struct {
    real gradient[6];
    int isAtRest, padding;
} SweepFlow;

// A PairTerm.
typedef struct {
    int evaluator, hasSlopes, hasExclusions, hasSeveralRows, isSparse, numClasses, numSites;
    int pairRows, embeddingRows, splines; // among the reals
    int classes, partners, exclusions;    // among the integers
} ForceSettings;

// What a pair step reads of a bead.
typedef struct {
    mixed vx, vy, vz, energy, inverseMass;
    int mainParticle, beadClass;
} BeadState;
