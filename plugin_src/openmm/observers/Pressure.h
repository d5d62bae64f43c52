#pragma once

#include "openmm/observers/StrainProbe.h"

namespace dpde {

// These measure the pressure under any integrator, and leave the run as it was. Only the integrator's force groups
// count, and no external field. In two dimensions the elements with z are 0.
// A bead counts as one body at its centre of mass, which accounts for the forces of its constraints.

/** In bar. Unless it is to be `complete`, only its trace is right. */
Tensor computePressureTensor(OpenMM::Context& context, bool complete);

/**
 * The pressure times the volume of each bin, as six numbers in kJ/mol. It throws if a Force is not ours. `flows` has
 * the velocity of each bin, and `bins` the bin of each particle, where any other number leaves it out.
 */
std::vector<double> sumStressByBin(OpenMM::Context& context, const std::int64_t* bins,
                                   const std::vector<OpenMM::Vec3>& flows);

/** Those of the DPDEIntegrator of a Context, or else 3. */
int getNumDimensions(OpenMM::Context& context);

} // namespace dpde
