#pragma once

#include "core/model/EquationOfState.h"

namespace dpde {

/** An EOS at one density and one composition. It only points to the EOS and the amounts. */
class EosAtConditions {
public:
    /** `scale` is Theta. `amounts` are in the order of the EOS's species, or null for its default. */
    explicit EosAtConditions(const EquationOfState& eos, double scale = 1, const double* amounts = nullptr);

    /** As in EquationOfState. */
    bool isReservoir() const { return eos->isReservoir(); }
    double entropy(double energy) const;
    double beta(double energy) const;
    double temperature(double energy) const { return 1 / (Boltzmann * beta(energy)); }
    double energy(double temperature) const;
    double heatCapacityAt(double temperature) const;

    bool operator==(const EosAtConditions& other) const;

private:
    const EquationOfState* eos;
    double scale;
    /** Null unless the EOS is reactive. */
    const double* amounts;
};

} // namespace dpde
