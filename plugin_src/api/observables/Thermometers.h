#pragma once

#include "api/eos/BeadEquations.h"
#include "api/integrator/ForceSurvey.h"

namespace dpde {

/** The kinetic temperature in K. Where the motion of the centre of mass is not thermal, it is left out. */
double kineticTemperature(const Beads& beads, const ForceSurvey& forces, int numDimensions,
                          const std::vector<OpenMM::Vec3>& velocities);

/** The temperature of each bead in K. */
std::vector<double> beadTemperatures(const BeadEquations& equations, const std::vector<double>& beadEnergies);

/** The internal temperature in K by the "moment" or the "harmonic" estimator, without the reservoirs. */
double internalTemperature(const BeadEquations& equations, const std::vector<double>& beadEnergies,
                           const std::string& estimator);

} // namespace dpde
