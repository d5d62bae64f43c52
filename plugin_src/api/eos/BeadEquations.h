#pragma once

#include "api/eos/LocalEos.h"
#include "api/integrator/Model.h"

namespace dpde {

/** The EOS of each bead, at the density and the composition that it had when this was made. */
struct BeadEquations {
    LocalEos operator[](int bead) const {
        return LocalEos(model->eosOfBead(bead), scales.empty() ? 1 : scales[bead],
                        amounts.empty() ? nullptr : &amounts[bead * model->beadEos.speciesNames.size()]);
    }

    std::shared_ptr<const Model> model;
    /** Empty where Theta would only shift the zero of the entropies. */
    std::vector<double> scales;
    /** As the CompositionField, but each bead's in the order of its own species. */
    std::vector<double> amounts;
};

} // namespace dpde
