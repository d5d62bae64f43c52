#pragma once

#include "openmm/kernels/DeformationKernel.h"
#include "platforms/reference/HostParticles.h"

#include <numeric>
#include <utility>

namespace dpde {

class HostDeformationKernel : public HostKernel<DeformationKernel> {
public:
    using HostKernel::HostKernel;

    void advect(const Flow& before, const Flow& after, double stepSize) override {
        const HostBeads& host = particles.getBeads();
        gains.resize(host.size());
        // Copies cannot alias the arrays.
        host.forEachRange([&](int begin, int end) {
            const Flow flow = before, later = after;
            const VectorArray positions = host.positions, velocities = host.velocities;
            const double time = stepSize;
            for (int i = begin; i < end; i++) {
                const Vector velocity = velocities[i], change = later.at(velocity) * -time;
                positions.add(i, flow.at(positions[i] - velocity * time) * time);
                velocities.set(i, velocity + change);
                gains[i] = host.beads.particleMass[i] * change.dot(velocity + change * 0.5);
            }
        });
        work += std::reduce(gains.begin(), gains.end()); // in one order, whatever the threads
    }

    void setBox(const Box& box) override {
        std::copy(box.begin(), box.end(), particles.data.periodicBoxVectors);
        *particles.data.periodicBoxSize = {box[0][0], box[1][1], box[2][2]};
    }

    /** The CPU platform has no call for it. So it is shown a particle far from its place, and then finds it back. */
    void renewNeighbourLists() override {
        if (particles.context.getPlatform().getName() == "Reference") // which keeps no list
            return;
        OpenMM::Vec3& position = particles.data.positions->front();
        const OpenMM::Vec3 place = std::exchange(position, position + particles.data.periodicBoxVectors[0]);
        try {
            particles.context.calcForcesAndEnergy(false, false, 0);
        } catch (...) {
            position = place;
            throw;
        }
        position = place;
    }

    double takeWork() override { return std::exchange(work, 0); }

private:
    std::vector<double> gains;
    double work = 0;
};

} // namespace dpde
