#pragma once

#include "core/physics/Scalar.h"
#include "openmm/forces/Curve.h"
#include "openmm/forces/Formula.h"
#include "openmm/forces/PairForce.h"

#include <optional>

namespace dpde {

/** An energy in kJ/mol of a distance in nm, as a table. An immutable value, which is cheap to copy. */
class PairPotential {
public:
    static constexpr const char* ForceName = "TabulatedPairForce";
    static constexpr int Evaluator = scalar::TabulatedEvaluator;

    /** Without a resolution, the lowest is chosen that follows the curve through the samples. */
    PairPotential(std::vector<double> distances, std::vector<double> energies, std::vector<double> forces,
                  std::optional<int> resolution);
    explicit PairPotential(const OpenMM::SerializationNode& node);
    void write(OpenMM::SerializationNode& node) const;

    /** Samples a function from `minDistance` to the cutoff. `accuracy` gets the result, with a distance as worstAt. */
    static PairPotential sample(const Function& function, double minDistance, double cutoff, Accuracy& accuracy);
    /** The same for a formula, times `factor` if there is one. By default it starts where the formula's core does. */
    static PairPotential sample(Formula& formula, const Function& factor, std::optional<double> minDistance,
                                double cutoff, Accuracy& accuracy);
    static PairPotential fromExpression(const std::string& expression, double cutoff, std::optional<double> minDistance,
                                        const std::map<std::string, double>& parameters);
    static void warnIfRough(const std::string& expression, const Accuracy& accuracy);

    const Curve& getSamples() const { return *samples; }
    int getResolution() const { return resolution; }
    double getCutoff() const { return samples->x.back(); }
    Row toRow(SplineStore& splines) const;
    bool operator==(const PairPotential& other) const;

    /** As the Forces evaluate them, but that the cutoff itself is within range. */
    double energy(double distance) const;
    double force(double distance) const;

private:
    PairPotential(Curve curve, std::optional<int> given);
    std::shared_ptr<const Spline> buildSpline() const;
    scalar::PairValues evaluate(double distance) const;

    std::shared_ptr<const Curve> samples;
    int resolution = 0;
    /** Only energy() and force() keep it, since a force may hold thousands of potentials. */
    mutable std::shared_ptr<const Spline> spline;
};

using TabulatedPairForce = PotentialForce<PairPotential>;

} // namespace dpde
