#pragma once

#include "core/model/EosOfEachBead.h"

namespace dpde {

/** The kinetic temperature in K. If the total momentum is kept, the motion of the centre of mass is left out. */
double kineticTemperature(const Beads& beads, VectorArray velocities, int numDimensions, bool keepsMomentum);

/** The temperature of each bead in K. */
std::vector<double> beadTemperatures(const EosOfEachBead& equations, const std::vector<double>& beadEnergies);

/**
 * Two numbers for each bead, which are 0 for a reservoir. Summed over any beads, their ratio is the temperature of
 * those in K by the "moment" or the "harmonic" estimator.
 */
std::vector<double> estimatorTerms(const EosOfEachBead& equations, const std::vector<double>& beadEnergies,
                                   const std::string& estimator);
/** That ratio, over all the terms. */
double internalTemperature(const std::vector<double>& terms);

} // namespace dpde
