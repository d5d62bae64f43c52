#pragma once

#include "openmm/kernels/VerletKernel.h"
#include "openmm/stages/ForceSurvey.h"
#include "openmm/stages/RunParticles.h"

#include <openmm/Force.h>

#include <tuple>

namespace dpde {

/**
 * Evaluates the Forces of the integrator's groups, and knows whether those in the Context are still current, so that
 * velocity Verlet can reuse them.
 *
 * OpenMM announces only some of the changes that spoil them. The rest (a getState(), a barostat move, the minimizer,
 * another integrator) all evaluate forces, which overwrites the Context's record of the last force groups. So a mark
 * is left in that record, and the box, the clock, the order of the atoms and any setting of the compositions are
 * remembered beside it.
 */
class SystemForces {
public:
    SystemForces(const RunParticles& particles, const OpenMM::Integrator& integrator, VerletKernel& kernel)
        : survey(particles.getContext().getSystem()), integrator(integrator), particles(particles),
          context(particles.getContext()), kernel(kernel),
          areAllOurs(survey.foreignForces.empty() && !particles.getBeads().hasVirtualSites) {}

    int getGroups() const { return integrator.getIntegrationForceGroups(); }
    bool isIntegrated(const OpenMM::Force& force) const { return isInGroups(force.getForceGroup(), getGroups()); }

    bool areCurrent() const { return remembered && context.getLastForceGroups() == Mark && observe() == remembered; }
    void invalidate() {
        remembered.reset();
        energy.reset();
    }
    /** Leaves current forces in the Context, and returns their energy if that is asked for. */
    double evaluate(bool includeEnergy);
    /** The potential energy alone. */
    double computeEnergy() const { return context.calcForcesAndEnergy(false, true, getGroups()); }

    /** Within a Verlet step. After the last one, confirm() declares that the forces belong to the present state. */
    void evaluateAfterDrift(bool isLast);
    void confirm();
    /** Evaluates current forces again, with their energy if that is known, after reactions have changed them. */
    void renew();

    /** Has the last evaluation of this step find the energy too, which saves getEnergy() one of its own. */
    void requestEnergy() { wantsEnergy = true; }
    bool hasEnergy() const { return energy.has_value(); }
    double getEnergy() { return energy ? *energy : evaluate(true); }

    const ForceSurvey survey;
    const OpenMM::Integrator& integrator;
    const RunParticles& particles;

private:
    /** A set of force groups that nobody is likely to ask for. */
    static constexpr int Mark = 0x6B1D93E4;

    using Observed = std::tuple<Box, double, long long, std::uint64_t, std::uint64_t>;
    Observed observe() const {
        return {boxOf(context), context.getTime(), context.getStepCount(), kernel.getAtomOrder(),
                particles.countCompositionEdits()};
    }

    OpenMM::ContextImpl& context;
    VerletKernel& kernel;
    const bool areAllOurs;
    std::optional<Observed> remembered;
    std::optional<double> energy;
    bool wantsEnergy = false;
};

} // namespace dpde
