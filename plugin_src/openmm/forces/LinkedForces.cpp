#include "openmm/forces/LinkedForces.h"

#include "openmm/forces/ForceKinds.h"
#include <openmm/serialization/XmlSerializer.h>

using namespace OpenMM;

namespace dpde {

LinkedForces::LinkedForces(ContextImpl& original, OwnedForces forces) {
    for (int i = 0; i < original.getSystem().getNumParticles(); i++)
        system.addParticle(original.getSystem().getParticleMass(i));
    for (std::unique_ptr<Force>& force : forces)
        system.addForce(force.release());
    // The default box sets the grid of PME. A device allows shear only if that box is tilted.
    std::array<Vec3, 3> tilted;
    original.getSystem().getDefaultPeriodicBoxVectors(tilted[0], tilted[1], tilted[2]);
    if (tilted[1][0] == 0)
        tilted[1][0] = 1e-6 * tilted[0][0];
    system.setDefaultPeriodicBoxVectors(tilted[0], tilted[1], tilted[2]);
    context.reset(original.createLinkedContext(system, integrator));
}

void LinkedForces::follow(ContextImpl& original) {
#if DPDE_OPENMM_VERSION >= 805
    original.getPositions(positions, true); // as a device holds them, near the origin, where floats have most digits
#else
    original.getPositions(positions);
#endif
    const Box box = boxOf(original);
    context->setPeriodicBoxVectors(box[0], box[1], box[2]);
    context->setPositions(positions);
    context->setTime(original.getTime());
    context->setStepCount(original.getStepCount());
    for (const auto& [name, value] : original.getParameters())
        setParameter(name, value);
}

void LinkedForces::setParameter(const std::string& name, double value) {
    if (context->getParameters().count(name) != 0)
        context->setParameter(name, value);
}

std::string xmlOf(const Force& force) {
    if (classOf(force) == "PythonForce")
        return "";
    try {
        std::ostringstream stream;
        XmlSerializer::serialize(&force, "Force", stream);
        return stream.str();
    } catch (const OpenMMException&) {
        return "";
    }
}

} // namespace dpde
