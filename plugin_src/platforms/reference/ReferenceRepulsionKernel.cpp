#include "platforms/reference/ReferenceRepulsionKernel.h"

#include "api/Errors.h"
#include "platforms/reference/ReferencePairs.h"

using OpenMM::Vec3;

namespace dpde {

double ReferenceRepulsionKernel::execute(bool includeForces, bool /*includeEnergy*/) {
    const std::vector<Vec3>& positions = *data.positions;
    for (int i = 0; i < static_cast<int>(positions.size()); i++)
        if (!isFinite(positions[i]))
            throwNotFinite("position", i);

    const Space space = {model.periodic ? data.periodicBoxVectors : nullptr, 3};
    double energy = 0;
    for (const auto& [i, j] : findPairs(positions, space, model.cutoff)) {
        const int classPair = model.particleClass[i] * model.numClasses + model.particleClass[j];
        const double repulsion = model.repulsions[classPair], cutoff = model.cutoffs[classPair];
        const Vec3 delta = space.displacement(positions[j], positions[i]);
        const double distance = std::sqrt(delta.dot(delta));
        const double closeness = std::max(0.0, 1 - distance / cutoff);
        energy += 0.5 * repulsion * cutoff * closeness * closeness;
        if (includeForces && distance > 0) {
            const Vec3 force = delta * (repulsion * closeness / distance);
            (*data.forces)[i] += force;
            (*data.forces)[j] -= force;
        }
    }
    return energy;
}

} // namespace dpde
