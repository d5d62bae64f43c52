#pragma once

#include "core/model/EquationOfState.h"

#include <map>

namespace dpde {

struct Species {
    Species(std::string name, EquationOfState eos, double formationEnergy);

    std::string name;
    /** Of one molecule. */
    EquationOfState eos;
    double formationEnergy;
};

/** Runs at prefactor T^temperatureExponent exp(-activationEnergy/kB T) times the reactants' concentrations. */
struct Reaction {
    using Side = std::map<std::string, double>;
    Reaction(Side reactants, Side products, double prefactor, double activationEnergy, double temperatureExponent);

    /** The sum of the reactants' coefficients. */
    double getOrder() const;

    Side reactants, products;
    double prefactor, activationEnergy, temperatureExponent;
};

[[noreturn]] void throwKineticsFailed(int particle);

/** What a ReactiveEOS consists of. Immutable. */
class Mechanism {
public:
    Mechanism(std::vector<Species> species, std::vector<Reaction> reactions, std::optional<double> particleVolume,
              double heatCapacityOffset, const std::string& rateTemperature = "particle");

    /** The place of a species, or -1. */
    int find(const std::string& name) const;
    /** Whether all species are classical, and so every composition is. */
    bool isClassical() const { return knots.size() == 1; }
    const char* getRateTemperature() const { return averages ? "lucy" : "particle"; }
    /** A Reactor of physics/VariableEos.inc, with a column for each of `names`, among which are all our species. */
    std::vector<double> pack(const std::vector<std::string>& names) const;
    /** That for the species in their own order. */
    const std::vector<double>& getPacked() const { return packed; }
    /** One molecule of the first species. */
    const std::vector<double>& getDefaultAmounts() const { return defaultAmounts; }
    /** Throws unless a particle can hold these amounts, in the order of the species. `owner` is for the message. */
    void requireValid(const double* amounts, const std::string& owner) const;
    /** A quick test that implies the above. */
    bool isSurelyValid(const double* amounts) const;

    const std::vector<Species> species;
    const std::vector<Reaction> reactions;
    const std::optional<double> particleVolume;
    /** A heat capacity that the particle has besides those of its molecules. It may be negative. */
    const double heatCapacityOffset;
    /** Whether the rates take the Lucy mean of the temperatures around a bead, and not its own. */
    const bool averages;

private:
    void checkNames() const;
    void tabulate();

    /** For each knot kT, and then the energy, heat capacity and entropy of each species. */
    std::vector<std::vector<double>> knots;
    std::vector<double> packed, defaultAmounts, lowestCapacities;
};

} // namespace dpde
