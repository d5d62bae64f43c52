#pragma once

#include "core/model/EquationOfState.h"
#include "core/model/Space.h"
#include "core/model/TypeClasses.h"

#include <optional>

namespace dpde {

inline void requireDimensions(int numDimensions) {
    if (numDimensions != 2 && numDimensions != 3)
        throw InvalidValue(text("The number of dimensions is ", numDimensions, ". Give 2 or 3."));
}

inline void requireSubsteps(int numSubsteps) {
    if (numSubsteps < 1)
        throw InvalidValue(text("The number of substeps is ", numSubsteps, ". Give 1 or more."));
}

/**
 * One row a setting: its type, its name in C++, XML and the binding, its default, the version of the XML that first
 * has it, and a check of `value`. The first four are those of PairParameters, for types without a pair of their own.
 */
#define DPDE_SETTINGS(X)                                                                                               \
    X(double, sigma, 0, 1, requireNonNegative("sigma", value))                                                         \
    X(double, kappa, 0, 1, requireNonNegative("kappa", value))                                                         \
    X(double, cutoff, 0, 1, requirePositive("cutoff", value))                                                          \
    X(double, perpendicularSigma, 0, 1, requireNonNegative("perpendicularSigma", value))                               \
    X(double, weightExponent, 1, 1, requireNonNegative("The weight exponent", value))                                  \
    X(double, perpendicularWeightExponent, 1, 1, requireNonNegative("The perpendicular weight exponent", value))       \
    X(int, numDimensions, 3, 1, requireDimensions(value))                                                              \
    X(int, numSubsteps, 1, 1, requireSubsteps(value))                                                                  \
    X(std::optional<bool>, periodic, std::nullopt, 1, ) /* unset means as the System's forces say */                   \
    X(bool, energyProjection, false, 1, )                                                                              \
    X(bool, metropolis, true, 1, )                                                                                     \
    X(std::optional<double>, conductionWeightExponent, std::nullopt, 2, /* unset follows weightExponent */             \
      requireNonNegative("The conduction weight exponent", value.value_or(0)))                                         \
    X(double, referenceTemperature, 300, 2, requirePositive("referenceTemperature", value))                            \
    X(double, sigmaExponent, 0, 2, requireFinite("sigmaExponent", value))                                              \
    X(double, kappaExponent, 0, 2, requireFinite("kappaExponent", value))                                              \
    X(bool, recordFluxes, false, 2, )

struct ScalarSettings {
#define DPDE_DECLARE(Type, name, initial, version, check) Type name = initial;
    DPDE_SETTINGS(DPDE_DECLARE)
#undef DPDE_DECLARE
};

/** The pair dynamics between two types of particle. */
struct PairParameters {
    /** Noise amplitude along the line of centres, in kJ/mol/nm ps^(1/2). */
    double sigma;
    /** Thermal conduction, in kJ/mol K/ps. */
    double kappa;
    /** Range of both, in nm. */
    double cutoff;
    /** Noise amplitude across the line of centres, in the unit of sigma. */
    double perpendicularSigma;
};

struct HeatSource {
    /** The power that each bead gets, in kJ/mol/ps, from x, y and z in nm and t in ps. */
    std::string expression;
    /** Unset means all. */
    std::optional<std::set<int>> types;
};

/** What the user has chosen, apart from the step size. */
struct Settings : ScalarSettings {
    explicit Settings(EquationOfState eos) : eos(std::move(eos)) {}

    int typeOf(int particle) const { return particleTypes.count(particle) != 0 ? particleTypes.at(particle) : 0; }
    const EquationOfState& eosOf(int type) const { return typeEos.count(type) != 0 ? typeEos.at(type) : eos; }
    Boundaries getBoundaries(bool ofEngine) const { return {periodic.value_or(ofEngine), numDimensions}; }

    EquationOfState eos;
    /** 0 means a unique seed for each Context. */
    int randomNumberSeed = 0;
    /** Particles that are not listed have type 0. */
    std::map<int, int> particleTypes;
    std::map<int, EquationOfState> typeEos;
    TypePairs<PairParameters> typePairs;
    /** In nm/ps. Walls of other types are at rest. */
    std::map<int, Vector> wallVelocities;
    std::vector<HeatSource> heatSources;
};

} // namespace dpde
