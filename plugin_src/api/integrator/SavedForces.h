#pragma once

#include "api/Kernels.h"

#include <tuple>

namespace dpde {

/**
 * Knows whether the forces in a Context are still those from the end of the last step, which velocity Verlet reuses.
 *
 * OpenMM announces only some of the changes that spoil them. The rest (a getState(), a barostat move, the minimizer,
 * another integrator) all evaluate forces, which overwrites the Context's record of the last force groups. So a mark
 * is left in that record, and the box, the clock and the order of the atoms are remembered beside it.
 */
class SavedForces {
public:
    SavedForces(OpenMM::ContextImpl& context, const IntegrateDPDEStepKernel& kernel)
        : context(context), kernel(kernel) {}

    bool areCurrent() const { return valid && context.getLastForceGroups() == Mark && observe() == remembered; }
    void invalidate() { valid = false; }

    /** Declares that the Context's forces belong to its present state. */
    void confirm() {
        context.getLastForceGroups() = Mark;
        remembered = observe();
        valid = true;
    }

private:
    /** A set of force groups that nobody is likely to ask for. */
    static constexpr int Mark = 0x6B1D93E4;

    using Observed = std::tuple<Box, double, long long, std::uint64_t>;

    Observed observe() const {
        return {boxOf(context), context.getTime(), context.getStepCount(), kernel.getAtomOrder()};
    }

    OpenMM::ContextImpl& context;
    const IntegrateDPDEStepKernel& kernel;
    Observed remembered;
    bool valid = false;
};

} // namespace dpde
