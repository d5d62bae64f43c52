#pragma once

#include "platforms/reference/HostParticles.h"

namespace dpde {

class HostReactionKernel : public HostKernel<ReactionKernel> {
public:
    using HostKernel::HostKernel;
    void react(double time, double volume) override;
};

} // namespace dpde
