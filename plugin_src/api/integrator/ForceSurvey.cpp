#include "api/integrator/ForceSurvey.h"

#include "openmm/ATMForce.h"
#include "openmm/AndersenThermostat.h"
#include "openmm/CMMotionRemover.h"
#include "openmm/CustomCVForce.h"
#include "openmm/CustomExternalForce.h"
#include "openmm/MonteCarloAnisotropicBarostat.h"
#include "openmm/MonteCarloBarostat.h"
#include "openmm/MonteCarloFlexibleBarostat.h"
#include "openmm/MonteCarloMembraneBarostat.h"
#include "openmm/PythonForce.h"

#include <cstring>
#include <typeinfo>

using namespace OpenMM;

namespace dpde {
namespace {

template <class... Classes> bool isAnyOf(const Force& force) {
    return (... || (dynamic_cast<const Classes*>(&force) != nullptr));
}

bool callsPython(const Force& force) {
    bool found = isAnyOf<PythonForce>(force);
    if (const auto* outer = dynamic_cast<const CustomCVForce*>(&force))
        for (int i = 0; i < outer->getNumCollectiveVariables(); i++)
            found |= callsPython(outer->getCollectiveVariable(i));
    if (const auto* outer = dynamic_cast<const ATMForce*>(&force))
        for (int i = 0; i < outer->getNumForces(); i++)
            found |= callsPython(outer->getForce(i));
    return found;
}

} // namespace

ForceSurvey::ForceSurvey(const System& system) : periodic(system.usesPeriodicBoundaryConditions()) {
    for (int i = 0; i < system.getNumForces(); i++) {
        const Force& force = system.getForce(i);
        if (isAnyOf<CMMotionRemover>(force))
            removesMotion = true;
        else if (isAnyOf<AndersenThermostat, MonteCarloBarostat, MonteCarloAnisotropicBarostat,
                         MonteCarloMembraneBarostat, MonteCarloFlexibleBarostat>(force))
            energySource = force.getName();
        else
            hasForces = true;
        changesMomentum |= isAnyOf<AndersenThermostat, CustomExternalForce>(force);
        hasPythonForce |= callsPython(force);
        // Inner Contexts keep their updates to themselves. So do two forces of AMOEBA, a library that we do not link.
        changesSilently |=
            isAnyOf<CustomCVForce, ATMForce>(force) || std::strstr(typeid(force).name(), "Amoeba") != nullptr;
    }
}

} // namespace dpde
