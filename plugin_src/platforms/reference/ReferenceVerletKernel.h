#pragma once

#include "openmm/kernels/VerletKernel.h"
#include "platforms/reference/HostParticles.h"

namespace dpde {

class ReferenceVerletKernel : public HostKernel<VerletKernel> {
public:
    explicit ReferenceVerletKernel(HostParticles& particles);

    void kickAndDrift(const VerletStep& step) override;
    void kick(const VerletStep& step) override;

protected:
    /** The velocity of a particle with mass after half a kick. */
    Vector halfKicked(Vector velocity, const Vector& force, int particle, const VerletStep& step, bool isPlanar) const {
        if (step.hasForces)
            velocity += force * (0.5 * step.size * inverseMasses[particle]);
        if (isPlanar)
            velocity[2] = 0;
        return velocity;
    }

    /** For each particle; 0 for massless ones. */
    std::vector<double> inverseMasses;

private:
    void halfKick(const VerletStep& step);
};

} // namespace dpde
