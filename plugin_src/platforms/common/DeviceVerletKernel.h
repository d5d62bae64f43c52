#pragma once

#include "openmm/kernels/ContextAccess.h"
#include "openmm/kernels/VerletKernel.h"
#include "platforms/common/DeviceParticles.h"

namespace dpde {

/** By kernels/Verlet.inc. */
class DeviceVerletKernel : public DeviceStepKernel<VerletKernel> {
public:
    using DeviceStepKernel::DeviceStepKernel;

    void kickAndDrift(const VerletStep& step) override {
        const OpenMM::ContextSelector selector(device);
        OpenMM::IntegrationUtilities& integration = device.getIntegrationUtilities();
        const int numAtoms = device.getNumAtoms();
        DeviceKernel& drift = services.kernel("kickAndDrift");
        drift
            .with(hasConstraints() ? ProposeDrift : ProposeDrift | FinishDrift, numAtoms,
                  particles.model->numDimensions, kickTimeOf(step), services.mixed(step.size),
                  device.getLongForceBuffer(), device.getPaddedNumAtoms(), device.getVelm(), device.getPosq(),
                  positionCorrections(device), integration.getPosDelta(), services.status)
            .launch(numAtoms);
        if (hasConstraints()) {
            integration.applyConstraints(step.constraintTolerance);
            drift.with(int{FinishDrift}).launch(numAtoms);
        }
        integration.computeVirtualSites();
        reorderAtoms(); // here, where the forces are about to be evaluated anyway
        services.forgetPositions();
        services.deferNextCheck();
    }

    void kick(const VerletStep& step) override {
        const OpenMM::ContextSelector selector(device);
        const int numAtoms = device.getNumAtoms(), numDimensions = particles.model->numDimensions;
        DeviceKernel& kick = services.kernel("kick");
        kick.with(numAtoms, numDimensions, kickTimeOf(step), device.getLongForceBuffer(), device.getPaddedNumAtoms(),
                  device.getVelm())
            .launch(numAtoms);
        if (!hasConstraints())
            return;
        device.getIntegrationUtilities().applyVelocityConstraints(step.constraintTolerance);
        if (numDimensions == 2) // a kick of no length takes away what round-off has put into v_z
            kick.with(numAtoms, numDimensions, services.mixed(0.0)).launch(numAtoms);
    }

    std::uint64_t getAtomOrder() const override { return static_cast<std::uint64_t>(services.log.reorders); }

private:
    /** OpenMM's own interval, when nothing shortens it. */
    static constexpr int StepsBetweenReorders = 250;

    bool hasConstraints() const { return !particles.model->beads.constraints.empty(); }
    Precision::Number kickTimeOf(const VerletStep& step) const {
        return services.mixed(step.hasForces ? 0.5 * step.size : 0);
    }

    void reorderAtoms() {
        // OpenMM asks for a reorder as soon as its neighbour list has grown by a tenth, which fast DPD particles soon
        // bring about. The host would spend more time on that than a GPU on the steps.
        if (const int steps = device.getStepsSinceReorder(); steps < StepsBetweenReorders) {
            device.setStepsSinceReorder(steps + 1);
            device.setAtomsWereReordered(false);
            return;
        }
        try {
            device.reorderAtoms();
        } catch (const OpenMM::OpenMMException&) { // a position is NaN, and our message also names the particle
            services.finish();
            requireFinitePositions(particles.context);
            throw;
        }
    }
};

} // namespace dpde
