#include "openmm/forces/ForceKinds.h"

#include "core/model/Errors.h"
#include <algorithm>
#include <openmm/ATMForce.h>
#include <openmm/CustomCVForce.h>
#include <openmm/CustomCentroidBondForce.h>
#include <openmm/CustomCompoundBondForce.h>
#include <openmm/serialization/SerializationProxy.h>

using namespace OpenMM;

namespace dpde {

std::string classOf(const Force& force) {
    try {
        return SerializationProxy::getProxy(typeid(force)).getTypeName();
    } catch (const OpenMMException&) {
        return force.getName();
    }
}

std::vector<const Force*> innerForcesOf(const Force& force) {
    std::vector<const Force*> inner;
    if (const auto* outer = dynamic_cast<const CustomCVForce*>(&force))
        for (int i = 0; i < outer->getNumCollectiveVariables(); i++)
            inner.push_back(&outer->getCollectiveVariable(i));
    if (const auto* outer = dynamic_cast<const ATMForce*>(&force))
        for (int i = 0; i < outer->getNumForces(); i++)
            inner.push_back(&outer->getForce(i));
    return inner;
}

bool isField(const Force& force) {
    if (const auto* compound = dynamic_cast<const CustomCompoundBondForce*>(&force))
        return compound->getNumParticlesPerBond() == 1;
    if (const auto* centroid = dynamic_cast<const CustomCentroidBondForce*>(&force))
        return centroid->getNumGroupsPerBond() == 1;
    const std::vector<const Force*> inner = innerForcesOf(force);
    if (inner.empty())
        return classOf(force) == "CustomExternalForce";
    return std::all_of(inner.begin(), inner.end(), [](const Force* each) { return isField(*each); });
}

std::string describe(const Force& force) {
    const std::string name = classOf(force);
    return name == force.getName() ? name : text(name, " '", force.getName(), "'");
}

} // namespace dpde
