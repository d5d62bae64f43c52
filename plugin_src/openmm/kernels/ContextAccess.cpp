#include "openmm/kernels/ContextAccess.h"

#include <openmm/System.h>

using namespace OpenMM;

namespace dpde {

Beads beadsOf(const System& system) {
    std::vector<double> masses;
    std::vector<bool> isVirtualSite;
    for (int i = 0; i < system.getNumParticles(); i++) {
        masses.push_back(system.getParticleMass(i));
        isVirtualSite.push_back(system.isVirtualSite(i));
    }
    Beads::Pairs constraints(system.getNumConstraints());
    double distance = 0;
    for (int i = 0; i < system.getNumConstraints(); i++)
        system.getConstraintParameters(i, constraints[i].first, constraints[i].second, distance);
    return {std::move(masses), isVirtualSite, constraints};
}

Box boxOf(ContextImpl& context) {
    Vec3 a, b, c;
    context.getPeriodicBoxVectors(a, b, c);
    return {a, b, c};
}

void requireFinitePositions(ContextImpl& context) {
    std::vector<Vec3> positions;
    context.getPositions(positions);
    for (std::size_t i = 0; i < positions.size(); i++)
        if (!std::isfinite(positions[i].dot(positions[i])))
            throwNotFinite("position", static_cast<int>(i));
}

} // namespace dpde
