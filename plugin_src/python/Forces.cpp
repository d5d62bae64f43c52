#include "openmm/forces/AllForces.h"
#include "openmm/forces/CustomNonbondedTwin.h"
#include "python/Binding.h"

#include <nanobind/stl/array.h>

using OpenMM::Context;

namespace dpde {
namespace {

void bindPairForce(nb::module_& module) {
    using Self = PairForce;
    nb::class_<Self> bound(module, "PairForce");
    withAddresses<OpenMM::Force>(bound)
        .def("setUsesPeriodicBoundaryConditions", &Self::setUsesPeriodicBoundaryConditions)
        .def("getNumParticles", &Self::getNumParticles)
        .def("addParticle", &Self::addParticle)
        .def("getParticleType", &Self::getParticleType)
        .def("setParticleType", &Self::setParticleType)
        .def("getNumExclusions", &Self::getNumExclusions)
        .def("addExclusion", &Self::addExclusion)
        .def("getExclusionParticles", &Self::getExclusionParticles)
        .def("setExclusionParticles", &Self::setExclusionParticles)
        .def("createExclusionsFromBonds", &Self::createExclusionsFromBonds)
        .def("setSites", &Self::setSites)
        .def("getSites",
             [](const Self& force) -> std::optional<std::tuple<std::string, std::string, bool>> {
                 if (const std::optional<Sites>& sites = force.getSites())
                     return std::tuple(sites->names[0], sites->names[1], sites->isMolecular);
                 return std::nullopt;
             })
        .def("updateParametersInContext",
             [](const Self& force, std::uintptr_t context) {
                 force.updateParametersInContext(*objectAt<Context>(context));
             })
        .def("sumTerms", [](const Self& force, std::uintptr_t context) {
            const std::vector<ParticleTerms> terms = force.sumTerms(*objectAt<Context>(context));
            const auto* numbers = reinterpret_cast<const double*>(terms.data());
            return nb::cast(toArray(std::vector<double>(numbers, numbers + 7 * terms.size()))).attr("reshape")(-1, 7);
        });
}

template <class Potential> void bindPotential(nb::class_<Potential>& bound) {
    bound.def(nb::init<std::vector<double>>()).def_prop_ro("values", &Potential::getValues);
}

void bindPotential(nb::class_<PairPotential>& bound) {
    using Self = PairPotential;
    bound
        .def(nb::init<std::vector<double>, std::vector<double>, std::vector<double>, std::optional<int>>(), nb::arg(),
             nb::arg(), nb::arg(), nb::arg().none())
        .def_static("fromExpression", &Self::fromExpression, nb::arg(), nb::arg(), nb::arg().none(), nb::arg())
        .def_static(
            "makeTwin",
            [](TabulatedPairForce& twin, std::uintptr_t force, std::optional<double> minDistance) {
                twin = createTwin(*objectAt<OpenMM::CustomNonbondedForce>(force), minDistance);
            },
            nb::arg(), nb::arg(), nb::arg().none())
        .def_prop_ro("samples",
                     [](const Self& self) {
                         const Curve& curve = self.getSamples();
                         return std::tuple(curve.x, curve.values, curve.slopes);
                     })
        .def_prop_ro("resolution", &Self::getResolution)
        .def("energy", mapOver<Self, &Self::energy>)
        .def("force", mapOver<Self, &Self::force>);
}

template <class Potential> void bindForce(nb::module_& module, const PotentialForce<Potential>* /*tag*/) {
    using Self = PotentialForce<Potential>;
    nb::class_<Self, PairForce> bound(module, Self::ForceName);
    nb::class_<Potential> potential(bound, "Potential");
    bindPotential(potential.def_prop_ro("cutoff", &Potential::getCutoff));
    withAddresses<OpenMM::Force>(bound)
        .def_static("xml", [](const Potential& fallback) { return toXml(Self(fallback), "Force"); })
        .def_rw("fallback", &Self::fallback, nb::rv_policy::copy)
        .def("getNumTypePairs", [](const Self& force) { return force.typePairs.size(); })
        .def("addTypePair",
             [](Self& force, int a, int b, const Potential& p) { return force.typePairs.add({a, b, p}); })
        .def("setTypePair",
             [](Self& force, int i, int a, int b, const Potential& p) { force.typePairs.set(i, {a, b, p}); })
        .def("getTypePair", [](const Self& force, int index) {
            const auto& entry = force.typePairs.get(index);
            return std::tuple(entry.type1, entry.type2, entry.parameters);
        });
}

void bindForce(nb::module_& module, const LocalDensityForce* /*tag*/) {
    using Self = LocalDensityForce;
    using Samples = std::vector<std::vector<double>>;
    const auto energyOf = [](const std::string& expression, const Samples& s) {
        return s.empty() ? DensityEnergy{expression, {}}
                         : DensityEnergy{"", Curve(s.at(0), s.at(1), s.at(2), Self::SampleNames)};
    };
    nb::class_<Self, PairForce> bound(module, Self::ForceName);
    withAddresses<OpenMM::Force>(bound)
        .def_static("xml",
                    [=](const std::string& expression, const Samples& samples, double cutoff, const std::string& kernel,
                        int numDimensions) {
                        return toXml(Self(energyOf(expression, samples), cutoff, kernel, numDimensions), "Force");
                    })
        .def_prop_rw("cutoff", &Self::getCutoff, &Self::setCutoff)
        .def_prop_ro("kernel", &Self::getKernel)
        .def_prop_ro("numDimensions", &Self::getNumDimensions)
        .def(
            "getEnergy",
            [](const Self& force, std::optional<int> type) {
                const auto& [expression, s] = force.getEnergy(type);
                return std::pair(expression, s ? Samples{s->x, s->values, s->slopes} : Samples());
            },
            nb::arg().none())
        .def(
            "setEnergy",
            [=](Self& force, std::optional<int> type, const std::string& expression, const Samples& samples) {
                force.setEnergy(type, energyOf(expression, samples));
            },
            nb::arg().none(), nb::arg(), nb::arg());
}

void bindForce(nb::module_& module, const Exp6Force* /*tag*/) {
    using Self = Exp6Force;
    nb::class_<Self, PairForce> bound(module, Self::ForceName);
    withAddresses<OpenMM::Force>(bound)
        .def_static("xml",
                    [](const Self::Parameters& parameters, double cutoff, const std::vector<double>& scaling) {
                        return toXml(Self(parameters, cutoff, scaling), "Force");
                    })
        .def_static("requireValid", &Self::requireValid)
        .def_prop_ro("cutoff", &Self::getCutoff)
        .def_prop_ro("parameters", &Self::getParameters)
        .def_prop_ro("scaling", &Self::getScaling);
}

template <class... Classes> void bindAll(nb::module_& module, ClassList<Classes...> /*classes*/) {
    (bindForce(module, static_cast<const Classes*>(nullptr)), ...);
}

} // namespace

void bindForces(nb::module_& module) {
    bindPairForce(module);
    bindAll(module, AllForces());
}

} // namespace dpde
