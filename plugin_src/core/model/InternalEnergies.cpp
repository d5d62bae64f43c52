#include "core/model/InternalEnergies.h"

#include "core/model/CanonicalSampler.h"
#include "core/model/Errors.h"

#include <optional>

namespace dpde {
namespace {

/** `energyAt` takes an EOS, a temperature and a particle. */
template <class Function>
std::vector<double> fromTemperatures(const EosOfEachBead& equations, const std::vector<double>& temperatures,
                                     const Function& energyAt) {
    const Beads& beads = equations.model->beads;
    const std::size_t numParticles = beads.particleMass.size();
    const bool uniform = temperatures.size() == 1;
    if (!uniform && temperatures.size() != numParticles)
        throw InvalidValue(text("There are ", temperatures.size(), " temperatures for ", numParticles,
                                " particles. Give one temperature, or one for each particle."));
    const auto refuse = [&](std::size_t index) {
        requirePositive(uniform ? "The temperature" : text("The temperature of particle ", index), temperatures[index]);
    };
    for (std::size_t i = 0; i < temperatures.size(); i++)
        if (!(temperatures[i] >= 0) || std::isinf(temperatures[i]))
            refuse(i);

    std::vector<double> energies(numParticles, 0);
    for (int bead = 0; bead < beads.size(); bead++) {
        const EosAtConditions eos = equations[bead];
        if (eos.isReservoir())
            continue;
        const int particle = beads.mainParticle[bead];
        const int index = uniform ? 0 : particle;
        if (temperatures[index] == 0)
            refuse(index);
        energies[particle] = energyAt(eos, temperatures[index], particle);
    }
    return energies;
}

} // namespace

void requireValidEnergies(const Model& model, const std::vector<double>& energies) {
    const Beads& beads = model.beads;
    const int numParticles = beads.getNumParticles();
    if (energies.size() != beads.particleMass.size())
        throw InvalidValue(text("There are ", energies.size(), " internal energies for ", numParticles,
                                " particles. Give one for each particle."));
    for (int particle = 0, bead = 0; particle < numParticles; particle++) {
        const double energy = energies[particle];
        const auto refuse = [&](const char* reason) {
            throw InvalidValue(text("The internal energy of particle ", particle, " is ", energy, " kJ/mol. ", reason));
        };
        if (bead == beads.size() || beads.mainParticle[bead] != particle) {
            if (energy != 0)
                refuse("It must be 0: a virtual site has none, and that of particles joined by constraints is held "
                       "by the heaviest of them.");
            continue;
        }
        if (!std::isfinite(energy))
            refuse("It must be finite, not NaN or infinite.");
        if (energy <= 0 && !model.eosOfBead(bead).isReservoir())
            refuse("It must be positive, not negative or zero: give valid values to setInternalEnergies(), or draw "
                   "them with setInternalEnergiesToTemperature().");
        bead++;
    }
}

std::vector<double> drawCanonicalEnergies(const EosOfEachBead& equations, const std::vector<double>& temperatures,
                                          std::uint32_t seed) {
    std::optional<CanonicalSampler> sampler;
    return fromTemperatures(equations, temperatures, [&](const EosAtConditions& eos, double temperature, int particle) {
        if (!sampler || !sampler->isFor(eos, temperature))
            sampler.emplace(eos, temperature);
        return sampler->draw(seed, particle);
    });
}

std::vector<double> findEnergiesAt(const EosOfEachBead& equations, const std::vector<double>& temperatures) {
    return fromTemperatures(
        equations, temperatures,
        [](const EosAtConditions& eos, double temperature, int /*particle*/) { return eos.energy(temperature); });
}

} // namespace dpde
