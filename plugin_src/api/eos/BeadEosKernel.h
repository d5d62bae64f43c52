#pragma once

#include <vector>

namespace dpde {

/**
 * What a platform does for a MieGruneisenEOS and a ReactiveEOS. It belongs to the step kernel, whose Model and fields
 * it works on. Results are in the order of the beads.
 */
class BeadEosKernel {
public:
    virtual ~BeadEosKernel() = default;

    /** The positions or the box may have changed since the step kernel last moved them. */
    virtual void forgetPairs() = 0;
    /** Renews the densities and their Theta. If `adiabatic`, each internal energy changes by the factor of its Theta.
     */
    virtual void findDensities(bool adiabatic) = 0;
    /** These four take the last densities, and the present internal energies. */
    virtual void kick(double time) = 0; // a wall adds its share to its impulse
    virtual std::vector<double> getDensities() = 0;
    virtual std::vector<double> getScales() = 0;
    /** Six for each bead, as in PairObservables. `ownOnly` leaves out what its partners' energies add to a force. */
    virtual std::vector<double> computeVirials(bool ownOnly) = 0;

    /** `volume` is that of a particle whose EOS names none. Calls throwKineticsFailed(), now or when synchronizing. */
    virtual void react(double time, double volume) = 0;
};

[[noreturn]] void throwScaleOutOfRange(int particle, double density);
[[noreturn]] void throwKineticsFailed(int particle);

} // namespace dpde
