#pragma once

#include "openmm/kernels/ContextAccess.h"
#include <openmm/Context.h>
#include <openmm/Force.h>
#include <openmm/VerletIntegrator.h>

namespace dpde {

using OwnedForces = std::vector<std::unique_ptr<OpenMM::Force>>;

/**
 * Forces in a second Context, which shares the device of the first and must be destroyed before it.
 * Its particles are those of the first, without constraints and virtual sites.
 */
class LinkedForces {
public:
    LinkedForces(OpenMM::ContextImpl& original, OwnedForces forces);

    /** Takes over the clock, the global parameters, the box and the positions. */
    void follow(OpenMM::ContextImpl& original);
    /** Does nothing if no Force has the parameter. */
    void setParameter(const std::string& name, double value);
    OpenMM::Context& getContext() { return *context; }
    /** As follow() found them. */
    const std::vector<OpenMM::Vec3>& getPositions() const { return positions; }

private:
    OpenMM::System system;
    OpenMM::VerletIntegrator integrator = OpenMM::VerletIntegrator(1);
    std::unique_ptr<OpenMM::Context> context;
    std::vector<OpenMM::Vec3> positions;
};

/** Empty if it has none, or if a copy would not share the state of a Python function. */
std::string xmlOf(const OpenMM::Force& force);

} // namespace dpde
