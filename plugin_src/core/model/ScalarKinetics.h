#pragma once

// physics/Kinetics.inc on plain doubles.

#include "core/model/ScalarVariableEos.h"

namespace dpde::scalar {

#define DPDE_FUNCTION inline
#define DPDE_GLOBAL
#include "core/physics/Kinetics.inc"
#undef DPDE_FUNCTION
#undef DPDE_GLOBAL

} // namespace dpde::scalar
