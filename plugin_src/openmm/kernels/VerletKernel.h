#pragma once

#include "openmm/kernels/Kernels.h"

namespace dpde {

struct VerletStep {
    double size;
    double constraintTolerance;
    /** If not, the Context's forces are not evaluated and must be taken as zero. */
    bool hasForces;
};

/** Velocity Verlet. In two dimensions no call changes z, and v_z is 0 after either kick. */
class VerletKernel : public StepKernel {
public:
    static constexpr const char* Name = "velocity Verlet";

    /** The first half, with position constraints and virtual sites. It may reorder atoms. */
    virtual void kickAndDrift(const VerletStep& step) = 0;
    /** The second half, with velocity constraints. */
    virtual void kick(const VerletStep& step) = 0;
    /** Sets the Context's forces to 0, if our Forces can add to them without the rest of OpenMM's evaluation. */
    virtual bool clearForces() { return false; }
    /** Changes whenever the platform reorders its atoms, which leaves the Context's forces with the wrong ones. */
    virtual std::uint64_t getAtomOrder() const { return 0; }
};

} // namespace dpde
