// The constants that the host and the kernels must agree on. Both include this file.

// The words of the status array. Each is Nothing until a kernel lowers it.
enum {
    FaultTimeWord,     // the number of the first launch that met a fault
    FaultKindWord,     // what that was
    FaultParticleWord, // and the lowest particle that had it
    ExhaustedWord,     // the lowest main particle that ran out of energy without Metropolis
    NumStatusWords
};

enum { Nothing = 0x7FFFFFFF };

// The kinds of fault. Those from ForceFault on are handed out to the forces.
enum { PositionFault, VelocityFault, ProjectionFault, ForceFault };

// Attempted, rejected and negative, for friction and then for conduction.
enum { NumCounters = 6 };

// The fields of a SweptPair.
enum { RecordLength = 5 };

// Work items in a group.
enum { GroupSize = 64, SweepGroupSize = 128 };

// A task of the sweep has the blocks that are led from a stretch of this many places.
enum { NumPhases = 8, StretchLength = 3 * SweepGroupSize };

// With constraints, their solver runs between the two halves of the drift.
enum { ProposeDrift = 1, FinishDrift = 2 };
