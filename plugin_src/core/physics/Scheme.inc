// What is the same for every pair of a sweep.

// Which terms occur anywhere in the system, and the tables. The layout is described in core/model/EnergyTables.h.
typedef struct {
    bool hasEinstein, hasReservoirs, hasTables;
    DPDE_GLOBAL const Scalar* segments;
    DPDE_GLOBAL const int* guesses;
    int guessShift, guessBase, guessesPerTable;
    // MixedTables of tables, and the beads' own records. core/model/VariableEosTables.h describes both.
    bool hasMixedTables;
    DPDE_GLOBAL const Scalar *knotRows, *records;
    int rowsPerBead;
} EosTables;

// Each is a setting, or another member of Model, of the same name. The platforms copy them by this list.
#define DPDE_SCHEME(X)                                                                                                 \
    X(bool, metropolis)                                                                                                \
    X(bool, hasPerpendicular)                                                                                          \
    X(int, numDimensions)                                                                                              \
    X(Scalar, weightExponent)                                                                                          \
    X(Scalar, perpendicularWeightExponent)                                                                             \
    X(Scalar, conductionExponent)                                                                                      \
    X(bool, hasTemperatureLaws)                                                                                        \
    X(Scalar, referenceBeta)                                                                                           \
    X(Scalar, sigmaExponent)                                                                                           \
    X(Scalar, kappaExponent)

#define DPDE_DECLARE_MEMBER(Type, name) Type name;

typedef struct {
    EosTables library;
    DPDE_SCHEME(DPDE_DECLARE_MEMBER)
    bool screenOnly; // leave doubts to the caller, who must then propose again without this
} Scheme;
