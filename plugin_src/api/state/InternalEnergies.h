#pragma once

// Internal energies and other fields between the user's view, one for each particle, and the kernels' view, one for
// each bead.

#include "api/eos/BeadEquations.h"

#include <cstdint>

namespace dpde {

/** Particles that are not holders get 0. */
std::vector<double> spreadToParticles(const Beads& beads, const std::vector<double>& beadValues);

/** Each bead gets the sum over its members. */
std::vector<double> collectIntoBeads(const Beads& beads, const std::vector<double>& particleValues);

/** Throws InvalidValue unless these can be the internal energies of the particles. */
void requireValidEnergies(const Beads& beads, const Model& model, const std::vector<double>& energies);

/** Canonical energies for the particles, from one temperature or one for each. Reservoirs start at 0. */
std::vector<double> drawCanonicalEnergies(const Beads& beads, const BeadEquations& equations,
                                          const std::vector<double>& temperatures, std::uint32_t seed);

/** Likewise the energies at which the particles have exactly these temperatures. */
std::vector<double> findEnergiesAt(const Beads& beads, const BeadEquations& equations,
                                   const std::vector<double>& temperatures);

} // namespace dpde
