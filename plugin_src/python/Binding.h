#pragma once

// What the parts of the private module openmm_dpde._native share. Units, documentation and argument checks are in the
// Python classes. OpenMM's own proxies own the C++ objects, and Python passes their addresses here.

#include <openmm/Force.h>
#include <openmm/serialization/XmlSerializer.h>

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <sstream>

namespace dpde {

namespace nb = nanobind;

using Doubles = nb::ndarray<const double, nb::ndim<1>, nb::c_contig>;
using WithoutGil = nb::call_guard<nb::gil_scoped_release>;

inline std::vector<double> toVector(const Doubles& values) { return {values.data(), values.data() + values.size()}; }

template <class T> nb::ndarray<nb::numpy, T> toArray(std::vector<T> values) {
    auto* owned = new std::vector<T>(std::move(values));
    const nb::capsule owner(owned, [](void* vector) noexcept { delete static_cast<std::vector<T>*>(vector); });
    return nb::ndarray<nb::numpy, T>(owned->data(), {owned->size()}, owner);
}

template <class T> T* objectAt(std::uintptr_t address) {
    return reinterpret_cast<T*>(address); // NOLINT(performance-no-int-to-ptr): SWIG gives addresses as integers
}

/** Gives a class the static method at(address), which is None for an object of another class. */
template <class Base, class Self, class... Extra> auto& withAddresses(nb::class_<Self, Extra...>& bound) {
    const auto at = [](std::uintptr_t address) { return dynamic_cast<Self*>(objectAt<Base>(address)); };
    return bound.def_static("at", at, nb::rv_policy::reference);
}

template <class T> std::string toXml(const T& object, const char* root) {
    std::ostringstream stream;
    OpenMM::XmlSerializer::serialize(&object, root, stream);
    return stream.str();
}

template <class Self, double (Self::*Function)(double) const>
nb::ndarray<nb::numpy, double> mapOver(const Self& self, const Doubles& arguments) {
    std::vector<double> values = toVector(arguments);
    for (double& value : values)
        value = (self.*Function)(value);
    return toArray(std::move(values));
}

void bindArrays(nb::module_& module);
void bindDriving(nb::module_& module);
void bindDrivingForces(nb::module_& module);
void bindEos(nb::module_& module);
void bindForces(nb::module_& module);
void bindPressure(nb::module_& module);

} // namespace dpde
