#pragma once

#include "openmm/stages/ThermalPressure.h"

namespace dpde {

/** How the internal energies pay the work of one volume move. It is made before anything has moved. */
class VolumePayment {
public:
    VolumePayment(RunParticles& particles, ThermalPressure& thermalPressure);

    /** After the move: what paying `work` adds to the logarithm of the Metropolis ratio, or nothing if they cannot. */
    std::optional<double> propose(double work);
    void accept();
    /** Takes back what the thermal pressure has done to the energies in the move. */
    void undo();

private:
    double share(double work);
    std::optional<double> scale(double work);

    RunParticles& particles;
    const Model& model;
    /** Before the move, and without the reservoirs. */
    const double total;
    const EosOfEachBead equations;
    /** Before the move. They are read only where their total does not suffice. */
    std::vector<double> energies;
    /** What each reservoir pays if there is nothing else, or else what multiplies the other energies. */
    double each = 0, factor = 1;
};

} // namespace dpde
