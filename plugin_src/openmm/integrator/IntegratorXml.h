#pragma once

#include "openmm/integrator/DPDEIntegrator.h"

namespace dpde {

void writeIntegrator(const DPDEIntegrator& integrator, OpenMM::SerializationNode& node);
std::unique_ptr<DPDEIntegrator> readIntegrator(const OpenMM::SerializationNode& node);

} // namespace dpde
