#pragma once

#include "openmm/kernels/Kernels.h"
#include "openmm/kernels/ParticleExpression.h"

namespace dpde {

namespace scalar {
#include "core/physics/DriveNumbers.inc"
}

/** An expression that adds to one of a bead's three values. Its variables are the first few of x, y, z and m. */
struct DriveTerm {
    int value;
    std::shared_ptr<const ParticleExpression> expression;
    /** For each bead, whether the term applies to it. A bead that has no term is left alone. */
    std::vector<char> applies;
};

struct DriveSums {
    std::array<double, scalar::NumDriveSums> values = {};
    /** A main particle that was left out since its values could not be used, or -1. */
    int badParticle = -1;
};

/** Does an action of physics/Drives.inc to each bead: that of heat sources, a body force, a bath or a planar wall. */
class DriveKernel : public StepKernel {
public:
    static constexpr const char* Name = "drives";

    /** A wall has none. */
    virtual void setTerms(std::vector<DriveTerm> terms) = 0;
    /** Expressions see positions within the box of `space`. A wall needs one that is not periodic. */
    virtual void apply(int action, const Space& space, const scalar::DriveNumbers& numbers) = 0;
    /** Those since the last call. */
    virtual DriveSums takeSums() = 0;
};

} // namespace dpde
