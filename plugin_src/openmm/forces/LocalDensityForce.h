#pragma once

#include "openmm/forces/PairPotential.h"

namespace dpde {

/** A particle's energy in kJ/mol as a function of its local density: an expression in rho, or else samples. */
struct DensityEnergy {
    std::string expression;
    std::optional<Curve> samples;
};

/** The sum over particles of F(rho), where rho is the sum of a normalized kernel over a particle's neighbours. */
class LocalDensityForce : public PairForce {
public:
    static constexpr const char* ForceName = "LocalDensityForce";
    static constexpr Curve::Names SampleNames = {"densities", "energies", "slopes"};

    /** `kernel` is "lucy", "quadratic" or an expression in x = r/cutoff. */
    LocalDensityForce(const DensityEnergy& energy, double cutoff, const std::string& kernel, int numDimensions);
    explicit LocalDensityForce(const OpenMM::SerializationNode& node);
    void write(OpenMM::SerializationNode& node) const override;
    std::string describeIdleSetting() const override;

    double getCutoff() const { return weight.getCutoff(); }
    void setCutoff(double cutoff);
    const std::string& getKernel() const { return kernel; }
    int getNumDimensions() const override { return numDimensions; }

    /** That of a type, or without one, of the types that have none of their own. */
    const DensityEnergy& getEnergy(std::optional<int> type) const;
    void setEnergy(std::optional<int> type, const DensityEnergy& energy);

    /** The normalized kernel, in 1/nm^numDimensions. */
    static PairPotential tabulateKernel(const std::string& kernel, double cutoff, int numDimensions);

protected:
    void describe(PairTerm& term) const override;

private:
    struct Table {
        DensityEnergy source;
        double lastDensity;
        std::shared_ptr<const Spline> spline;
    };
    Table tabulate(const DensityEnergy& energy, double cutoff) const;

    std::string kernel;
    int numDimensions;
    PairPotential weight;
    /** The default is under no type. */
    std::map<std::optional<int>, Table> tables;
};

} // namespace dpde
