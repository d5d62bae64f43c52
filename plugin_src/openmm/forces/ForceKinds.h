#pragma once

#include <openmm/Force.h>
#include <vector>

namespace dpde {

/** By name, since some classes are in libraries that we do not link. */
std::string classOf(const OpenMM::Force& force);

/** The class of a Force for a message, with its name if the user has given it one. */
std::string describe(const OpenMM::Force& force);

/** Those within a CustomCVForce or an ATMForce. */
std::vector<const OpenMM::Force*> innerForcesOf(const OpenMM::Force& force);

/** Whether a Force acts on single particles or groups from outside, or is made only of such Forces. */
bool isField(const OpenMM::Force& force);

} // namespace dpde
