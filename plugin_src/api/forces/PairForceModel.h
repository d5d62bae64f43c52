#pragma once

#include "api/TypeClasses.h"

#include <string>

namespace dpde {

/**
 * One of our Forces as flat tables, for the evaluators of physics/Potentials.inc. A class is a dense index for a type.
 *
 * The energy is the sum of the evaluator's over the pairs that are not excluded. With embeddings, that sum over the
 * partners of a particle is its density instead, and the energy is the sum of the particles' embeddings.
 */
struct PairForceModel {
    bool hasDensity() const { return !embeddingRows.empty(); }
    [[noreturn]] void throwPastTable(int particle, double density) const;

    /** For messages. */
    std::string name;
    int evaluator = 0;
    bool periodic = true;
    /** The longest of any two classes. */
    double cutoff = 0;
    std::vector<int> particleClass;
    /** The evaluator's parameters. With embeddings it has one row, which serves all classes. */
    PairTable pairs;
    /** Four numbers a class: the layout of its embedding. */
    std::vector<double> embeddingRows;
    /** Four coefficients for each cell of each spline. */
    std::vector<double> splines;
    /** Empty, or the particles' excluded partners as listPartners() gives them. */
    std::vector<int> exclusions;
};

/** One particle's share of a force's virial (xx, yy, zz, xy, xz and yz) and of its energy. */
struct ParticleTerms {
    std::array<double, 6> virial;
    double energy;
};

/** What a force says of each particle, in the System's order. */
struct PairObservables {
    /** Empty without embeddings. */
    std::vector<double> densities;
    /** Half of the sum of r_ij F_ij over its partners, in kJ/mol: xx, yy, zz, xy, xz and yz. */
    std::vector<double> virials;
};

} // namespace dpde
