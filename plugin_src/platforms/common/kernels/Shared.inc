// What the host and the kernels must agree on. Both include this file.

// The words of the status array.
enum {
    FaultWord,     // twice the lowest holder that is not finite, plus 1 if only its velocity is at fault
    ExhaustedWord, // the lowest holder that ran out of energy without Metropolis
    FrozenWord,    // set once FaultWord is final, so that it names where the trouble began
    PlacedWord,    // how many places of the sorted arrays have been given out
    RecordedWord,  // how many pairs have been recorded
    NumStatusWords
};

enum { NoParticle = 0x7FFFFFFF };

// Attempted, rejected and negative, for friction and then for conduction.
enum { NumCounters = 6 };

// The fields of a SweptPair.
enum { RecordLength = 5 };

// Work items in a group.
enum { GroupSize = 64 };

// With constraints, their solver runs between the two halves of the drift.
enum { ProposeDrift = 1, FinishDrift = 2 };
