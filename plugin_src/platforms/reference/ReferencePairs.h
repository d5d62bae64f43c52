#pragma once

#include "platforms/reference/HostData.h"

#include <utility>
#include <vector>

namespace dpde {

/** All pairs (i, j) with i < j that are closer than the cutoff, in ascending order. The positions must be finite. */
std::vector<std::pair<int, int>> findPairs(const std::vector<OpenMM::Vec3>& positions, const Space& space,
                                           double cutoff);

} // namespace dpde
