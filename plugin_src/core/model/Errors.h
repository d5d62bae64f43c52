#pragma once

#include <cmath>
#include <sstream>
#include <stdexcept>
#include <string>

namespace dpde {

/** Python sees it as an OpenMMException. */
class Error : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

/** An argument that cannot be used. Python sees it as a ValueError too. */
class InvalidValue : public Error {
public:
    using Error::Error;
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
        throw Error(text("The ", format, " has DPDE format version ", version, ", but this release reads up to ",
                         newest, ". Upgrade openmm-dpde."));
}

/** What every platform throws when the dynamics has blown up. `quantity` is "position" or "velocity". */
[[noreturn]] inline void throwNotFinite(const char* quantity, int particle) {
    throw Error(
        text("The ", quantity, " of particle ", particle,
             " is NaN or infinite. Check the initial coordinates, minimize the energy first, or shorten the Verlet "
             "step with setStepSize() or setNumSubsteps()."));
}

} // namespace dpde
