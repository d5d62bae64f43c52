#pragma once

#include <array>

namespace dpde {

/**
 * What a bead carries besides its position and velocity. Each platform keeps an array for each field, in the order of
 * the beads, and checkpoints, States and reinitialize() take all of them along. A field may have several numbers for
 * each bead, side by side, and has none until it is set.
 */
enum Field { InternalEnergyField, CompositionField, NumFields };

struct FieldFormat {
    /** The name of its chunk in a checkpoint, and of its element in a State. */
    const char* name;
    /** What a State calls each number. */
    const char* attribute;
};

constexpr std::array<FieldFormat, NumFields> FieldFormats = {
    {{"InternalEnergies", "energy"}, {"Compositions", "amount"}}};

} // namespace dpde
