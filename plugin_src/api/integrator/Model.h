#pragma once

#include "api/eos/BeadEosTables.h"
#include "api/eos/EnergyTables.h"
#include "api/integrator/Beads.h"
#include "api/integrator/Settings.h"

#include "physics/Scalar.h"

#include <algorithm>
#include <vector>

namespace dpde {

/** The settings as flat tables, in the form that the pair physics reads them. A class is a dense index for a type. */
struct Model : ScalarSettings {
    Model(const Settings& settings, double stepSize, const Beads& beads, bool systemIsPeriodic);

    /** At the reference density and the default composition. BeadEquations has the bead's own. */
    const EquationOfState& eosOfBead(int bead) const { return classEos[beadClass[bead]]; }
    bool hasOnlyReservoirs() const {
        return std::all_of(classEos.begin(), classEos.end(), [](const auto& eos) { return eos.isReservoir(); });
    }

    /** Fills a Scheme of physics/Scheme.inc. The arrays are those of `tables` and `beadEos` in its precision. */
    template <class Scheme, class Scalar>
    Scheme toScheme(const Scalar* segments, const Scalar* knotRows, const Scalar* records) const {
#define DPDE_COPY(Type, name) static_cast<Type>(name),
        return {{hasEinstein, hasReservoirs, !tables.empty(), segments, tables.guesses.data(), tables.guessShift,
                 tables.guessBase, tables.guessesPerTable, !beadEos.knotRows.empty(), knotRows, records,
                 beadEos.rowsPerBead},
                DPDE_SCHEME(DPDE_COPY) false};
#undef DPDE_COPY
    }

    /** The setting, or else what the System says. */
    bool periodic;
    bool hasEinstein = false, hasReservoirs = false, hasPerpendicular = false;
    /** The weight exponent in force for conduction, and 1/(kB T) at the reference temperature. */
    double conductionExponent = conductionWeightExponent.value_or(weightExponent);
    double referenceBeta = 1 / (Boltzmann * referenceTemperature);
    bool hasTemperatureLaws = sigmaExponent != 0 || kappaExponent != 0;
    Driving driving;
    /** The longest cutoff of any two classes. */
    double cutoff = 0;

    int numClasses = 0;
    std::vector<int> beadClass;
    std::vector<EquationOfState> classEos;
    /** Four numbers a class: the EquationOfState::Terms, as an Eos of physics/Entropy.inc has them. */
    std::vector<double> eosRows;
    /** Each class's place in `tables`, or -1, or -2 for a mixture of tables. */
    std::vector<int> classTable;
    EnergyTables tables;
    BeadEosTables beadEos;
    /** 1/cutoff, sigma^2 dt, perpendicularSigma^2 dt and sqrt(2 kB kappa dt). */
    PairTable pairs;
};

} // namespace dpde
