#pragma once

#include "core/model/Space.h"

#include <utility>
#include <vector>

namespace dpde {

/** All pairs of points (i, j) with i < j that are closer than the cutoff, in ascending order. */
std::vector<std::pair<int, int>> listPairs(const Points& points, double cutoff);

} // namespace dpde
