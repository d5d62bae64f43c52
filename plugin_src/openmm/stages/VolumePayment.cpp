#include "openmm/stages/VolumePayment.h"

namespace dpde {
namespace {

bool isClassical(const EquationOfState& eos) { return eos.getKind() == EquationOfState::Kind::Classical; }

} // namespace

VolumePayment::VolumePayment(RunParticles& particles, ThermalPressure& thermalPressure)
    : particles(particles), model(*particles.getModel()), total(particles.sumEnergies().internal),
      equations(thermalPressure.getEquations()) {
    const auto isPlain = [](const EquationOfState& eos) { return isClassical(eos) || eos.isReservoir(); };
    if (model.hasThermalPressure() || model.hasOnlyReservoirs() ||
        !std::all_of(model.classEos.begin(), model.classEos.end(), isPlain))
        energies = particles.get(InternalEnergyField);
}

std::optional<double> VolumePayment::propose(double work) {
    if (model.hasOnlyReservoirs())
        return share(work);
    return scale(work);
}

/** Reservoirs pay in equal shares. */
double VolumePayment::share(double work) {
    each = work / particles.getBeads().size();
    double logRatio = 0;
    for (int bead = 0; bead < particles.getBeads().size(); bead++)
        logRatio -= each * model.eosOfBead(bead).getTerms().reservoirBeta;
    return logRatio;
}

/** The others pay by one factor, or not at all if they lack the energy. It scales each z = e/Theta alike. */
std::optional<double> VolumePayment::scale(double work) {
    const double left = total - work;
    factor = left / (model.hasThermalPressure() ? particles.sumEnergies().internal : total);
    if (!(factor > 0) || std::isinf(factor))
        return std::nullopt;
    double exponent = 0, entropyGain = 0;
    for (int bead = 0; bead < particles.getBeads().size(); bead++) {
        if (const EquationOfState& eos = model.eosOfBead(bead); isClassical(eos)) {
            exponent += 1 + eos.getTerms().classical;
        } else if (!eos.isReservoir()) {
            const EosAtConditions local = equations[bead];
            exponent += 1;
            entropyGain += local.entropy(factor * energies[bead]) - local.entropy(energies[bead]);
        }
    }
    return exponent * std::log(factor) + std::log(total / left) + entropyGain;
}

void VolumePayment::accept() {
    if (!model.hasOnlyReservoirs())
        return particles.getEnergyKernel().scale(factor);
    for (double& energy : energies)
        energy -= each;
    particles.set(InternalEnergyField, energies);
}

void VolumePayment::undo() {
    if (model.hasThermalPressure())
        particles.set(InternalEnergyField, energies);
}

} // namespace dpde
