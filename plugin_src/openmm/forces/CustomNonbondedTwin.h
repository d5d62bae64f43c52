#pragma once

#include "openmm/forces/PairPotential.h"
#include <openmm/CustomNonbondedForce.h>

namespace dpde {

/** The TabulatedPairForce that does what `force` does. Throws InvalidValue for what a table cannot keep. */
TabulatedPairForce createTwin(const OpenMM::CustomNonbondedForce& force, std::optional<double> minDistance);

} // namespace dpde
