#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace dpde {

/** Boltzmann's constant in kJ/mol/K. */
constexpr double Boltzmann = 1.380649e-23 * 6.02214076e23 / 1000;

class Mechanism;

/** Makes the entropy s0(e/Theta(n)), where d ln Theta/d ln n = gruneisen (referenceDensity/n)^exponent. */
struct Gruneisen {
    Gruneisen(double gruneisen, double referenceDensity, double densityCutoff, double exponent);

    /** Theta. */
    double scaleAt(double density) const;
    /** Fills its part of a class's numbers in physics/VariableEos.inc. */
    void describe(double* ofClass) const;

    double gruneisen, referenceDensity, densityCutoff, exponent;
};

[[noreturn]] void throwScaleOutOfRange(int particle, double density);

/**
 * How a particle's entropy depends on its internal energy. An immutable value, which is cheap to copy.
 * Energies are in kJ/mol, temperatures in K, heat capacities in kJ/mol/K and entropies in kB.
 * Its functions are those at the reference density and the default composition; EosAtConditions has them at any other.
 */
class EquationOfState {
public:
    enum class Kind { Classical, Einstein, Blended, Tabulated, Reservoir, Reactive };

    /** s'(e) = classical/e + einsteinBeta log(1 + einsteinEnergy/e) + reservoirBeta. 0 for a table or mixture. */
    struct Terms {
        double classical = 0, einsteinEnergy = 0, einsteinBeta = 0, reservoirBeta = 0;
    };

    /** A stretch of a table with constant heat capacity, from these values up to those of the next one. */
    struct Segment {
        double energy, temperature, entropy, heatCapacity;
    };

    /** `kind` is a name in Formats, which lists its parameters. A table has temperature and energy for each row. */
    EquationOfState(const std::string& kind, std::vector<double> parameters);
    explicit EquationOfState(std::shared_ptr<const Mechanism> mechanism);
    /** Those that a kind has before any rows. */
    static std::vector<const char*> getParameterNames(const std::string& kind);

    const char* getKindName() const;
    Kind getKind() const { return kind; }
    const std::vector<double>& getParameters() const { return *parameters; }
    const Terms& getTerms() const { return terms; }
    const std::vector<Segment>& getSegments() const { return *segments; }
    bool isReservoir() const { return kind == Kind::Reservoir; }

    /** Null unless it is reactive. */
    const Mechanism* getMechanism() const { return mechanism.get(); }
    /** A MieGruneisenEOS is the EOS within it, with this added. */
    const std::optional<Gruneisen>& getGruneisen() const { return gruneisen; }
    EquationOfState withGruneisen(const Gruneisen& added) const;
    EquationOfState withoutGruneisen() const;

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
    std::shared_ptr<const std::vector<double>> parameters;
    Terms terms;
    std::shared_ptr<std::vector<Segment>> segments = std::make_shared<std::vector<Segment>>();
    std::shared_ptr<const Mechanism> mechanism;
    std::optional<Gruneisen> gruneisen;
};

} // namespace dpde
