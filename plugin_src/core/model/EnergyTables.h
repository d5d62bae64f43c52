#pragma once

#include "core/model/EquationOfState.h"

#include <vector>

namespace dpde {

/** Every tabulated EOS of a system, packed for physics/Entropy.inc. */
struct EnergyTables {
    EnergyTables() = default;
    explicit EnergyTables(const std::vector<const EquationOfState*>& tables);

    bool empty() const { return segments.empty(); }

    /**
     * First four numbers for each entry of `guesses`: the energy and kT of the cell's knot, or of the last one before
     * it, and the slopes of kT below and above that. They are 0 if the cell has several knots.
     *
     * Then eight numbers a segment: its lowest and highest energy, its lowest kT, its heat capacity in kB, and the
     * entropies at its ends. Each entropy is a float and its remainder, so the array can be rounded to single
     * precision element by element.
     */
    std::vector<double> segments;
    /**
     * For table t and an energy whose bits as a float are b, entry t guessesPerTable + (b >> guessShift) - guessBase
     * is a segment that starts at or below that energy, counted in eights from the start of `segments`.
     */
    std::vector<int> guesses;
    int guessShift = 0, guessBase = 0, guessesPerTable = 0;
};

} // namespace dpde
