#pragma once

#include "core/model/EquationOfState.h"

#include <openmm/serialization/SerializationNode.h>

namespace dpde {

void writeEos(const EquationOfState& eos, OpenMM::SerializationNode& node);
EquationOfState readEos(const OpenMM::SerializationNode& node);

} // namespace dpde
