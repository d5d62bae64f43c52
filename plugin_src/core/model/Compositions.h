#pragma once

// Compositions between the user's view, by name and particle, and the CompositionField, by bead and column.

#include "core/model/Model.h"

namespace dpde {

struct Compositions {
    /** The columns. */
    std::vector<std::string> names;
    /** A row for each bead. */
    std::vector<double> amounts;
};

/** For each name one amount, or one for each particle. */
using AmountsByName = std::map<std::string, std::vector<double>>;

/**
 * The compositions for a Model, from those under an earlier one. A bead keeps what it has of the species of its
 * EOS, and gets the default if that is nothing. Warns if any amount is lost. A Model without species
 * only carries them, so that its integrator can take turns with one that has reactions.
 */
Compositions fitCompositions(const Model& model, const Compositions& old);

/** `field` with new amounts in each bead whose EOS has any of the species that are given. Throws InvalidValue. */
std::vector<double> replaceCompositions(const Model& model, std::vector<double> field, const AmountsByName& given);

/** The field with each bead's amounts in the order of its own species. */
std::vector<double> inOwnOrder(const Model& model, const std::vector<double>& field);

} // namespace dpde
