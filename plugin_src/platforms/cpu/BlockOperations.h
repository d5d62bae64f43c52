#pragma once

#include "platforms/reference/HostExpression.h"

namespace dpde::cpu {

/** The CPU platform's HostExpression::Shortcut: the common operations as vectorized loops. */
bool applyQuickly(const Lepton::Operation& operation, HostExpression::Block* arguments);

/** It holds up to 2^51. Without SSE4 the library's would be a call, in loops that are otherwise vectorized. */
inline double nearestWhole(double x) { return (x + 0x1.8p52) - 0x1.8p52; }

struct QuickArithmetic {
    static constexpr HostExpression::Shortcut shortcut = applyQuickly;
    static double floor(double x) { return nearestWhole(x) - (nearestWhole(x) > x ? 1.0 : 0.0); }
};

} // namespace dpde::cpu
