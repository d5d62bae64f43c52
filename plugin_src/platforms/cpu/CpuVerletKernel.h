#pragma once

#include "platforms/cpu/CpuParticles.h"
#include "platforms/reference/ReferenceVerletKernel.h"

namespace dpde::cpu {

/** With constraints or virtual sites it is the Reference platform's, since their solvers cost far more than the loops.
 */
class CpuVerletKernel : public ReferenceVerletKernel {
public:
    explicit CpuVerletKernel(CpuParticles& particles) : ReferenceVerletKernel(particles), shared(*particles.shared) {}

    void kickAndDrift(const VerletStep& step) override {
        const Stopwatch stopwatch(shared.verletSeconds);
        shared.forgetPairs();
        if (particles.getBeads().beads.areParticles())
            advance<true>(step);
        else
            ReferenceVerletKernel::kickAndDrift(step);
    }

    void kick(const VerletStep& step) override {
        const Stopwatch stopwatch(shared.verletSeconds);
        if (!particles.getBeads().beads.areParticles())
            ReferenceVerletKernel::kick(step);
        else if (step.hasForces)
            advance<false>(step);
    }

    bool clearForces() override {
        const Stopwatch stopwatch(shared.verletSeconds);
        const auto start = particles.data.forces->begin();
        shared.workers.forRanges(static_cast<int>(inverseMasses.size()),
                                 [&](int begin, int end) { std::fill(start + begin, start + end, OpenMM::Vec3()); });
        return true;
    }

private:
    template <bool Drifts> void advance(const VerletStep& given) {
        const HostBeads& host = particles.getBeads();
        shared.workers.forRanges(host.size(), [&](int begin, int end) {
            const VerletStep step = given; // copies cannot alias the arrays
            const VectorArray positions = host.positions, velocities = host.velocities;
            const VectorArray forces = viewOf(*particles.data.forces);
            const bool isPlanar = host.model->numDimensions == 2, hasWalls = host.beads.hasWalls;
            for (int i = begin; i < end; i++) {
                if (hasWalls && inverseMasses[i] == 0)
                    continue;
                Vector velocity = velocities[i];
                if (step.hasForces || isPlanar)
                    velocities.set(i, velocity = halfKicked(velocity, forces[i], i, step, isPlanar));
                if constexpr (Drifts)
                    positions.add(i, velocity * step.size);
            }
        });
    }

    SharedSearch& shared;
};

} // namespace dpde::cpu
