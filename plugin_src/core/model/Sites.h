#pragma once

// How a pair term follows the compositions. physics/Sites.inc has the formulas.

#include <array>
#include <cmath>
#include <map>
#include <string>
#include <vector>

namespace dpde {
namespace scalar {

using Wide = double;
using std::exp;
using std::log;
using std::sqrt;

#define DPDE_FUNCTION inline
#define DPDE_GLOBAL
#include "core/physics/Sites.inc"
#undef DPDE_FUNCTION
#undef DPDE_GLOBAL

} // namespace scalar

/** The core of exp-6 begins at r0 = Rm exp(first - second sqrt(alpha)). The first includes a factor of 1.05. */
constexpr std::array<double, 2> Exp6Core = {3.7682065 + 0.04879016416943205, 1.4308614};

/** The parameters of a site without molecules. The first is 0, and the others only have to give finite numbers. */
constexpr std::array<double, 4> EmptySite = {0, 3.5, 1, 0};

/** The two sites of a Force, and what it knows of the species. */
struct Sites {
    /** Those that a particle has parameters for. A weight of its own energy needs only the first. */
    int count() const { return form == scalar::WeightForm || names[0] == names[1] ? 1 : 2; }
    /** The rule for the columns of a CompositionField. Throws if they lack a species that is named here. */
    std::vector<double> writeRule(const std::string& forceName, const std::vector<std::string>& columns) const;

    /** A species, or nothing for the fluid of all others. */
    std::array<std::string, 2> names;
    bool isMolecular = false;
    int form = scalar::RootOfWeightForm;

    /** Only for exp-6: alpha, epsilon and Rm of each species, and no, 2 or 18 coefficients for the scaling. */
    std::map<std::string, std::array<double, 3>> species;
    std::vector<double> scaling;
};

[[noreturn]] void throwBadScaling(const std::string& forceName, int particle);

} // namespace dpde
