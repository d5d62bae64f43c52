#pragma once

#include "core/model/Spline.h"
#include <openmm/serialization/SerializationNode.h>

namespace dpde {

/** Cubics through values and slopes, evenly spaced or not. It goes on in a straight line past its ends. */
struct Curve {
    /** What x, the values and the slopes are called, in messages and in XML. */
    using Names = std::array<const char*, 3>;

    Curve(std::vector<double> x, std::vector<double> values, std::vector<double> slopes, const Names& names);
    Curve(const OpenMM::SerializationNode& node, const Names& names);
    void write(OpenMM::SerializationNode& node, const Names& names) const;

    Sample operator()(double at) const;
    bool operator==(const Curve& other) const {
        return x == other.x && values == other.values && slopes == other.slopes;
    }
    /** Noise in the samples is not worth cells much finer than they are, at the far end, where cells are widest. */
    int usefulResolution() const;

    std::vector<double> x, values, slopes;
};

} // namespace dpde
