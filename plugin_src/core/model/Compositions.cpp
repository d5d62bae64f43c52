#include "core/model/Compositions.h"

#include "core/model/Mechanism.h"
#include "core/model/Warnings.h"

#include <utility>

namespace dpde {
namespace {

/** For each class, the place among `names` of each of its species, or -1. */
std::vector<std::vector<int>> findColumns(const Model& model, const std::vector<std::string>& names) {
    std::vector<std::vector<int>> columns(model.numClasses);
    for (int beadClass = 0; beadClass < model.numClasses; beadClass++)
        if (const Mechanism* mechanism = model.classEos[beadClass].getMechanism())
            for (const Species& species : mechanism->species) {
                const auto place = std::find(names.begin(), names.end(), species.name);
                columns[beadClass].push_back(place == names.end() ? -1 : static_cast<int>(place - names.begin()));
            }
    return columns;
}

/** Checks the amounts of a bead, in the order of its own species, and puts them into its row of the field. */
class FieldWriter {
public:
    explicit FieldWriter(const Model& model)
        : model(model), columns(findColumns(model, model.variableEos.speciesNames)) {}

    void write(int bead, const std::vector<double>& amounts, std::vector<double>& field) {
        const Mechanism* mechanism = model.eosOfBead(bead).getMechanism();
        if (!mechanism->isSurelyValid(amounts.data()) && (mechanism != checked.first || amounts != checked.second)) {
            mechanism->requireValid(amounts.data(), text("particle ", model.beads.mainParticle[bead]));
            checked = {mechanism, amounts};
        }
        for (std::size_t k = 0; k < amounts.size(); k++)
            field[bead * model.variableEos.speciesNames.size() + columns[model.beadClass[bead]][k]] = amounts[k];
    }

private:
    const Model& model;
    const std::vector<std::vector<int>> columns;
    std::pair<const Mechanism*, std::vector<double>> checked;
};

void requireUsable(const Beads& beads, const Model& model, const std::string& name, const std::vector<double>& values) {
    const std::vector<std::string>& names = model.variableEos.speciesNames;
    if (std::find(names.begin(), names.end(), name) == names.end()) {
        std::string known;
        for (const std::string& each : names)
            known += (known.empty() ? "" : ", ") + each;
        throw InvalidValue(text("There is no species '", name, "'. Use some of ", known, "."));
    }
    const int numParticles = beads.getNumParticles();
    if (values.size() == 1) {
        requireNonNegative("The amount of " + name, values[0]);
        return;
    }
    if (values.size() != beads.particleMass.size())
        throw InvalidValue(text("There are ", values.size(), " amounts of ", name, " for ", numParticles,
                                " particles. Give one amount, or one for each particle."));
    for (int particle = 0, bead = 0; particle < numParticles; particle++) {
        const bool isMain = bead < beads.size() && beads.mainParticle[bead] == particle;
        const Mechanism* mechanism = isMain ? model.eosOfBead(bead++).getMechanism() : nullptr;
        if (values[particle] != 0 && (mechanism == nullptr || mechanism->find(name) < 0))
            throw InvalidValue(text("The amount of ", name, " in particle ", particle, " is ", values[particle],
                                    ". It must be 0, since ",
                                    isMain ? "its EOS has no such species." : "it holds no internal energy."));
    }
}

} // namespace

Compositions fitCompositions(const Model& model, const Compositions& old) {
    if (model.variableEos.speciesNames.empty())
        return old;
    const Beads& beads = model.beads;
    const std::size_t oldWidth = old.names.size();
    const std::vector<std::vector<int>> oldColumns = findColumns(model, old.names);
    std::vector<double> field(beads.size() * model.variableEos.speciesNames.size(), 0), amounts, left = old.amounts;
    FieldWriter writer(model);
    for (int bead = 0; bead < beads.size(); bead++) {
        const Mechanism* mechanism = model.eosOfBead(bead).getMechanism();
        if (mechanism == nullptr)
            continue;
        amounts.clear();
        for (const int column : oldColumns[model.beadClass[bead]])
            amounts.push_back(column < 0 ? 0 : std::exchange(left[bead * oldWidth + column], 0));
        const bool isEmpty = std::all_of(amounts.begin(), amounts.end(), [](double amount) { return amount == 0; });
        writer.write(bead, isEmpty ? mechanism->getDefaultAmounts() : amounts, field);
    }
    const auto lost = std::find_if(left.begin(), left.end(), [](double amount) { return amount != 0; });
    if (const std::size_t place = lost - left.begin(); lost != left.end())
        warn(text("Particle ", beads.mainParticle[place / oldWidth], " held ", old.names[place % oldWidth],
                  ", which its EOS does not have, so that is dropped with its energy of formation. Keep the species in "
                  "its ReactiveEOS, or call setCompositions() to say what it holds now."));
    return {model.variableEos.speciesNames, field};
}

std::vector<double> replaceCompositions(const Model& model, std::vector<double> field, const AmountsByName& given) {
    if (model.variableEos.speciesNames.empty() && !given.empty())
        throw InvalidValue(
            "No type has a ReactiveEOS, so there are no compositions. Give one to the integrator first.");
    const Beads& beads = model.beads;
    std::vector<std::string> names;
    std::vector<const std::vector<double>*> values;
    for (const auto& [name, amounts] : given) {
        requireUsable(beads, model, name, amounts);
        names.push_back(name);
        values.push_back(&amounts);
    }
    const std::vector<std::vector<int>> places = findColumns(model, names);
    FieldWriter writer(model);
    std::vector<double> amounts;
    for (int bead = 0; bead < beads.size(); bead++) {
        const std::vector<int>& own = places[model.beadClass[bead]];
        if (std::all_of(own.begin(), own.end(), [](int place) { return place < 0; }))
            continue;
        amounts.clear();
        for (const int place : own)
            amounts.push_back(place < 0 ? 0
                                        : (*values[place])[values[place]->size() == 1 ? 0 : beads.mainParticle[bead]]);
        writer.write(bead, amounts, field);
    }
    return field;
}

std::vector<double> inOwnOrder(const Model& model, const std::vector<double>& field) {
    const std::size_t width = model.variableEos.speciesNames.size();
    const std::vector<std::vector<int>> columns = findColumns(model, model.variableEos.speciesNames);
    std::vector<double> result(field.size(), 0);
    for (std::size_t bead = 0; bead < model.beadClass.size(); bead++) {
        const std::vector<int>& own = columns[model.beadClass[bead]];
        for (std::size_t k = 0; k < own.size(); k++)
            result[bead * width + k] = field[bead * width + own[k]];
    }
    return result;
}

} // namespace dpde
