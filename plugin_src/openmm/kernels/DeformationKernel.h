#pragma once

#include "openmm/kernels/Kernels.h"

namespace dpde {

/** Carries single particles with mass along with a deforming box. */
class DeformationKernel : public StepKernel {
public:
    static constexpr const char* Name = "a deforming box";

    /**
     * Completes a drift of r by dt c to r + dt (c + A r), and turns c into c - dt A' c, so that the velocity in the
     * laboratory stays. A is the flow `before` the drift, and A' that `after` it.
     */
    virtual void advect(const Flow& before, const Flow& after, double stepSize) = 0;
    /** Unlike the Context, it takes any tilt, and reads nothing back from a device. */
    virtual void setBox(const Box& box) = 0;
    /** OpenMM's neighbour lists notice moved particles, but not a changed box. This has them built anew. */
    virtual void renewNeighbourLists() {}
    /** The kinetic energy that advect() has added since the last call. */
    virtual double takeWork() = 0;
};

} // namespace dpde
