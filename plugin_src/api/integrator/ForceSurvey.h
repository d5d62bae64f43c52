#pragma once

#include "openmm/internal/ContextImpl.h"

namespace dpde {

/** What the integrator needs to know about the Forces of a System. */
struct ForceSurvey {
    explicit ForceSurvey(const OpenMM::System& system);

    /** One of OpenMM's barostats or thermostats that is switched on now, or null. */
    const OpenMM::Force* findEnergySource(OpenMM::ContextImpl& context) const;

    bool periodic = false;
    /** Whether any Force pushes on particles, and any that is not ours. Barostats, thermostats and motion removers do
     * not. */
    bool hasForces = false, hasForeignForces = false;
    bool hasPythonForce = false;
    /** Whether a Force can be updated in a Context without OpenMM telling the integrator. */
    bool changesSilently = false;
    bool removesMotion = false;
    /** Whether an external field or a thermostat changes the total momentum. */
    bool changesMomentum = false;
    std::vector<const OpenMM::Force*> barostats, thermostats, drudeForces;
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

/** Those within a CustomCVForce or an ATMForce. */
std::vector<const OpenMM::Force*> innerForcesOf(const OpenMM::Force& force);

/** Whether a Force acts on single particles or groups from outside, or is made only of such Forces. */
bool isField(const OpenMM::Force& force);

/** The longest cutoff of the periodic Forces that are not ours, or 0. */
double findStockCutoff(const OpenMM::System& system);

/** By name, since some classes are in libraries that we do not link. */
std::string classOf(const OpenMM::Force& force);

/** The class of a Force for a message, with its name if the user has given it one. */
std::string describe(const OpenMM::Force& force);

} // namespace dpde
