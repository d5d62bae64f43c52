// What a stage, its kernel and Drives.inc agree on.

// What is done to each bead. The values are those of the drive's expressions.
enum {
    HeatAction,    // the value is a power
    PushAction,    // the values are a force
    BathAction,    // the values are a temperature and a kappa
    InspectAction, // finds the beads that are not between a wall and its reach
    ReflectAction,
    RubAction, // friction and conduction with a wall
    NumActions
};

// What the beads have got: three components of momentum, work and heat. Then the counts of Metropolis tests.
enum { WorkSum = 3, HeatSum, AttemptedSum, RejectedSum, NumDriveSums };

// All but the first three are those of a wall. Its temperature is 0 if it is adiabatic.
#define DPDE_DRIVE_NUMBERS(X)                                                                                          \
    X(time)                                                                                                            \
    X(duration)                                                                                                        \
    X(boltzmann)                                                                                                       \
    X(position) X(side) X(reach) X(vx) X(vy) X(vz) X(cutoff) X(sigma) X(kappa) X(temperature)

#define DPDE_DECLARE_NUMBER(name) Wide name;

typedef struct {
    DPDE_DRIVE_NUMBERS(DPDE_DECLARE_NUMBER)
    int axis;
    int number; // of the Force among those of its class
    NoiseKey key;
} DriveNumbers;
