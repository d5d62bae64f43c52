// Walls, heat sources, temperature laws, the ledger and the fluxes.

#include "openmm/integrator/DPDEIntegrator.h"
#include "python/Binding.h"

#include <nanobind/stl/set.h>

namespace dpde {

void bindDriving(nb::module_& module) {
    using Self = DPDEIntegrator;
    using Types = std::optional<std::set<int>>;
    const auto numbersOf = [](const Vector& v) { return std::tuple(v[0], v[1], v[2]); };
    nb::borrow<nb::class_<Self>>(module.attr("Integrator"))
        .def("getWallVelocity", [=](const Self& self, int type) { return numbersOf(self.getWallVelocity(type)); })
        .def("setWallVelocity",
             [](Self& self, int type, double x, double y, double z) { self.setWallVelocity(type, {x, y, z}); })
        .def("getNumHeatSources", [](const Self& self) { return self.getSettings().heatSources.size(); })
        .def(
            "addHeatSource",
            [](Self& self, const std::string& power, const Types& types) { return self.addHeatSource({power, types}); },
            nb::arg(), nb::arg().none())
        .def("getHeatSource",
             [](const Self& self, int index) {
                 const HeatSource& source = self.getHeatSource(index);
                 return std::pair(source.expression, source.types);
             })
        .def(
            "setHeatSource",
            [](Self& self, int index, const std::string& power, const Types& types) {
                self.setHeatSource(index, {power, types});
            },
            nb::arg(), nb::arg(), nb::arg().none())
        .def("setTemperatureDependence", [](Self& self, double temperature, double forSigma, double forKappa) {
            ScalarSettings scalars = self.getSettings();
            scalars.referenceTemperature = temperature;
            scalars.sigmaExponent = forSigma;
            scalars.kappaExponent = forKappa;
            self.setScalars(scalars);
        });

    nb::borrow<nb::class_<Run>>(module.attr("Run"))
        .def("getLedgerEntry", [](const Run& run, const std::string& name) { return run.getRecord().ledger.get(name); })
        .def("computeConservedEnergy", &Run::computeConservedEnergy, WithoutGil())
        .def("getWallImpulse", [=](Run& run, int type) { return numbersOf(run.getWallImpulse(type)); })
        .def("getIntegratedFluxes", [=](const Run& run) {
            const auto [momentum, energy] = run.getIntegratedFluxes();
            return std::pair(std::tuple(numbersOf(momentum[0]), numbersOf(momentum[1]), numbersOf(momentum[2])),
                             numbersOf(energy));
        });
}

} // namespace dpde
