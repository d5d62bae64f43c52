#pragma once

#include "core/cpu/Routines.h"

#include <vector>

namespace dpde::cpu {

/** The routines that this processor can run, fastest first. */
std::vector<const Routines*> supportedRoutines();

/** The fastest, or those that the environment variable OPENMM_DPDE_SIMD names. */
const Routines& chooseRoutines();

} // namespace dpde::cpu
