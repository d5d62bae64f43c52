#pragma once

#include "openmm/internal/ContextImpl.h"

#include <array>

namespace dpde {

/**
 * Knows whether the forces in a Context are still those from the end of the last step, which velocity Verlet reuses.
 *
 * OpenMM announces only some of the changes that spoil them. The rest (a getState(), a barostat move, the minimizer,
 * another integrator) all evaluate forces, which overwrites the Context's record of the last force groups. So a mark
 * is left in that record, and the box and the clock are remembered beside it.
 */
class SavedForces {
public:
    explicit SavedForces(OpenMM::ContextImpl& context) : context(context) {}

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

    using Observed = std::pair<std::array<OpenMM::Vec3, 3>, std::pair<double, long long>>;

    Observed observe() const {
        Observed now = {{}, {context.getTime(), context.getStepCount()}};
        context.getPeriodicBoxVectors(now.first[0], now.first[1], now.first[2]);
        return now;
    }

    OpenMM::ContextImpl& context;
    Observed remembered;
    bool valid = false;
};

} // namespace dpde
