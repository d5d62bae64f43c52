#include "openmm/stages/ForceSurvey.h"

#include "openmm/forces/PairForce.h"
#include "openmm/stages/DrivingForce.h"
#include <openmm/AndersenThermostat.h>
#include <openmm/MonteCarloAnisotropicBarostat.h>
#include <openmm/MonteCarloBarostat.h>
#include <openmm/MonteCarloFlexibleBarostat.h>
#include <openmm/MonteCarloMembraneBarostat.h>
#include <openmm/serialization/SerializationNode.h>
#include <openmm/serialization/SerializationProxy.h>

using namespace OpenMM;

namespace dpde {
namespace {

double longestCutoffIn(const SerializationNode& node) {
    double longest = 0;
    for (const char* name : {"cutoff", "cutoffDistance", "VdwCutoff"})
        longest = std::max(longest, node.getDoubleProperty(name, 0));
    for (const SerializationNode& child : node.getChildren())
        longest = std::max(longest, longestCutoffIn(child));
    return longest;
}

} // namespace

/** Forces have no common getter for it, but their XML has it, also that of Forces within others. */
double findStockCutoff(const System& system) {
    double longest = 0;
    for (const Force* force : ForceSurvey(system).foreignForces) {
        if (!force->usesPeriodicBoundaryConditions())
            continue;
        try {
            SerializationNode node;
            SerializationProxy::getProxy(typeid(*force)).serialize(force, node);
            longest = std::max(longest, longestCutoffIn(node));
        } catch (const OpenMMException&) {
            continue; // without XML, it has to check the box itself
        }
    }
    return longest;
}

ForceSurvey::ForceSurvey(const System& system) : periodic(system.usesPeriodicBoundaryConditions()) {
    for (int i = 0; i < system.getNumForces(); i++) {
        const Force& force = system.getForce(i);
        const std::string name = classOf(force);
        if (name == "CMMotionRemover") {
            removesMotion = true;
        } else if (name == "AndersenThermostat") {
            thermostats.push_back(&force);
        } else if (!describeBarostat(force).temperature.empty()) {
            barostats.push_back(&force);
        } else if (name == "ConstantEnthalpyBarostat" || name == "Hugoniostat") {
            enthalpyBarostats.push_back(&force);
        } else if (dynamic_cast<const DrivingForce*>(&force) != nullptr) {
            drivingForces.push_back(&force);
        } else {
            hasForces = true;
            if (dynamic_cast<const PairForce*>(&force) == nullptr)
                foreignForces.push_back(&force);
            inspect(force);
        }
        hasPlanarWall |= name == "PlanarWall";
        changesMomentum |= name == "AndersenThermostat" || name == "PlanarWall" || name == "BodyForce";
    }
}

void ForceSurvey::inspect(const Force& force) {
    const std::string name = classOf(force);
    changesMomentum |= isField(force);
    hasPythonForce |= name == "PythonForce";
    // Inner Contexts keep their updates to themselves. So do two forces of AMOEBA.
    changesSilently |= name == "CustomCVForce" || name == "ATMForce" || name.rfind("Amoeba", 0) == 0;
    if (name == "DrudeForce")
        drudeForces.push_back(&force);
    if (name == "CustomExternalForce" || name == "RMSDForce" || name == "RGForce" ||
        name == "OrientationRestraintForce")
        absoluteForces.emplace_back(&force, false);
    if (name == "CustomCompoundBondForce" || name == "CustomCentroidBondForce")
        absoluteForces.emplace_back(&force, true);
    for (const Force* inner : innerForcesOf(force)) {
        // Ours undo the wrapping, but an inner Context is not told of it.
        if (dynamic_cast<const PairForce*>(inner) != nullptr && !inner->usesPeriodicBoundaryConditions())
            absoluteForces.emplace_back(inner, false);
        inspect(*inner);
    }
}

const Force* ForceSurvey::findEnergySource(ContextImpl& context) const {
    for (const Force* barostat : barostats)
        if (describeBarostat(*barostat).frequency != 0)
            return barostat;
    const bool collides = !thermostats.empty() && context.getParameter(AndersenThermostat::CollisionFrequency()) != 0;
    return collides ? thermostats[0] : nullptr;
}

StockBarostat describeBarostat(const Force& barostat) {
    if (const auto* known = dynamic_cast<const MonteCarloBarostat*>(&barostat))
        return {known->getFrequency(), MonteCarloBarostat::Temperature(), true};
    if (const auto* known = dynamic_cast<const MonteCarloFlexibleBarostat*>(&barostat))
        return {known->getFrequency(), MonteCarloFlexibleBarostat::Temperature(), true};
    if (const auto* known = dynamic_cast<const MonteCarloAnisotropicBarostat*>(&barostat))
        return {known->getFrequency(), MonteCarloAnisotropicBarostat::Temperature(), known->getScaleZ()};
    if (const auto* known = dynamic_cast<const MonteCarloMembraneBarostat*>(&barostat))
        return {known->getFrequency(), MonteCarloMembraneBarostat::Temperature(),
                known->getZMode() != MonteCarloMembraneBarostat::ZFixed};
    return {0, "", false};
}

} // namespace dpde
