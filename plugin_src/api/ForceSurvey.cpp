#include "api/ForceSurvey.h"

#include "openmm/AndersenThermostat.h"
#include "openmm/CMMotionRemover.h"
#include "openmm/CustomExternalForce.h"
#include "openmm/MonteCarloAnisotropicBarostat.h"
#include "openmm/MonteCarloBarostat.h"
#include "openmm/MonteCarloFlexibleBarostat.h"
#include "openmm/MonteCarloMembraneBarostat.h"
#include "openmm/PythonForce.h"

using namespace OpenMM;

namespace dpde {
namespace {

template <class... Classes> bool isAnyOf(const Force& force) {
    return (... || (dynamic_cast<const Classes*>(&force) != nullptr));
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
        hasPythonForce |= isAnyOf<PythonForce>(force);
    }
}

} // namespace dpde
