#pragma once

// physics/VariableEos.inc on plain doubles.

#include "core/physics/Scalar.h"

#include <cstddef>

namespace dpde::scalar {

constexpr int MaxSpecies = 64, MaxReactions = 64;
using Offset = std::ptrdiff_t;
using std::cbrt, std::exp, std::expm1, std::fabs, std::log;

#define DPDE_FUNCTION inline
#define DPDE_GLOBAL
#include "core/physics/VariableEos.inc"
#undef DPDE_FUNCTION
#undef DPDE_GLOBAL

} // namespace dpde::scalar
