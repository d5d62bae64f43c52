// The private module openmm_dpde._native: errors and the integrator.

#include "core/model/Thermometers.h"
#include "core/model/Warnings.h"
#include "openmm/integrator/DPDEIntegrator.h"
#include "python/Binding.h"
#include "python/PythonSignals.h"

using namespace dpde;

namespace {

void translateException(const std::exception_ptr& exception, void* /*payload*/) {
    const auto raise = [](const char* module, const char* name, const std::exception& error) {
        const nb::object type = nb::module_::import_(module).attr(name);
        PyErr_SetString(type.ptr(), error.what());
    };
    try {
        std::rethrow_exception(exception);
    } catch (const InvalidValue& error) {
        raise("openmm_dpde._errors", "InvalidValueError", error);
    } catch (const Error& error) {
        raise("openmm", "OpenMMException", error);
    } catch (const OpenMM::OpenMMException& error) {
        raise("openmm", "OpenMMException", error);
    }
}

void bindRun(nb::module_& module) {
    nb::class_<Run>(module, "Run")
        .def("getInternalEnergies", [](Run& run) { return toArray(run.getInternalEnergies()); })
        .def("getInternalTemperatures", [](Run& run) { return toArray(run.getInternalTemperatures()); })
        .def("setInternalEnergies", [](Run& run, const Doubles& values) { run.setInternalEnergies(toVector(values)); })
        .def("setInternalEnergiesToTemperature",
             [](Run& run, const Doubles& values, int seed) {
                 run.setInternalEnergiesToTemperature(toVector(values), seed);
             })
        .def("computeTotalInternalEnergy", &Run::computeTotalInternalEnergy)
        .def("computeTotalEnergy", &Run::computeTotalEnergy, WithoutGil())
        .def("computeSystemTemperature", &Run::computeSystemTemperature)
        .def("computeInternalTemperature",
             [](Run& run, const std::string& estimator) {
                 return internalTemperature(run.getEstimatorTerms(estimator));
             })
        .def("getEstimatorTerms",
             [](Run& run, const std::string& estimator) { return toArray(run.getEstimatorTerms(estimator)); })
        .def("getStatistics",
             [](Run& run) {
                 const auto pack = [](const MoveCounts& c) {
                     return nb::make_tuple(c.attempted, c.rejected, c.negative);
                 };
                 const Statistics statistics = run.getStatistics();
                 return nb::make_tuple(pack(statistics.friction), pack(statistics.conduction));
             })
        .def("resetStatistics", &Run::resetStatistics)
        // The rest serves the tests and the benchmarks.
        .def_prop_ro("seed", [](const Run& run) { return run.getRecord().seed; })
        .def_prop_ro("sweepNumber", [](const Run& run) { return run.getRecord().sweepNumber; })
        .def("getDiagnostics", &Run::getDiagnostics)
        .def("getSweptPairs", [](Run& run) {
            std::vector<int> values;
            for (const SweptPair& pair : run.getSweptPairs())
                values.insert(values.end(), {pair.first, pair.second, pair.phase, pair.group, pair.round});
            return nb::cast(toArray(std::move(values))).attr("reshape")(-1, 5);
        });
}

template <class T> void change(DPDEIntegrator& integrator, T ScalarSettings::* setting, const T& value) {
    ScalarSettings scalars = integrator.getSettings();
    scalars.*setting = value;
    integrator.setScalars(scalars);
}

void bindIntegrator(nb::module_& module) {
    using Self = DPDEIntegrator;
    using Four = std::tuple<double, double, double, double>;
    const auto pairOf = [](int type1, int type2, const Four& values) {
        const auto& [sigma, kappa, cutoff, perpendicularSigma] = values;
        return Self::TypePair{type1, type2, {sigma, kappa, cutoff, perpendicularSigma}};
    };
    nb::class_<Self> bound(module, "Integrator");
#define DPDE_BIND(Type, name, initial, version, check)                                                                 \
    bound.def_prop_rw(                                                                                                 \
        #name, [](const Self& self) { return self.getSettings().name; },                                               \
        [](Self& self, Type value) { change(self, &ScalarSettings::name, value); }, nb::for_setter(nb::arg().none()));
    DPDE_SETTINGS(DPDE_BIND)
    withAddresses<OpenMM::Integrator>(bound)
        .def_static("xml",
                    [](const EquationOfState& eos, double sigma, double kappa, double cutoff, double stepSize) {
                        return toXml(Self(eos, {sigma, kappa, cutoff}, stepSize), "Integrator");
                    })
        .def_prop_ro("run", &Self::getRun)
        .def_prop_rw(
            "eos", [](const Self& self) { return self.getSettings().eos; }, &Self::setEOS)
        .def_prop_rw("seed", &Self::getRandomNumberSeed, &Self::setRandomNumberSeed)
        .def_prop_rw("temperature", &Self::getTemperature, &Self::setTemperature)
        .def("setStepSize", &Self::setStepSize)
        .def("getUsesPeriodicBoundaryConditions", &Self::getUsesPeriodicBoundaryConditions)
        .def("getParticleType", &Self::getParticleType)
        .def("setParticleType", &Self::setParticleType)
        .def("getTypeEOS", &Self::getTypeEOS)
        .def("setTypeEOS", &Self::setTypeEOS)
        .def("getNumTypePairs", [](const Self& self) { return self.getSettings().typePairs.size(); })
        .def("addTypePair",
             [=](Self& self, int a, int b, const Four& values) { return self.addTypePair(pairOf(a, b, values)); })
        .def("setTypePair",
             [=](Self& self, int i, int a, int b, const Four& values) { self.setTypePair(i, pairOf(a, b, values)); })
        .def("getTypePair",
             [](const Self& self, int index) {
                 const auto& [type1, type2, p] = self.getSettings().typePairs.get(index);
                 return std::tuple(type1, type2, p.sigma, p.kappa, p.cutoff, p.perpendicularSigma);
             })
        .def("step", &Self::step, WithoutGil());
}

} // namespace

NB_MODULE(_native, module) {
    nb::set_leak_warnings(false); // users' scripts keep objects alive until exit
    nb::register_exception_translator(translateException);
    InterruptWatch::create = PythonSignals::create;
    warningHandler = PythonSignals::warn;
    bindEos(module);
    bindRun(module);
    bindIntegrator(module);
    bindDriving(module);
    bindForces(module);
    bindDrivingForces(module);
    bindPressure(module);
    bindArrays(module);
}
