#include "core/model/Mechanism.h"

#include "core/model/Errors.h"
#include "core/model/ScalarVariableEos.h"

#include <algorithm>
#include <array>
#include <limits>

namespace dpde {
namespace {

/** An Einstein or blended EOS as a table. Its temperatures are the same for all, so that species share their knots. */
EquationOfState withStraightSegments(const EquationOfState& eos) {
    if (eos.getTerms().einsteinEnergy == 0)
        return eos;
    constexpr int RowsPerOctave = 64;
    const int middle = static_cast<int>(RowsPerOctave * std::log2(eos.getParameters().back()));
    const int octavesBelow = eos.getTerms().classical > 0 ? 10 : 5;
    std::vector<double> rows = {0, 0};
    for (int row = middle - octavesBelow * RowsPerOctave; row <= middle + 7 * RowsPerOctave; row++) {
        const double temperature = std::exp2(static_cast<double>(row) / RowsPerOctave);
        rows.insert(rows.end(), {temperature, eos.energy(temperature)});
    }
    return {"tabulated", rows};
}

} // namespace

Species::Species(std::string givenName, EquationOfState givenEos, double formationEnergy)
    : name(std::move(givenName)), eos(std::move(givenEos)),
      formationEnergy(requireFinite("formationEnergy", formationEnergy)) {
    const auto breaksFiles = [](unsigned char c) { return c <= ' ' || c == ':' || c == '"'; };
    if (name.empty() || std::any_of(name.begin(), name.end(), breaksFiles))
        throw InvalidValue(text("The name of a species is '", name, "'. Give a word without spaces, colons or double ",
                                "quotes, since it names columns in files."));
    if (eos.getGruneisen())
        throw InvalidValue(text("The EOS of the species ", name, " is a MieGruneisenEOS. Give the EOS within it, and ",
                                "put the MieGruneisenEOS around the ReactiveEOS."));
    if (eos.isReservoir() || eos.getMechanism() != nullptr)
        throw InvalidValue(text("The EOS of the species ", name, " is a ", eos.isReservoir() ? "Reservoir" : "Reactive",
                                "EOS. Give that of one molecule: a classical, Einstein, blended or tabulated one."));
}

Reaction::Reaction(Side givenReactants, Side givenProducts, double prefactor, double activationEnergy,
                   double temperatureExponent)
    : reactants(std::move(givenReactants)), products(std::move(givenProducts)),
      prefactor(requireNonNegative("prefactor", prefactor)),
      activationEnergy(requireFinite("activationEnergy", activationEnergy)),
      temperatureExponent(requireFinite("temperatureExponent", temperatureExponent)) {
    if (reactants.empty() || products.empty())
        throw InvalidValue(text("The reaction has no ", reactants.empty() ? "reactants" : "products",
                                ". Give at least one on each side."));
    for (const Side* side : {&reactants, &products})
        for (const auto& [name, coefficient] : *side)
            requirePositive("The coefficient of " + name, coefficient);
}

double Reaction::getOrder() const {
    double order = 0;
    for (const auto& term : reactants)
        order += term.second;
    return order;
}

Mechanism::Mechanism(std::vector<Species> givenSpecies, std::vector<Reaction> givenReactions,
                     std::optional<double> particleVolume, double heatCapacityOffset,
                     const std::string& rateTemperature)
    : species(std::move(givenSpecies)), reactions(std::move(givenReactions)), particleVolume(particleVolume),
      heatCapacityOffset(requireFinite("heatCapacityOffset", heatCapacityOffset)), averages(rateTemperature == "lucy") {
    if (rateTemperature != getRateTemperature())
        throw InvalidValue(text("rateTemperature is '", rateTemperature, "'. Give 'particle' for a particle's own ",
                                "temperature, or 'lucy' for the mean around it."));
    if (particleVolume)
        requirePositive("particleVolume", *particleVolume);
    if (species.empty() || species.size() > scalar::MaxSpecies)
        throw InvalidValue(text("There are ", species.size(), " species. Give from 1 to ", scalar::MaxSpecies, "."));
    if (reactions.size() > scalar::MaxReactions)
        throw InvalidValue(
            text("There are ", reactions.size(), " reactions. Give at most ", scalar::MaxReactions, "."));
    checkNames();
    tabulate();
    std::vector<std::string> names;
    names.reserve(species.size());
    for (const Species& each : species)
        names.push_back(each.name);
    packed = pack(names);
    defaultAmounts.assign(species.size(), 0);
    defaultAmounts[0] = 1;
    requireValid(defaultAmounts.data(), "a particle with one molecule of " + names[0]);
}

int Mechanism::find(const std::string& name) const {
    for (std::size_t k = 0; k < species.size(); k++)
        if (species[k].name == name)
            return static_cast<int>(k);
    return -1;
}

void Mechanism::checkNames() const {
    std::string names;
    for (std::size_t k = 0; k < species.size(); k++) {
        if (find(species[k].name) != static_cast<int>(k))
            throw InvalidValue(text("Two species are called ", species[k].name, ". Give each a name of its own."));
        names += (k == 0 ? "" : ", ") + species[k].name;
    }
    for (std::size_t r = 0; r < reactions.size(); r++)
        for (const Reaction::Side* side : {&reactions[r].reactants, &reactions[r].products})
            for (const auto& term : *side)
                if (find(term.first) < 0)
                    throw InvalidValue(text("Reaction ", r, " (counted from 0) names '", term.first,
                                            "', but the species are ", names, ". Correct the name or add a Species."));
}

void Mechanism::tabulate() {
    std::vector<EquationOfState> tables;
    std::vector<double> temperatures = {0};
    for (const Species& each : species) {
        tables.push_back(withStraightSegments(each.eos));
        for (const EquationOfState::Segment& segment : tables.back().getSegments())
            temperatures.push_back(segment.temperature);
    }
    std::sort(temperatures.begin(), temperatures.end());
    const auto coincide = [](double low, double high) { return high - low <= 1e-13 * high; };
    temperatures.erase(std::unique(temperatures.begin(), temperatures.end(), coincide), temperatures.end());
    if (temperatures.size() * (species.size() + 4) > 1 << 20) // offsets into the tables must be exact as floats
        throw InvalidValue(text("The tables of the ", species.size(), " species have ", temperatures.size(),
                                " different temperatures, which is too many. Give them the same ones, or fewer."));

    lowestCapacities.assign(species.size(), std::numeric_limits<double>::infinity());
    for (std::size_t j = 0; j < temperatures.size(); j++) {
        const double temperature = temperatures[j];
        const double within = j + 1 < temperatures.size() ? (temperature + temperatures[j + 1]) / 2 : temperature + 1;
        std::vector<double>& knot = knots.emplace_back(1, Boltzmann * temperature);
        for (std::size_t k = 0; k < tables.size(); k++) {
            const double energy = tables[k].energy(temperature),
                         capacity = tables[k].heatCapacityAt(within) / Boltzmann;
            // At 0 K the entropy is infinite, so the first knot has that of its segment at kT = 1.
            knot.insert(knot.end(),
                        {energy, capacity, j > 0 ? tables[k].entropy(energy) : capacity * std::log(capacity)});
            lowestCapacities[k] = std::min(lowestCapacities[k], capacity);
        }
    }
}

std::vector<double> Mechanism::pack(const std::vector<std::string>& names) const {
    const auto columnOf = [&](const std::string& name) {
        return std::find(names.begin(), names.end(), name) - names.begin();
    };
    const int width = static_cast<int>(names.size());
    std::vector<double> numbers = {static_cast<double>(knots.size()), static_cast<double>(reactions.size()),
                                   particleVolume.value_or(0), averages ? 1.0 : 0.0};
    const auto append = [&](int count) {
        numbers.resize(numbers.size() + count, 0);
        return &numbers[numbers.size() - count];
    };
    std::vector<std::ptrdiff_t> columns;
    double* const formationEnergies = append(width);
    for (const Species& each : species)
        formationEnergies[columns.emplace_back(columnOf(each.name))] = each.formationEnergy;

    for (const Reaction& reaction : reactions) {
        using namespace scalar;
        double* const row = append(reactionLength(width));
        // The kinetics raise kT, not T, to the exponent.
        row[LogPrefactorAt] =
            std::max(std::log(reaction.prefactor), -1e30) - reaction.temperatureExponent * std::log(Boltzmann);
        row[TemperatureExponentAt] = reaction.temperatureExponent;
        row[ActivationEnergyAt] = reaction.activationEnergy;
        row[OrderAt] = reaction.getOrder();
        row[NumReactantsAt] = static_cast<double>(reaction.reactants.size());
        double* reactant = row + ChangesAt + width;
        for (const auto& [name, coefficient] : reaction.reactants) {
            row[ChangesAt + columnOf(name)] -= coefficient;
            *reactant++ = static_cast<double>(columnOf(name));
            *reactant++ = coefficient;
        }
        for (const auto& [name, coefficient] : reaction.products)
            row[ChangesAt + columnOf(name)] += coefficient;
        for (std::size_t k = 0; k < species.size(); k++)
            row[HeatAt] -= row[ChangesAt + columns[k]] * species[k].formationEnergy;
    }

    const double offset = heatCapacityOffset / Boltzmann;
    for (const std::vector<double>& knot : knots) {
        double* const row = append(scalar::knotLength(width));
        const double kT = row[0] = knot[0];
        const std::array<double, 3> ofParticle = {offset * kT, offset, kT > 0 ? offset * std::log(kT) : 0};
        for (std::size_t part = 0; part < 3; part++) {
            double* const values = row + 1 + part * (width + 1);
            for (std::size_t k = 0; k < species.size(); k++)
                values[columns[k]] = knot[1 + 3 * k + part];
            values[width] = ofParticle[part];
        }
    }
    append(scalar::knotLength(width))[1 + width] = 1e30; // the upper end of the last segment
    return numbers;
}

bool Mechanism::isSurelyValid(const double* amounts) const {
    double total = 0, capacity = heatCapacityOffset / Boltzmann;
    for (std::size_t k = 0; k < species.size(); k++) {
        if (!(amounts[k] >= 0))
            return false;
        total += amounts[k];
        capacity += amounts[k] * lowestCapacities[k];
    }
    return total > 0 && std::isfinite(total) && capacity > 0;
}

void Mechanism::requireValid(const double* amounts, const std::string& owner) const {
    double total = 0;
    for (std::size_t k = 0; k < species.size(); k++)
        total += requireNonNegative(text("The amount of ", species[k].name, " in ", owner), amounts[k]);
    if (total == 0)
        throw InvalidValue(text("There are no molecules in ", owner, ". Give it some of at least one species."));
    const scalar::Reactor reactor = scalar::reactorAt(packed.data(), static_cast<int>(species.size()));
    for (int knot = 0; knot < reactor.numKnots; knot++)
        if (const double capacity = scalar::mixAt(&reactor, amounts, knot, scalar::CapacityColumn); !(capacity > 0))
            throw InvalidValue(text("With heatCapacityOffset, the heat capacity of ", owner, " is ",
                                    capacity * Boltzmann, " kJ/mol/K just above ", knots[knot][0] / Boltzmann,
                                    " K. It must be positive: give more molecules, or raise the offset."));
}

void throwKineticsFailed(int particle) {
    throw Error(
        text("The reactions in particle ", particle, " could not be followed to the end of the step, and stand where ",
             "they had got to. Check the units of the prefactors, and that the equations leave it a heat capacity."));
}

} // namespace dpde
