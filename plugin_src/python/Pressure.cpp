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

    using Barostat = ConstantEnthalpyBarostat;
    nb::class_<Barostat> barostat(module, Barostat::ForceName);
    withAddresses<OpenMM::Force>(barostat)
        .def_static("xml", [](double pressure, int frequency, const std::string& axes,
                              double tension) { return toXml(Barostat(pressure, frequency, axes, tension), "Force"); })
        .def_static("Pressure", [] { return Barostat::Pressure; })
        .def_static("SurfaceTension", [] { return Barostat::SurfaceTension; })
        .def_prop_rw("defaultPressure", &Barostat::getDefaultPressure, &Barostat::setDefaultPressure)
        .def_prop_rw("defaultSurfaceTension", &Barostat::getDefaultSurfaceTension, &Barostat::setDefaultSurfaceTension)
        .def_prop_rw("frequency", &Barostat::getFrequency, &Barostat::setFrequency)
        .def_prop_ro("axes", &Barostat::getAxes);

    nb::class_<Hugoniostat, Barostat> hugoniostat(module, Hugoniostat::ForceName);
    withAddresses<OpenMM::Force>(hugoniostat)
        .def_static("xml",
                    [](double pressure, double reference, int frequency, const std::string& axes) {
                        return toXml(Hugoniostat(pressure, reference, frequency, axes), "Force");
                    })
        .def_static("Pressure", [] { return Hugoniostat::Pressure; })
        .def_static("ReferencePressure", [] { return Hugoniostat::ReferencePressure; })
        .def_prop_rw("defaultReferencePressure", &Hugoniostat::getDefaultReferencePressure,
                     &Hugoniostat::setDefaultReferencePressure);
}

} // namespace dpde
