#pragma once

#include "core/model/EquationOfState.h"
#include "core/model/PairTerm.h"
#include "core/model/ScalarVariableEos.h"
#include "core/model/Settings.h"

#include <string>

namespace dpde {

/** Every MieGruneisenEOS and ReactiveEOS of a system, packed for physics/VariableEos.inc and physics/Entropy.inc. */
struct VariableEosTables {
    VariableEosTables() = default;
    VariableEosTables(const Settings& settings, const std::vector<EquationOfState>& classEos,
                      const Boundaries& boundaries);

    int getNumSpecies() const { return static_cast<int>(speciesNames.size()); }
    const double* getNumbers(int beadClass) const { return &numbers[std::size_t{scalar::ClassLength} * beadClass]; }

    /** Of a bead with this row of the CompositionField. There must be species. */
    double sumFormationEnergies(int beadClass, const double* amounts) const;

    /** The longest of them, or 0 without a MieGruneisenEOS. Classes without one take their densities within it. */
    double densityCutoff = 0;
    /** The pair term of each distinct cutoff. A class has its place among these in its numbers. */
    std::vector<std::shared_ptr<const PairTerm>> densityTerms;
    /** Whether the temperature at a given energy depends on the density anywhere. A classical one does not. */
    bool needsScales = false;
    /** The columns of the CompositionField: the species of all types, also of those that no bead has. */
    std::vector<std::string> speciesNames;
    /** The most that one class has. */
    int maxReactions = 0;
    /** Whether the rate of any reaction depends on the box. */
    bool needsVolume = false;
    /** Whether any takes the temperatures of the neighbours. */
    bool needsNeighbours = false;

    /** The numbers of each class, in which a table has -1 as its classical term, and then the Reactors. */
    std::vector<double> numbers;

    /**
     * Before a sweep each bead gets a record of so many rows of four numbers, at its main particle's index; 0 if the
     * classes say all. Row 0 replaces the class's Terms. Beads that mix tables also have: a row with the mixture's
     * first row in `knotRows` and a knot from which to search; a ring of cells of equal width around the present
     * energy, each with a knot as in EnergyTables; and then the amounts, followed by a 1 for the particle itself.
     */
    int rowsPerBead = 0;
    /**
     * For each knot of each mixture of tables: a row with kT and the number of knots, and then the energies, the heat
     * capacities, the entropies as floats and their remainders, each laid out like the amounts.
     */
    std::vector<double> knotRows;

private:
    int findDensityTerm(double cutoff, const Boundaries& boundaries);
    void addMechanism(const Mechanism& mechanism, double* ofClass, std::vector<double>& reactors);
};

} // namespace dpde
