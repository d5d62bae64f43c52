#pragma once

#include "core/model/Sites.h"
#include "core/model/Space.h"
#include "core/model/TypeClasses.h"

#include <optional>

namespace dpde {

/** One particle's share of a pair term, in kJ/mol. */
struct ParticleTerms {
    /** Half of the sum of r_ij F_ij over its partners: xx, yy, zz, xy, xz and yz. */
    std::array<double, 6> virial;
    double energy;
};

/** Adds particle by particle. `sums` may be empty. */
void addTerms(std::vector<ParticleTerms>& sums, std::vector<ParticleTerms> more);

/** How the force of a pair with slopes is shared between the virials of its two particles. */
enum class VirialKind : std::uint8_t {
    /** In equal halves. */
    Stress,
    /** Each has the part that its partner's slope causes: a moving particle works only on its partners. */
    EnergyFlux,
    /** In any way, for the forces that have just been evaluated. A platform may give one element for all. */
    Total
};

/**
 * A sum over pairs as flat tables, for the evaluators of physics/Potentials.inc. A class is a dense index for a type.
 *
 * Without slopes, the energy is the sum of the evaluator's over the pairs that are not excluded. With them, that sum
 * over the partners of a particle is its density, and the particle has an energy F(density). Its slope F' is then a
 * parameter of the particle, and the force of a pair is the evaluator's times the sum of both slopes.
 *
 * With sites, each particle has four parameters for each, which follow from its composition. The evaluator gets those
 * of both particles, unless there are slopes: then the first parameter multiplies F.
 */
struct PairTerm {
    enum class Slopes : std::uint8_t {
        None,
        /** From the embedding F of the particle's class. */
        Tabulated,
        /** The owner of the term sets them, and keeps the energy F. Its points are beads and not particles. */
        Given
    };

    /** A pair loop leaves half of each particle's density in place of its energy. This puts the energy there. */
    void replaceDensitiesByEnergies(std::vector<ParticleTerms>& terms) const;
    [[noreturn]] void throwPastTable(int particle, double density) const;

    /** The sites of a particle that the evaluator reads. */
    int countPairSites() const { return sites && slopes == Slopes::None ? sites->count() : 0; }

    /** For messages. */
    std::string name;
    int evaluator = 0;
    Slopes slopes = Slopes::None;
    Boundaries boundaries;
    /** The longest of any two classes. */
    double cutoff = 0;
    /** Empty with given slopes. */
    std::vector<int> particleClass;
    /** The evaluator's parameters. With slopes it has one row, which serves all classes. */
    PairTable pairs;
    /** Four numbers a class: the layout of its embedding. */
    std::vector<double> embeddingRows;
    /** Four coefficients for each cell of each spline. */
    std::vector<double> splines;
    /** Empty, or the particles' excluded partners as listPartners() gives them. */
    std::vector<int> exclusions;
    std::optional<Sites> sites;
};

} // namespace dpde
