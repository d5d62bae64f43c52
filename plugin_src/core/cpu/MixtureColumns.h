#pragma once

#include "core/cpu/Buffer.h"
#include "core/model/ScalarVariableEos.h"

namespace dpde {
struct Model;
}

namespace dpde::cpu {

/**
 * The knots of a Reactor in single precision, with consecutive knots side by side. Each species, and then the particle
 * itself, has a column with the energy and the heat capacity at each knot. A last column has kT and its rise to the
 * next knot. All go on for `Padding` knots, which no energy reaches.
 */
struct MixtureColumns {
    static constexpr int Padding = 16;

    /** It points to the numbers of the Reactor. */
    explicit MixtureColumns(const scalar::Reactor& reactor);

    const float* at(int column, int knot) const { return &values[column * length + 2L * knot]; }

    scalar::Reactor reactor;
    /** The numbers in a column. */
    std::ptrdiff_t length;
    Buffer<float> values;
};

/** Those of each distinct Reactor of a Model, which must outlive them. */
struct Mixtures {
    Mixtures() = default;
    explicit Mixtures(const Model& model);

    std::vector<MixtureColumns> distinct;
    /** The place in `distinct` of each class, or -1. */
    std::vector<int> ofClass;
};

} // namespace dpde::cpu
