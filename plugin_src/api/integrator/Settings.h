#pragma once

#include "api/eos/EquationOfState.h"

#include <map>
#include <optional>
#include <vector>

namespace dpde {

/** The pair dynamics between two types of particle. */
struct TypePair {
    int type1 = 0, type2 = 0;
    /** Noise amplitude along the line of centres, in kJ/mol/nm ps^(1/2). */
    double sigma = 0;
    /** Thermal conduction, in kJ/mol K/ps. */
    double kappa = 0;
    /** Range of both, in nm. */
    double cutoff = 0;
    /** Noise amplitude across the line of centres, in the unit of sigma. */
    double perpendicularSigma = 0;
};

/** What the user has chosen, apart from what OpenMM::Integrator holds. */
struct Settings {
    explicit Settings(EquationOfState eos) : eos(std::move(eos)) {}

    EquationOfState eos;
    /** For pairs of types that are not in typePairs. Its own types mean nothing. */
    TypePair defaults;
    /** The exponents p of the weight (1 - r/cutoff)^p. */
    double weightExponent = 1, perpendicularWeightExponent = 1;
    int numDimensions = 3;
    int numSubsteps = 1;
    /** Unset means as the System's forces say. */
    std::optional<bool> periodic;
    bool energyProjection = false;
    bool metropolis = true;
    /** 0 means a unique seed for each Context. */
    int randomNumberSeed = 0;
    /** Particles that are not listed have type 0. */
    std::map<int, int> particleTypes;
    std::map<int, EquationOfState> typeEos;
    std::vector<TypePair> typePairs;
};

} // namespace dpde
