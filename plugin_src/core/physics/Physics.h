// All of the pair physics, for a C++ namespace that has defined the names in README.md, and Scheme.inc.

// clang-format off
#include "core/physics/Random.inc"
#include "core/physics/Entropy.inc"
#include "core/physics/Pair.inc"
#include "core/physics/Metropolis.inc"
#include "core/physics/Booking.inc"
#include "core/physics/PairStep.inc"
#include "core/physics/Heating.inc"
#include "core/physics/TypePairs.inc"
#include "core/physics/Potentials.inc"
// clang-format on
