#include "platforms/reference/ReferenceVerletKernel.h"

#include <openmm/reference/ReferenceConstraints.h>
#include <openmm/reference/ReferenceVirtualSites.h>

using OpenMM::Vec3;

namespace dpde {

ReferenceVerletKernel::ReferenceVerletKernel(HostParticles& particles) : HostKernel(particles) {
    for (const double mass : particles.getBeads().beads.particleMass)
        inverseMasses.push_back(mass > 0 ? 1 / mass : 0);
}

void ReferenceVerletKernel::halfKick(const VerletStep& step) {
    const HostBeads& host = particles.getBeads();
    const VectorArray forces = viewOf(*particles.data.forces);
    for (int i = 0; i < host.beads.getNumParticles(); i++)
        if (inverseMasses[i] > 0)
            host.velocities.set(i, halfKicked(host.velocities[i], forces[i], i, step, host.model->numDimensions == 2));
}

void ReferenceVerletKernel::kickAndDrift(const VerletStep& step) {
    halfKick(step);
    auto& data = particles.data;
    std::vector<Vec3>&positions = *data.positions, &velocities = *data.velocities;
    std::vector<Vec3> drifted = positions;
    for (std::size_t i = 0; i < drifted.size(); i++)
        if (inverseMasses[i] > 0)
            drifted[i] += velocities[i] * step.size;

    // RATTLE: what the constraints add to the drift, they also add to the velocity.
    std::vector<Vec3> constrained = drifted;
    data.constraints->apply(positions, constrained, inverseMasses, step.constraintTolerance);
    const int numDimensions = particles.getBeads().model->numDimensions;
    for (std::size_t i = 0; i < drifted.size(); i++)
        for (int axis = 0; axis < numDimensions; axis++) {
            velocities[i][axis] += (constrained[i][axis] - drifted[i][axis]) / step.size;
            positions[i][axis] = constrained[i][axis];
        }
    data.virtualSites->computePositions(particles.context.getSystem(), positions, data.periodicBoxVectors);
}

void ReferenceVerletKernel::kick(const VerletStep& step) {
    halfKick(step);
    auto& data = particles.data;
    data.constraints->applyToVelocities(*data.positions, *data.velocities, inverseMasses, step.constraintTolerance);
    if (particles.getBeads().model->numDimensions == 2)
        for (Vec3& velocity : *data.velocities)
            velocity[2] = 0;
}

} // namespace dpde
