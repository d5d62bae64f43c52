// The binding of equations of state, species and reactions.

#include "api/eos/LocalEos.h"
#include "api/eos/Mixture.h"
#include "api/integrator/Run.h"
#include "python/Binding.h"

namespace dpde {
namespace {

/** `densities` has one for each argument and `amounts` a row for each, unless they are empty. */
template <double (LocalEos::*Function)(double) const>
auto mapLocally(const EquationOfState& eos, const Doubles& arguments, const Doubles& densities,
                const Doubles& amounts) {
    std::vector<double> values = toVector(arguments);
    const Mixture* mixture = eos.getMixture();
    const std::size_t width = mixture != nullptr && amounts.size() > 0 ? mixture->species.size() : 0;
    const std::optional<Gruneisen>& gruneisen = eos.getGruneisen();
    if (amounts.size() != width * values.size() || (densities.size() != 0 && densities.size() != values.size()))
        throw InvalidValue("Give a density and a composition for each value, or none.");
    for (std::size_t i = 0; i < values.size(); i++) {
        const double* own = width > 0 ? amounts.data() + i * width : nullptr;
        if (own != nullptr && !mixture->isSurelyValid(own) && (i == 0 || !std::equal(own - width, own, own)))
            mixture->requireValid(own, "the composition");
        const double scale = gruneisen && densities.size() > 0 ? gruneisen->scaleAt(densities(i)) : 1;
        values[i] = (LocalEos(eos, scale, own).*Function)(values[i]);
    }
    return toArray(std::move(values));
}

} // namespace

void bindEos(nb::module_& module) {
    nb::class_<Gruneisen>(module, "Gruneisen")
        .def(nb::init<double, double, double, double>())
        .def_prop_ro("parameters", [](const Gruneisen& self) {
            return std::tuple(self.gruneisen, self.referenceDensity, self.densityCutoff, self.exponent);
        });

    using Self = EquationOfState;
    nb::class_<Self>(module, "EquationOfState")
        .def(nb::init<std::string, std::vector<double>>())
        .def_static(
            "reactive",
            [](std::vector<Species> species, std::vector<Reaction> reactions, std::optional<double> volume,
               double offset) {
                return Self(std::make_shared<Mixture>(std::move(species), std::move(reactions), volume, offset));
            },
            nb::arg(), nb::arg(), nb::arg().none(), nb::arg())
        .def("withGruneisen", &Self::withGruneisen)
        .def("withoutGruneisen", &Self::withoutGruneisen)
        .def_prop_ro("kind", &Self::getKindName)
        .def_prop_ro("parameters", &Self::getParameters)
        .def_prop_ro("gruneisen", &Self::getGruneisen)
        .def_prop_ro("mixture", &Self::getMixture)
        .def("entropy", mapLocally<&LocalEos::entropy>)
        .def("temperature", mapLocally<&LocalEos::temperature>)
        .def("energy", mapLocally<&LocalEos::energy>)
        .def("heatCapacityAt", mapLocally<&LocalEos::heatCapacityAt>);

    nb::class_<Species>(module, "Species")
        .def(nb::init<std::string, EquationOfState, double>())
        .def_ro("name", &Species::name)
        .def_ro("eos", &Species::eos, nb::rv_policy::copy)
        .def_ro("formationEnergy", &Species::formationEnergy);
    nb::class_<Reaction>(module, "Reaction")
        .def(nb::init<Reaction::Side, Reaction::Side, double, double, double>())
        .def_ro("reactants", &Reaction::reactants)
        .def_ro("products", &Reaction::products)
        .def_ro("prefactor", &Reaction::prefactor)
        .def_ro("activationEnergy", &Reaction::activationEnergy)
        .def_ro("temperatureExponent", &Reaction::temperatureExponent);
    nb::class_<Mixture>(module, "Mixture")
        .def_ro("species", &Mixture::species, nb::rv_policy::copy)
        .def_ro("reactions", &Mixture::reactions, nb::rv_policy::copy)
        .def_ro("particleVolume", &Mixture::particleVolume)
        .def_ro("heatCapacityOffset", &Mixture::heatCapacityOffset);

    module.def("getLocalDensities", [](Run& run) { return toArray(run.getLocalDensities()); });
    module.def("setInternalTemperatures",
               [](Run& run, const Doubles& values) { run.setInternalTemperatures(toVector(values)); });
    module.def("getCompositions", [](Run& run) {
        Compositions compositions = run.getCompositions();
        return nb::make_tuple(compositions.names, toArray(std::move(compositions.amounts)));
    });
    module.def("setCompositions", [](Run& run, const std::map<std::string, Doubles>& given) {
        AmountsByName amounts;
        for (const auto& [name, values] : given)
            amounts[name] = toVector(values);
        run.setCompositions(amounts);
    });
}

} // namespace dpde
