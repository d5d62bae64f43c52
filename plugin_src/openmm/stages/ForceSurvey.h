#pragma once

#include "openmm/forces/ForceKinds.h"
#include <openmm/internal/ContextImpl.h>

namespace dpde {

/** What the integrator needs to know about the Forces of a System. */
struct ForceSurvey {
    explicit ForceSurvey(const OpenMM::System& system);

    /** One of OpenMM's barostats or thermostats that is switched on now, or null. */
    const OpenMM::Force* findEnergySource(OpenMM::ContextImpl& context) const;

    bool periodic = false;
    /** Whether any Force pushes on particles. Barostats, thermostats and motion removers do not. */
    bool hasForces = false;
    bool hasPythonForce = false;
    /** Whether a Force can be updated in a Context without OpenMM telling the integrator. */
    bool changesSilently = false;
    bool hasPlanarWall = false;
    bool removesMotion = false;
    /** Whether an external field or a thermostat changes the total momentum. */
    bool changesMomentum = false;
    std::vector<const OpenMM::Force*> barostats, thermostats, drudeForces, drivingForces;
    /** The second are those that push and are not ours. */
    std::vector<const OpenMM::Force*> enthalpyBarostats, foreignForces;
    /** Those that may read absolute positions, and whether devices keep each one's particles in one periodic image. */
    std::vector<std::pair<const OpenMM::Force*, bool>> absoluteForces;

private:
    void inspect(const OpenMM::Force& force);
};

struct StockBarostat {
    int frequency;
    /** The name of a Context parameter. */
    std::string temperature;
    bool scalesZ;
};

StockBarostat describeBarostat(const OpenMM::Force& barostat);

/** The longest cutoff of the periodic Forces that are not ours, or 0. */
double findStockCutoff(const OpenMM::System& system);

} // namespace dpde
