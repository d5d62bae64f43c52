#include "openmm/observers/Pressure.h"
#include "openmm/stages/ConstantEnthalpyBarostat.h"
#include "python/Binding.h"

#include <nanobind/stl/array.h>

namespace dpde {

void bindPressure(nb::module_& module) {
    using OpenMM::Context;
    module.def(
        "computePressureTensor",
        [](std::uintptr_t context, bool complete) {
            return computePressureTensor(*objectAt<Context>(context), complete);
        },
        WithoutGil());
    using Bins = nb::ndarray<const std::int64_t, nb::ndim<1>, nb::c_contig>;
    module.def("sumStressByBin", [](std::uintptr_t context, const Bins& bins, const Doubles& flows) {
        std::vector<OpenMM::Vec3> vectors(flows.size() / 3);
        for (std::size_t i = 0; i < vectors.size(); i++)
            vectors[i] = {flows(3 * i), flows(3 * i + 1), flows(3 * i + 2)};
        return toArray(sumStressByBin(*objectAt<Context>(context), bins.data(), vectors));
    });
    module.def("getNumDimensions",
               [](std::uintptr_t context) { return getNumDimensions(*objectAt<Context>(context)); });

    using Self = ConstantEnthalpyBarostat;
    nb::class_<Self> bound(module, Self::ForceName);
    withAddresses<OpenMM::Force>(bound)
        .def_static("xml", [](double pressure, int frequency,
                              const std::string& axes) { return toXml(Self(pressure, frequency, axes), "Force"); })
        .def_static("Pressure", [] { return Self::Pressure; })
        .def_prop_rw("defaultPressure", &Self::getDefaultPressure, &Self::setDefaultPressure)
        .def_prop_rw("frequency", &Self::getFrequency, &Self::setFrequency)
        .def_prop_ro("axes", &Self::getAxes);
}

} // namespace dpde
