#pragma once

#include "openmm/forces/LinkedForces.h"

namespace dpde {

/** A symmetric tensor: xx, yy, zz, xy, xz and yz. */
using Tensor = std::array<double, 6>;

/** The row and the column of each element of a Tensor. */
constexpr std::array<std::pair<int, int>, 6> TensorAxes = {{{0, 0}, {1, 1}, {2, 2}, {0, 1}, {0, 2}, {1, 2}}};

/**
 * Finds the virial of Forces that are not ours from their energy under small strains.
 *
 * It strains copies of them in a Context of its own. Moving the particles of the user's Context, even there and back,
 * would change its neighbour lists and its order of atoms, and with them the round-off of the run.
 */
class StrainProbe {
public:
    /**
     * The work in kJ/mol for each unit of each strain, when all particles, virtual sites too, follow it. A strain has
     * 1 in the elements that change. `forces` are in the System of `context`, and only the force groups of its
     * integrator count.
     */
    std::vector<double> computeVirials(OpenMM::ContextImpl& context, const std::vector<const OpenMM::Force*>& forces,
                                       const std::vector<Tensor>& strains);

private:
    /** Between the copies and the Context's own Forces. */
    struct Mismatch {
        double ownEnergy, copiedEnergy, relative;
    };

    void update(OpenMM::ContextImpl& context, const std::vector<const OpenMM::Force*>& forces);
    Mismatch compare(OpenMM::ContextImpl& context, const std::vector<const OpenMM::Force*>& forces);
    double energyAt(const Tensor& strain, double size);

    std::unique_ptr<LinkedForces> copies;
    /** The XML of each Force that was copied. */
    std::vector<std::string> copied;
    /** The relative mismatch that round-off explains. */
    double tolerance = 0;
    double cutoff = 0;
    Box box;
    int groups = 0;
};

} // namespace dpde
