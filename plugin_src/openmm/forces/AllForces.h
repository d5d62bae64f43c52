#pragma once

// The potentials that have a closed form, and the list of our Forces, from which their XML and binding follow.

#include "openmm/forces/Exp6Force.h"
#include "openmm/forces/LocalDensityForce.h"

namespace dpde {

/** The conservative force of DPD: repulsion (1 - r/cutoff), in kJ/mol/nm. A negative one attracts. */
struct SoftRepulsion {
    static constexpr const char* ForceName = "SoftRepulsionForce";
    static constexpr int Evaluator = scalar::SoftRepulsionEvaluator;

    explicit SoftRepulsion(const std::vector<double>& values)
        : repulsion(requireFinite("repulsion", values.at(0))), cutoff(requirePositive("cutoff", values.at(1))) {}
    explicit SoftRepulsion(const OpenMM::SerializationNode& node)
        : SoftRepulsion({node.getDoubleProperty("repulsion"), node.getDoubleProperty("cutoff")}) {}

    void write(OpenMM::SerializationNode& node) const {
        node.setDoubleProperty("repulsion", repulsion).setDoubleProperty("cutoff", cutoff);
    }
    std::vector<double> getValues() const { return {repulsion, cutoff}; }
    double getCutoff() const { return cutoff; }
    Row toRow(SplineStore& /*splines*/) const { return {repulsion, cutoff, 0, 0}; }

    double repulsion, cutoff;
};

template <class... Classes> struct ClassList {};

using AllForces = ClassList<PotentialForce<SoftRepulsion>, TabulatedPairForce, LocalDensityForce, Exp6Force>;

} // namespace dpde
