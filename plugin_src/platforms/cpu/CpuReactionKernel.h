#pragma once

#include "platforms/cpu/CpuParticles.h"
#include "platforms/reference/HostReactionKernel.h"

namespace dpde::cpu {

class CpuReactionKernel : public HostReactionKernel {
public:
    using HostReactionKernel::HostReactionKernel;
};

} // namespace dpde::cpu
