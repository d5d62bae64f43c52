#include "core/model/EquationOfState.h"
#include "core/model/Errors.h"
#include "core/model/ScalarVariableEos.h"

#include <array>

namespace dpde {

Gruneisen::Gruneisen(double gruneisen, double referenceDensity, double densityCutoff, double exponent)
    : gruneisen(requireFinite("gruneisen", gruneisen)),
      referenceDensity(requirePositive("referenceDensity", referenceDensity)),
      densityCutoff(requirePositive("densityCutoff", densityCutoff)), exponent(requireFinite("exponent", exponent)) {}

void Gruneisen::describe(double* ofClass) const {
    ofClass[scalar::GruneisenAt] = gruneisen;
    ofClass[scalar::LogReferenceDensityAt] = std::log(referenceDensity);
    ofClass[scalar::ExponentAt] = exponent;
}

double Gruneisen::scaleAt(double density) const {
    std::array<double, scalar::ClassLength> ofClass = {};
    describe(ofClass.data());
    const double scale = scalar::compress(ofClass.data(), requirePositive("density", density)).scale;
    if (!std::isnormal(scale))
        throw InvalidValue(text("At the density ", density, " the MieGruneisenEOS scales energies by ", scale,
                                ". Check the units of that density and of referenceDensity."));
    return scale;
}

void throwScaleOutOfRange(int particle, double density) {
    throw Error(text("At the local density of particle ", particle, ", ", density,
                     ", its MieGruneisenEOS scales energies by a ",
                     "factor beyond 1e-30 to 1e30. Check the unit of referenceDensity, and the exponent."));
}

} // namespace dpde
