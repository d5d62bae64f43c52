#pragma once

#include <array>
#include <cmath>
#include <cstddef>

namespace dpde {

/** Three components. It converts to and from an engine's own vector, which is any class with cross() and []. */
class Vector {
    template <class Other> using IfVector = decltype(Other().cross(Other()));

public:
    Vector() = default;
    Vector(double x, double y, double z) : data{x, y, z} {}
    template <class Other, class = IfVector<Other>> Vector(const Other& v) : data{v[0], v[1], v[2]} {}
    template <class Other, class = IfVector<Other>> operator Other() const { return Other(data[0], data[1], data[2]); }

    double operator[](int axis) const { return data[axis]; }
    double& operator[](int axis) { return data[axis]; }
    bool operator==(const Vector& v) const { return data == v.data; }
    bool operator!=(const Vector& v) const { return data != v.data; }

    Vector operator+(const Vector& v) const { return {data[0] + v[0], data[1] + v[1], data[2] + v[2]}; }
    Vector operator-(const Vector& v) const { return {data[0] - v[0], data[1] - v[1], data[2] - v[2]}; }
    Vector operator*(double factor) const { return {data[0] * factor, data[1] * factor, data[2] * factor}; }
    Vector operator/(double divisor) const { return *this * (1 / divisor); }
    Vector& operator+=(const Vector& v) { return *this = *this + v; }
    Vector& operator-=(const Vector& v) { return *this = *this - v; }

    double dot(const Vector& v) const { return data[0] * v[0] + data[1] * v[1] + data[2] * v[2]; }
    Vector cross(const Vector& v) const {
        return {data[1] * v[2] - data[2] * v[1], data[2] * v[0] - data[0] * v[2], data[0] * v[1] - data[1] * v[0]};
    }

private:
    std::array<double, 3> data = {};
};

inline bool isFinite(const Vector& v) { return std::isfinite(v[0] + v[1] + v[2]); }

/** A view of three doubles for each particle, in memory that the engine owns. */
struct VectorArray {
    Vector operator[](std::ptrdiff_t i) const { return {data[3 * i], data[3 * i + 1], data[3 * i + 2]}; }
    void set(std::ptrdiff_t i, const Vector& v) const {
        data[3 * i] = v[0];
        data[3 * i + 1] = v[1];
        data[3 * i + 2] = v[2];
    }
    void add(std::ptrdiff_t i, const Vector& v) const { set(i, (*this)[i] + v); }

    double* data = nullptr;
};

/** `vectors` is a container of ours or of the engine's, and is not empty. */
template <class Vectors> VectorArray viewOf(Vectors& vectors) { return {reinterpret_cast<double*>(vectors.data())}; }

} // namespace dpde
