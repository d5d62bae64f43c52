#pragma once

#include "api/Kernels.h"
#include "openmm/Context.h"
#include "openmm/VerletIntegrator.h"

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
     * The virial in kJ/mol when all particles, virtual sites too, follow the strain. `forces` are in the System of
     * `context`, and only the force groups of its integrator count. Elements that are not wanted are 0.
     */
    Tensor computeVirial(OpenMM::ContextImpl& context, const std::vector<const OpenMM::Force*>& forces,
                         const std::array<bool, 6>& wanted);

private:
    struct Copy {
        OpenMM::System system;
        OpenMM::VerletIntegrator integrator = OpenMM::VerletIntegrator(1);
        std::unique_ptr<OpenMM::Context> context;
        double cutoff = 0;
    };

    /** Returns whether the copy is new. */
    bool updateCopy(OpenMM::ContextImpl& context, const std::vector<const OpenMM::Force*>& forces);
    void requireSameEnergy(OpenMM::ContextImpl& context);
    double energyAt(int element, double strain);

    std::unique_ptr<Copy> copy;
    /** The XML of each Force that was copied. */
    std::vector<std::string> copied;
    std::vector<OpenMM::Vec3> positions;
    Box box;
    int groups = 0;
};

} // namespace dpde
