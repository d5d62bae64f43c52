// The private module openmm_dpde._native. Units, documentation and argument checks are in the Python classes.
//
// OpenMM's own proxies own the C++ objects: the Python classes create them through XmlSerializer and pass their
// addresses here. So this module does not depend on the version of SWIG that wrapped OpenMM.

#include "api/Errors.h"
#include "api/forces/SoftRepulsionForce.h"
#include "api/integrator/DPDEIntegrator.h"
#include "openmm/serialization/XmlSerializer.h"
#include "python/PythonSignals.h"

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

namespace nb = nanobind;
using namespace dpde;

namespace dpde {
void bindArrays(nb::module_& module);
}

namespace {

using Doubles = nb::ndarray<const double, nb::ndim<1>, nb::c_contig>;
using WithoutGil = nb::call_guard<nb::gil_scoped_release>;

std::vector<double> toVector(const Doubles& values) { return {values.data(), values.data() + values.size()}; }

template <class T> nb::ndarray<nb::numpy, T> toArray(std::vector<T> values) {
    auto* owned = new std::vector<T>(std::move(values));
    const nb::capsule owner(owned, [](void* vector) noexcept { delete static_cast<std::vector<T>*>(vector); });
    return nb::ndarray<nb::numpy, T>(owned->data(), {owned->size()}, owner);
}

template <class T> T* objectAt(std::uintptr_t address) {
    return reinterpret_cast<T*>(address); // NOLINT(performance-no-int-to-ptr): SWIG gives addresses as integers
}

template <class T> std::string toXml(const T& object, const char* root) {
    std::ostringstream stream;
    OpenMM::XmlSerializer::serialize(&object, root, stream);
    return stream.str();
}

void translateException(const std::exception_ptr& exception, void* /*payload*/) {
    const auto raise = [](const char* module, const char* name, const std::exception& error) {
        const nb::object type = nb::module_::import_(module).attr(name);
        PyErr_SetString(type.ptr(), error.what());
    };
    try {
        std::rethrow_exception(exception);
    } catch (const InvalidValue& error) {
        raise("openmm_dpde._errors", "InvalidValueError", error);
    } catch (const OpenMM::OpenMMException& error) {
        raise("openmm", "OpenMMException", error);
    }
}

template <double (EquationOfState::*Function)(double) const>
nb::ndarray<nb::numpy, double> mapOver(const EquationOfState& eos, const Doubles& arguments) {
    std::vector<double> values = toVector(arguments);
    for (double& value : values)
        value = (eos.*Function)(value);
    return toArray(std::move(values));
}

void bindEos(nb::module_& module) {
    using Kind = EquationOfState::Kind;
    nb::enum_<Kind>(module, "Kind")
        .value("Classical", Kind::Classical)
        .value("Einstein", Kind::Einstein)
        .value("Blended", Kind::Blended)
        .value("Tabulated", Kind::Tabulated)
        .value("Reservoir", Kind::Reservoir);
    nb::class_<EquationOfState>(module, "EquationOfState")
        .def(nb::init<Kind, std::vector<double>>())
        .def_prop_ro("kind", &EquationOfState::getKind)
        .def_prop_ro("parameters", &EquationOfState::getParameters)
        .def("entropy", mapOver<&EquationOfState::entropy>)
        .def("temperature", mapOver<&EquationOfState::temperature>)
        .def("energy", mapOver<&EquationOfState::energy>)
        .def("heatCapacityAt", mapOver<&EquationOfState::heatCapacityAt>);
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
        .def("computeInternalTemperature", &Run::computeInternalTemperature)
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
        .def_prop_ro("seed", &Run::getSeed)
        .def_prop_ro("sweepNumber", &Run::getSweepNumber)
        .def("getDiagnostics", [](Run& run) { return run.getKernel().getDiagnostics(); })
        .def("getSweptPairs", [](Run& run) {
            std::vector<int> values;
            for (const SweptPair& pair : run.getKernel().getSweptPairs())
                values.insert(values.end(), {pair.first, pair.second, pair.phase, pair.group, pair.round});
            return nb::cast(toArray(std::move(values))).attr("reshape")(-1, 5);
        });
}

void bindIntegrator(nb::module_& module) {
    using Self = DPDEIntegrator;
    nb::class_<TypePair>(module, "TypePair")
        .def(nb::init<int, int, double, double, double, double>())
        .def_ro("type1", &TypePair::type1)
        .def_ro("type2", &TypePair::type2)
        .def_ro("sigma", &TypePair::sigma)
        .def_ro("kappa", &TypePair::kappa)
        .def_ro("cutoff", &TypePair::cutoff)
        .def_ro("perpendicularSigma", &TypePair::perpendicularSigma);
    nb::class_<Settings>(module, "Settings")
        .def_ro("eos", &Settings::eos)
        .def_ro("defaults", &Settings::defaults)
        .def_ro("weightExponent", &Settings::weightExponent)
        .def_ro("perpendicularWeightExponent", &Settings::perpendicularWeightExponent)
        .def_ro("numDimensions", &Settings::numDimensions)
        .def_ro("numSubsteps", &Settings::numSubsteps)
        .def_ro("energyProjection", &Settings::energyProjection)
        .def_ro("metropolis", &Settings::metropolis)
        .def_ro("randomNumberSeed", &Settings::randomNumberSeed)
        .def_prop_ro("numTypePairs", [](const Settings& settings) { return settings.typePairs.size(); });
    nb::class_<Self>(module, "Integrator")
        .def_prop_ro("settings", &Self::getSettings)
        .def_prop_ro("run", &Self::getRun)
        .def("setEOS", &Self::setEOS)
        .def("setSigma", &Self::setSigma)
        .def("setPerpendicularSigma", &Self::setPerpendicularSigma)
        .def("setKappa", &Self::setKappa)
        .def("setCutoff", &Self::setCutoff)
        .def("setStepSize", &Self::setStepSize)
        .def("setWeightExponent", &Self::setWeightExponent)
        .def("setPerpendicularWeightExponent", &Self::setPerpendicularWeightExponent)
        .def("setNumDimensions", &Self::setNumDimensions)
        .def("setNumSubsteps", &Self::setNumSubsteps)
        .def("getUsesPeriodicBoundaryConditions", &Self::getUsesPeriodicBoundaryConditions)
        .def("setUsesPeriodicBoundaryConditions", &Self::setUsesPeriodicBoundaryConditions, nb::arg().none())
        .def("setUseEnergyProjection", &Self::setUseEnergyProjection)
        .def("setUseMetropolis", &Self::setUseMetropolis)
        .def("setRandomNumberSeed", &Self::setRandomNumberSeed)
        .def("getParticleType", &Self::getParticleType)
        .def("setParticleType", &Self::setParticleType)
        .def("getTypeEOS", &Self::getTypeEOS)
        .def("setTypeEOS", &Self::setTypeEOS)
        .def("addTypePair", &Self::addTypePair)
        .def("getTypePair", &Self::getTypePair)
        .def("setTypePair", &Self::setTypePair)
        .def("step", &Self::step, WithoutGil());
    module.def("integratorXml", [](const EquationOfState& eos, double sigma, double kappa, double cutoff, double step) {
        return toXml(Self(eos, sigma, kappa, cutoff, step), "Integrator");
    });
    module.def(
        "integratorAt",
        [](std::uintptr_t address) { return dynamic_cast<Self*>(objectAt<OpenMM::Integrator>(address)); },
        nb::rv_policy::reference);
}

void bindForce(nb::module_& module) {
    using Self = SoftRepulsionForce;
    nb::class_<RepulsionPair>(module, "RepulsionPair")
        .def(nb::init<int, int, double, double>())
        .def_ro("type1", &RepulsionPair::type1)
        .def_ro("type2", &RepulsionPair::type2)
        .def_ro("repulsion", &RepulsionPair::repulsion)
        .def_ro("cutoff", &RepulsionPair::cutoff);
    nb::class_<Self>(module, "Force")
        .def_prop_ro("defaults", &Self::getDefaults)
        .def("setRepulsion", &Self::setRepulsion)
        .def("setCutoff", &Self::setCutoff)
        .def("setUsesPeriodicBoundaryConditions", &Self::setUsesPeriodicBoundaryConditions)
        .def("getNumParticles", &Self::getNumParticles)
        .def("addParticle", &Self::addParticle)
        .def("getParticleType", &Self::getParticleType)
        .def("setParticleType", &Self::setParticleType)
        .def("getNumTypePairs", &Self::getNumTypePairs)
        .def("addTypePair", &Self::addTypePair)
        .def("getTypePair", &Self::getTypePair)
        .def("setTypePair", &Self::setTypePair)
        .def("updateParametersInContext", [](const Self& force, std::uintptr_t context) {
            force.updateParametersInContext(*objectAt<OpenMM::Context>(context));
        });
    module.def("forceXml", [](double repulsion, double cutoff) { return toXml(Self(repulsion, cutoff), "Force"); });
    module.def(
        "forceAt", [](std::uintptr_t address) { return dynamic_cast<Self*>(objectAt<OpenMM::Force>(address)); },
        nb::rv_policy::reference);
}

} // namespace

NB_MODULE(_native, module) {
    nb::set_leak_warnings(false); // users' scripts keep objects alive until exit
    nb::register_exception_translator(translateException);
    Run::setInterruptWatch(PythonSignals::create);
    bindEos(module);
    bindRun(module);
    bindIntegrator(module);
    bindForce(module);
    bindArrays(module);
}
