#pragma once

// Compositions between the user's view, by name and particle, and the CompositionField, by bead and column.

#include "api/integrator/Model.h"
#include "api/state/Chunks.h"

namespace dpde {

struct Compositions {
    /** The columns. */
    std::vector<std::string> names;
    /** A row for each bead. */
    std::vector<double> amounts;
};

/** The field has a chunk like any other, and its names stand in another. */
void saveSpeciesNames(const std::vector<std::string>& names, Chunks& chunks);
Compositions readCompositions(const Beads& beads, const Chunks& chunks);

/** For each name one amount, or one for each particle. */
using AmountsByName = std::map<std::string, std::vector<double>>;

/**
 * The field for a Model, from the compositions under an earlier one. A bead keeps what it has of the species of its
 * EOS, and gets the default if that is nothing. Warns if any amount is lost.
 */
std::vector<double> fitCompositions(const Beads& beads, const Model& model, const Compositions& old);

/** `field` with new amounts in each bead whose EOS has any of the species that are given. Throws InvalidValue. */
std::vector<double> replaceCompositions(const Beads& beads, const Model& model, std::vector<double> field,
                                        const AmountsByName& given);

/** The field with each bead's amounts in the order of its own species. */
std::vector<double> inOwnOrder(const Model& model, const std::vector<double>& field);

} // namespace dpde
