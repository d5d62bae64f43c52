#include "api/state/Compositions.h"

#include "api/Warnings.h"
#include "api/eos/Mixture.h"
#include "api/state/Fields.h"
#include "api/state/InternalEnergies.h"

#include <utility>

namespace dpde {
namespace {

/** For each class, the place among `names` of each of its species, or -1. */
std::vector<std::vector<int>> findColumns(const Model& model, const std::vector<std::string>& names) {
    std::vector<std::vector<int>> columns(model.numClasses);
    for (int beadClass = 0; beadClass < model.numClasses; beadClass++)
        if (const Mixture* mixture = model.classEos[beadClass].getMixture())
            for (const Species& species : mixture->species) {
                const auto place = std::find(names.begin(), names.end(), species.name);
                columns[beadClass].push_back(place == names.end() ? -1 : static_cast<int>(place - names.begin()));
            }
    return columns;
}

/** Checks the amounts of a bead, in the order of its own species, and puts them into its row of the field. */
class FieldWriter {
public:
    FieldWriter(const Beads& beads, const Model& model)
        : beads(beads), model(model), columns(findColumns(model, model.beadEos.speciesNames)) {}

    void write(int bead, const std::vector<double>& amounts, std::vector<double>& field) {
        const Mixture* mixture = model.eosOfBead(bead).getMixture();
        if (!mixture->isSurelyValid(amounts.data()) && (mixture != checked.first || amounts != checked.second)) {
            mixture->requireValid(amounts.data(), text("particle ", beads.holder[bead]));
            checked = {mixture, amounts};
        }
        for (std::size_t k = 0; k < amounts.size(); k++)
            field[bead * model.beadEos.speciesNames.size() + columns[model.beadClass[bead]][k]] = amounts[k];
    }

private:
    const Beads& beads;
    const Model& model;
    const std::vector<std::vector<int>> columns;
    std::pair<const Mixture*, std::vector<double>> checked;
};

void requireUsable(const Beads& beads, const Model& model, const std::string& name, const std::vector<double>& values) {
    const std::vector<std::string>& names = model.beadEos.speciesNames;
    if (std::find(names.begin(), names.end(), name) == names.end()) {
        std::string known;
        for (const std::string& each : names)
            known += (known.empty() ? "" : ", ") + each;
        throw InvalidValue(text("There is no species '", name, "'. Use some of ", known, "."));
    }
    const int numParticles = static_cast<int>(beads.particleMass.size());
    if (values.size() == 1) {
        requireNonNegative("The amount of " + name, values[0]);
        return;
    }
    if (values.size() != beads.particleMass.size())
        throw InvalidValue(text("There are ", values.size(), " amounts of ", name, " for ", numParticles,
                                " particles. Give one amount, or one for each particle."));
    for (int particle = 0, bead = 0; particle < numParticles; particle++) {
        const bool isHolder = bead < beads.size() && beads.holder[bead] == particle;
        const Mixture* mixture = isHolder ? model.eosOfBead(bead++).getMixture() : nullptr;
        if (values[particle] != 0 && (mixture == nullptr || mixture->find(name) < 0))
            throw InvalidValue(text("The amount of ", name, " in particle ", particle, " is ", values[particle],
                                    ". It must be 0, since ",
                                    isHolder ? "its EOS has no such species." : "it holds no internal energy."));
    }
}

} // namespace

void saveSpeciesNames(const std::vector<std::string>& names, Chunks& chunks) {
    for (std::size_t k = 0; k < names.size(); k++)
        chunks.bytes["Species"] += (k == 0 ? "" : " ") + names[k];
}

Compositions readCompositions(const Beads& beads, const Chunks& chunks) {
    const std::vector<char> letters = chunks.getArray<char>("Species");
    std::istringstream words(std::string(letters.begin(), letters.end()));
    Compositions result;
    for (std::string name; words >> name;)
        result.names.push_back(name);
    const std::vector<double> amounts = chunks.getArray<double>(FieldFormats[CompositionField].name);
    if (amounts.size() != result.names.size() * beads.particleMass.size())
        throw InvalidValue(text("There are ", amounts.size(), " amounts for ", result.names.size(), " species in ",
                                beads.particleMass.size(), " particles. Load what was saved from the same System."));
    result.amounts = collectIntoBeads(beads, amounts);
    return result;
}

std::vector<double> fitCompositions(const Beads& beads, const Model& model, const Compositions& old) {
    const std::size_t oldWidth = old.names.size();
    const std::vector<std::vector<int>> oldColumns = findColumns(model, old.names);
    std::vector<double> field(beads.size() * model.beadEos.speciesNames.size(), 0), amounts, left = old.amounts;
    FieldWriter writer(beads, model);
    for (int bead = 0; bead < beads.size(); bead++) {
        const Mixture* mixture = model.eosOfBead(bead).getMixture();
        if (mixture == nullptr)
            continue;
        amounts.clear();
        for (const int column : oldColumns[model.beadClass[bead]])
            amounts.push_back(column < 0 ? 0 : std::exchange(left[bead * oldWidth + column], 0));
        const bool isEmpty = std::all_of(amounts.begin(), amounts.end(), [](double amount) { return amount == 0; });
        writer.write(bead, isEmpty ? mixture->getDefaultAmounts() : amounts, field);
    }
    const auto lost = std::find_if(left.begin(), left.end(), [](double amount) { return amount != 0; });
    if (const std::size_t place = lost - left.begin(); lost != left.end())
        warn(text("Particle ", beads.holder[place / oldWidth], " held ", old.names[place % oldWidth],
                  ", which its EOS does not have, so that is dropped with its energy of formation. Keep the species in "
                  "its ReactiveEOS, or call setCompositions() to say what it holds now."));
    return field;
}

std::vector<double> replaceCompositions(const Beads& beads, const Model& model, std::vector<double> field,
                                        const AmountsByName& given) {
    if (model.beadEos.speciesNames.empty() && !given.empty())
        throw InvalidValue(
            "No type has a ReactiveEOS, so there are no compositions. Give one to the integrator first.");
    std::vector<std::string> names;
    std::vector<const std::vector<double>*> values;
    for (const auto& [name, amounts] : given) {
        requireUsable(beads, model, name, amounts);
        names.push_back(name);
        values.push_back(&amounts);
    }
    const std::vector<std::vector<int>> places = findColumns(model, names);
    FieldWriter writer(beads, model);
    std::vector<double> amounts;
    for (int bead = 0; bead < beads.size(); bead++) {
        const std::vector<int>& own = places[model.beadClass[bead]];
        if (std::all_of(own.begin(), own.end(), [](int place) { return place < 0; }))
            continue;
        amounts.clear();
        for (const int place : own)
            amounts.push_back(place < 0 ? 0 : (*values[place])[values[place]->size() == 1 ? 0 : beads.holder[bead]]);
        writer.write(bead, amounts, field);
    }
    return field;
}

std::vector<double> inOwnOrder(const Model& model, const std::vector<double>& field) {
    const std::size_t width = model.beadEos.speciesNames.size();
    const std::vector<std::vector<int>> columns = findColumns(model, model.beadEos.speciesNames);
    std::vector<double> result(field.size(), 0);
    for (std::size_t bead = 0; bead < model.beadClass.size(); bead++) {
        const std::vector<int>& own = columns[model.beadClass[bead]];
        for (std::size_t k = 0; k < own.size(); k++)
            result[bead * width + k] = field[bead * width + own[k]];
    }
    return result;
}

} // namespace dpde
