#pragma once

// Internal energies as users give them, one for each particle.

#include "core/model/EosOfEachBead.h"

#include <cstdint>

namespace dpde {

/** Throws InvalidValue unless these can be the internal energies of the particles. */
void requireValidEnergies(const Model& model, const std::vector<double>& energies);

/** Canonical energies for the particles, from one temperature or one for each. Reservoirs start at 0. */
std::vector<double> drawCanonicalEnergies(const EosOfEachBead& equations, const std::vector<double>& temperatures,
                                          std::uint32_t seed);

/** Likewise the energies at which the particles have exactly these temperatures. */
std::vector<double> findEnergiesAt(const EosOfEachBead& equations, const std::vector<double>& temperatures);

} // namespace dpde
