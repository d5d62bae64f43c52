#pragma once

#include "core/model/EosAtConditions.h"

#include <cstdint>

namespace dpde {

/**
 * Draws internal energies from the density exp(s(e) - e/(kB T)), exactly, by rejection.
 * Every EOS has a concave entropy, so a plateau around the mode with tangents for tails lies above the density.
 */
class CanonicalSampler {
public:
    CanonicalSampler(const EosAtConditions& eos, double temperature);

    bool isFor(const EosAtConditions& otherEos, double otherTemperature) const {
        return eos == otherEos && temperature == otherTemperature;
    }

    /** The same seed and particle always give the same energy. */
    double draw(std::uint32_t seed, int particle) const;

private:
    /** Beyond `edge` the envelope is exp(height + slope (e - edge)), and has this area. */
    struct Tail {
        double edge = 0, height = 0, slope = 0, area = 0;
    };

    double logDensity(double energy) const;
    Tail findTail(double direction) const;

    EosAtConditions eos;
    double temperature, beta, mode, modeEntropy;
    Tail lower, upper;
};

} // namespace dpde
