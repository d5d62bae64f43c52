#pragma once

#include "core/model/EosAtConditions.h"
#include "core/model/Model.h"

namespace dpde {

/** The EOS of each bead, at the density and the composition that it had when this was made. */
struct EosOfEachBead {
    EosAtConditions operator[](int bead) const {
        return EosAtConditions(model->eosOfBead(bead), scales.empty() ? 1 : scales[bead],
                               amounts.empty() ? nullptr : &amounts[bead * model->variableEos.speciesNames.size()]);
    }

    std::shared_ptr<const Model> model;
    /** Empty where Theta would only shift the zero of the entropies. */
    std::vector<double> scales;
    /** As the CompositionField, but each bead's in the order of its own species. */
    std::vector<double> amounts;
};

} // namespace dpde
