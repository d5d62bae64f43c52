#pragma once

#include "api/EquationOfState.h"

#include <vector>

namespace dpde {

/** Every tabulated EOS of a system, packed for findSegment() in physics/Entropy.inc. */
struct EnergyTables {
    EnergyTables() = default;
    explicit EnergyTables(const std::vector<const EquationOfState*>& tables);

    bool empty() const { return segments.empty(); }

    /**
     * Eight numbers a segment, in the order of struct Segment. Each entropy is a float and its remainder,
     * so the array can be rounded to single precision element by element.
     */
    std::vector<double> segments;
    /**
     * For table t and an energy whose bits as a float are b, entry t guessesPerTable + (b >> guessShift) - guessBase
     * is a segment that starts at or below that energy.
     */
    std::vector<int> guesses;
    int guessShift = 0, guessBase = 0, guessesPerTable = 0;
};

} // namespace dpde
