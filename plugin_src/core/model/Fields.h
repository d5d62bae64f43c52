#pragma once

#include <array>

namespace dpde {

/**
 * What a bead carries besides its position and velocity. Each platform keeps an array for each field, in the order of
 * the beads. A field may have several numbers for each bead, side by side, and has none until it is set.
 */
enum Field {
    InternalEnergyField,
    CompositionField,
    /** The potential energy that a bead's reactions have caused and that it could not yet pay. Only sites need it. */
    DebtField,
    /** The fields from here on follow from the others and the positions, and are not stored. */
    NumStoredFields,
    /** The local density of a MieGruneisenEOS, and its Theta. */
    DensityField = NumStoredFields,
    ScaleField,
    NumFields
};

struct FieldFormat {
    /** The name of its array in a checkpoint, and of its element in a State. */
    const char* name;
    /** What a State calls each number. */
    const char* attribute;
};

constexpr std::array<FieldFormat, NumStoredFields> FieldFormats = {
    {{"InternalEnergies", "energy"}, {"Compositions", "amount"}, {"Debts", "debt"}}};

} // namespace dpde
