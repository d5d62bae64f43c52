#pragma once

#include "openmm/OpenMMException.h"
#include "openmm/Vec3.h"

#include <cmath>
#include <sstream>
#include <string>

namespace dpde {

/** An argument that cannot be used. Python sees it as both a ValueError and an OpenMMException. */
class InvalidValue : public OpenMM::OpenMMException {
public:
    using OpenMM::OpenMMException::OpenMMException;
};

/** Joins strings and numbers into a message. */
template <class... Parts> std::string text(const Parts&... parts) {
    std::ostringstream stream;
    stream.precision(10);
    (stream << ... << parts);
    return stream.str();
}

/** To three digits, for a message. */
inline std::string rounded(double value) {
    std::ostringstream stream;
    stream.precision(3);
    stream << value;
    return stream.str();
}

inline double requireFinite(const std::string& name, double value) {
    if (!std::isfinite(value))
        throw InvalidValue(text(name, " is ", value, ". Give a finite value."));
    return value;
}

inline double requirePositive(const std::string& name, double value) {
    if (!(value > 0) || std::isinf(value))
        throw InvalidValue(text(name, " is ", value, ". Give a finite value above zero."));
    return value;
}

inline double requireNonNegative(const std::string& name, double value) {
    if (!(value >= 0) || std::isinf(value))
        throw InvalidValue(text(name, " is ", value, ". Give a finite value of zero or more."));
    return value;
}

inline void requireIndex(const std::string& name, int index, std::size_t count) {
    if (index < 0 || static_cast<std::size_t>(index) >= count)
        throw InvalidValue(text("There is no ", name, " ", index, ": there are ", count, ", counted from 0."));
}

inline void requireKnownVersion(const char* format, int version, int newest) {
    if (version < 1 || version > newest)
        throw OpenMM::OpenMMException(text("The ", format, " has DPDE format version ", version,
                                           ", but this release reads up to ", newest, ". Upgrade openmm-dpde."));
}

/** The minimum image of a pair is unique only while the cutoff is at most half of each box edge. */
inline void requireCutoffFitsBox(const std::string& owner, double cutoff, const OpenMM::Vec3* box, int numDimensions) {
    for (int axis = 0; axis < numDimensions; axis++)
        if (!(2 * cutoff <= box[axis][axis] * (1 + 1e-12)) || std::isinf(box[axis][axis]))
            throw OpenMM::OpenMMException(text(
                "The cutoff of the ", owner, ", ", cutoff, " nm, is more than half the periodic box, which is ",
                box[axis][axis], " nm along ", "xyz"[axis], ". Enlarge the box or shorten the cutoff.",
                axis == 2 ? " A run in two dimensions needs setNumDimensions(2) on a DPDEIntegrator, or a thicker box."
                          : ""));
}

/** What every platform throws when the dynamics has blown up. `quantity` is "position" or "velocity". */
[[noreturn]] inline void throwNotFinite(const char* quantity, int particle) {
    throw OpenMM::OpenMMException(
        text("The ", quantity, " of particle ", particle,
             " is NaN or infinite. Check the initial coordinates, minimize the energy first, or shorten the Verlet "
             "step with setStepSize() or setNumSubsteps()."));
}

} // namespace dpde
