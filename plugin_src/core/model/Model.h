#pragma once

#include "core/model/Driving.h"
#include "core/model/EnergyTables.h"
#include "core/model/Settings.h"
#include "core/model/VariableEosTables.h"

#include "core/physics/Scalar.h"

#include <algorithm>
#include <vector>

namespace dpde {

/** The settings as flat tables, in the form that the pair physics reads them. A class is a dense index for a type. */
struct Model : ScalarSettings {
    /** `beads` outlives it. */
    Model(const Settings& settings, double stepSize, const Beads& beads, const Boundaries& boundaries);

    /** At the reference density and the default composition. EosOfEachBead has the bead's own. */
    const EquationOfState& eosOfBead(int bead) const { return classEos[beadClass[bead]]; }
    bool hasOnlyReservoirs() const {
        return std::all_of(classEos.begin(), classEos.end(), [](const auto& eos) { return eos.isReservoir(); });
    }

    bool hasThermalPressure() const { return !variableEos.densityTerms.empty(); }
    /** The sweep and the thermal force share their pairs. */
    double getSearchCutoff() const { return std::max(cutoff, variableEos.densityCutoff); }

    /** Fills a Scheme of physics/Scheme.inc. The arrays are those of `tables` and `variableEos` in its precision. */
    template <class Scheme, class Scalar>
    Scheme toScheme(const Scalar* segments, const Scalar* knotRows, const Scalar* records) const {
#define DPDE_COPY(Type, name) static_cast<Type>(name),
        return {{hasEinstein, hasReservoirs, !tables.empty(), segments, tables.guesses.data(), tables.guessShift,
                 tables.guessBase, tables.guessesPerTable, !variableEos.knotRows.empty(), knotRows, records,
                 variableEos.rowsPerBead},
                DPDE_SCHEME(DPDE_COPY) false};
#undef DPDE_COPY
    }

    const Beads& beads;
    Boundaries boundaries;
    double stepSize;
    /** The user's type of each bead. */
    std::vector<int> beadType;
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
    /** Four numbers a class: the EquationOfState::Terms, as an EosCoefficients of physics/Entropy.inc has them. */
    std::vector<double> eosRows;
    /** Each class's place in `tables`, or -1, or -2 for a mixture of tables. */
    std::vector<int> classTable;
    EnergyTables tables;
    VariableEosTables variableEos;
    /** 1/cutoff, sigma^2 dt, perpendicularSigma^2 dt and sqrt(2 kB kappa dt). */
    PairTable pairs;
};

} // namespace dpde
