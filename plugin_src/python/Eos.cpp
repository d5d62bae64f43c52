// The binding of equations of state, species and reactions.

#include "core/model/EosAtConditions.h"
#include "core/model/Mechanism.h"
#include "openmm/integrator/Run.h"
#include "python/Binding.h"

namespace dpde {
namespace {

/** `densities` has one for each argument and `amounts` a row for each, unless they are empty. */
template <double (EosAtConditions::*Function)(double) const>
auto mapLocally(const EquationOfState& eos, const Doubles& arguments, const Doubles& densities,
                const Doubles& amounts) {
    std::vector<double> values = toVector(arguments);
    const Mechanism* mechanism = eos.getMechanism();
    const std::size_t width = mechanism != nullptr && amounts.size() > 0 ? mechanism->species.size() : 0;
    const std::optional<Gruneisen>& gruneisen = eos.getGruneisen();
    if (amounts.size() != width * values.size() || (densities.size() != 0 && densities.size() != values.size()))
        throw InvalidValue("Give a density and a composition for each value, or none.");
    for (std::size_t i = 0; i < values.size(); i++) {
        const double* own = width > 0 ? amounts.data() + i * width : nullptr;
        if (own != nullptr && !mechanism->isSurelyValid(own) && (i == 0 || !std::equal(own - width, own, own)))
            mechanism->requireValid(own, "the composition");
        const double scale = gruneisen && densities.size() > 0 ? gruneisen->scaleAt(densities(i)) : 1;
        values[i] = (EosAtConditions(eos, scale, own).*Function)(values[i]);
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
               double offset, const std::string& rateTemperature) {
                return Self(std::make_shared<Mechanism>(std::move(species), std::move(reactions), volume, offset,
                                                        rateTemperature));
            },
            nb::arg(), nb::arg(), nb::arg().none(), nb::arg(), nb::arg())
        .def("withGruneisen", &Self::withGruneisen)
        .def("withoutGruneisen", &Self::withoutGruneisen)
        .def_prop_ro("kind", &Self::getKindName)
        .def_prop_ro("parameters", &Self::getParameters)
        .def_prop_ro("gruneisen", &Self::getGruneisen)
        .def_prop_ro("mechanism", &Self::getMechanism)
        .def("entropy", mapLocally<&EosAtConditions::entropy>)
        .def("temperature", mapLocally<&EosAtConditions::temperature>)
        .def("energy", mapLocally<&EosAtConditions::energy>)
        .def("heatCapacityAt", mapLocally<&EosAtConditions::heatCapacityAt>);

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
    nb::class_<Mechanism>(module, "Mechanism")
        .def_ro("species", &Mechanism::species, nb::rv_policy::copy)
        .def_ro("reactions", &Mechanism::reactions, nb::rv_policy::copy)
        .def_ro("particleVolume", &Mechanism::particleVolume)
        .def_ro("heatCapacityOffset", &Mechanism::heatCapacityOffset)
        .def_prop_ro("rateTemperature", &Mechanism::getRateTemperature);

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
