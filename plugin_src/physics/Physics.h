// All of the pair physics, for a C++ namespace that has defined the names in README.md, and Scheme.inc.

// clang-format off
#include "physics/Random.inc"
#include "physics/Entropy.inc"
#include "physics/Pair.inc"
#include "physics/Metropolis.inc"
#include "physics/Booking.inc"
#include "physics/PairStep.inc"
#include "physics/Heating.inc"
#include "physics/TypePairs.inc"
#include "physics/Potentials.inc"
// clang-format on
