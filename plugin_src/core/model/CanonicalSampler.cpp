#include "core/model/CanonicalSampler.h"

#include "core/model/Errors.h"
#include "core/physics/Scalar.h"

namespace dpde {

CanonicalSampler::CanonicalSampler(const EosAtConditions& eos, double temperature)
    : eos(eos), temperature(temperature), beta(1 / (Boltzmann * temperature)), mode(eos.energy(temperature)),
      modeEntropy(eos.entropy(mode)), lower(findTail(-1)), upper(findTail(1)) {}

double CanonicalSampler::logDensity(double energy) const {
    return eos.entropy(energy) - modeEntropy - beta * (energy - mode);
}

CanonicalSampler::Tail CanonicalSampler::findTail(double direction) const {
    // Going out from the mode, the plateau ends where the density has first fallen by a factor of e^0.5.
    double width = 0.5 / beta;
    while (mode + direction * width > 0) {
        Tail tail;
        tail.edge = mode + direction * width;
        tail.height = logDensity(tail.edge);
        tail.slope = eos.beta(tail.edge) - beta;
        tail.area = std::exp(tail.height) / std::abs(tail.slope);
        if (tail.height < -0.5 && tail.slope * direction < 0)
            return tail;
        width *= 2;
    }
    return {};
}

double CanonicalSampler::draw(std::uint32_t seed, int particle) const {
    const double plateau = upper.edge - lower.edge;
    for (int attempt = 0; attempt < 100000; attempt++) {
        const scalar::RandomWords words = scalar::philox({seed, 0, 0}, scalar::CanonicalStream, particle, attempt);
        const double part = scalar::uniformOf(words.a) * (plateau + lower.area + upper.area);
        const double place = scalar::uniformOf(words.b);
        double energy = lower.edge + place * plateau;
        double envelope = 0;
        if (part > plateau) {
            const Tail& tail = part < plateau + lower.area ? lower : upper;
            energy = tail.edge + std::log(place) / tail.slope;
            envelope = tail.height + std::log(place);
        }
        if (energy > 0 && std::log(scalar::uniformOf(words.c)) < logDensity(energy) - envelope)
            return energy;
    }
    throw InvalidValue(text("No internal energy could be drawn for particle ", particle, " at ", temperature,
                            " K. Check the units of the temperature and of the heat capacity."));
}

} // namespace dpde
