#pragma once

#include "openmm/System.h"

#include <string>

namespace dpde {

/** What the integrator needs to know about the Forces of a System. */
struct ForceSurvey {
    explicit ForceSurvey(const OpenMM::System& system);

    bool periodic = false;
    /** Whether any Force pushes on particles. Barostats, thermostats and motion removers do not. */
    bool hasForces = false;
    bool hasPythonForce = false;
    /** Whether a Force can be updated in a Context without OpenMM telling the integrator. */
    bool changesSilently = false;
    bool removesMotion = false;
    /** Whether an external field or a thermostat changes the total momentum. */
    bool changesMomentum = false;
    /** The name of a barostat or thermostat, if there is one. */
    std::string energySource;
};

} // namespace dpde
