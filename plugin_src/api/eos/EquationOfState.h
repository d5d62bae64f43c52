#pragma once

#include <vector>

namespace dpde {

/** Boltzmann's constant in kJ/mol/K. */
constexpr double Boltzmann = 1.380649e-23 * 6.02214076e23 / 1000;

/**
 * How a particle's entropy depends on its internal energy. An immutable value.
 * Energies are in kJ/mol, temperatures in K, heat capacities in kJ/mol/K and entropies in kB.
 */
class EquationOfState {
public:
    enum class Kind { Classical, Einstein, Blended, Tabulated, Reservoir };

    /** s'(e) = classical/e + einsteinBeta log(1 + einsteinEnergy/e) + reservoirBeta. All are 0 for a table. */
    struct Terms {
        double classical = 0, einsteinEnergy = 0, einsteinBeta = 0, reservoirBeta = 0;
    };

    /** A stretch of a table with constant heat capacity, from these values up to those of the next one. */
    struct Segment {
        double energy, temperature, entropy, heatCapacity;
    };

    /**
     * `parameters` are, by kind:
     * Classical: heat capacity.
     * Einstein: heat capacity, Einstein temperature.
     * Blended: heat capacity, baseline heat capacity, Einstein temperature.
     * Tabulated: temperature and energy of the first row, then of the second, and so on.
     * Reservoir: temperature.
     */
    EquationOfState(Kind kind, std::vector<double> parameters);

    Kind getKind() const { return kind; }
    const std::vector<double>& getParameters() const { return parameters; }
    const Terms& getTerms() const { return terms; }
    const std::vector<Segment>& getSegments() const { return segments; }
    bool isReservoir() const { return kind == Kind::Reservoir; }
    bool operator==(const EquationOfState& other) const { return kind == other.kind && parameters == other.parameters; }

    /** s(e), with 1 kJ/mol as the reference energy. */
    double entropy(double energy) const;
    /** s'(e) = 1/(kB T). */
    double beta(double energy) const;
    double temperature(double energy) const { return 1 / (Boltzmann * beta(energy)); }
    /** The inverse of temperature(). */
    double energy(double temperature) const;
    double heatCapacityAt(double temperature) const;

private:
    void setAnalyticTerms(double heatCapacity, double baseline, double einsteinTemperature);
    void buildSegments();
    const Segment& segmentAt(double Segment::* field, double value) const;
    void requireValidEnergy(double energy) const;

    Kind kind;
    std::vector<double> parameters;
    Terms terms;
    std::vector<Segment> segments;
};

} // namespace dpde
