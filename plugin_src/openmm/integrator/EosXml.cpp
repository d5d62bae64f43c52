#include "openmm/integrator/EosXml.h"

#include "core/model/Mechanism.h"

using OpenMM::SerializationNode;

namespace dpde {
namespace {

constexpr const char* MieGruneisenName = "mieGruneisen";

Reaction::Side readSide(const SerializationNode& node, const char* name) {
    Reaction::Side side;
    for (const SerializationNode& term : node.getChildren())
        if (term.getName() == name)
            side[term.getStringProperty("species")] = term.getDoubleProperty("coefficient");
    return side;
}

void writeSide(SerializationNode& node, const char* name, const Reaction::Side& side) {
    for (const auto& [species, coefficient] : side)
        node.createChildNode(name).setStringProperty("species", species).setDoubleProperty("coefficient", coefficient);
}

std::shared_ptr<const Mechanism> readMechanism(const SerializationNode& node) {
    std::vector<Species> species;
    for (const SerializationNode& each : node.getChildNode("Species").getChildren())
        species.emplace_back(each.getStringProperty("name"), readEos(each), each.getDoubleProperty("formationEnergy"));
    std::vector<Reaction> reactions;
    for (const SerializationNode& each : node.getChildNode("Reactions").getChildren())
        reactions.emplace_back(readSide(each, "Reactant"), readSide(each, "Product"),
                               each.getDoubleProperty("prefactor"), each.getDoubleProperty("activationEnergy"),
                               each.getDoubleProperty("temperatureExponent"));
    std::optional<double> volume;
    if (node.hasProperty("particleVolume"))
        volume = node.getDoubleProperty("particleVolume");
    return std::make_shared<const Mechanism>(species, reactions, volume, node.getDoubleProperty("heatCapacityOffset"),
                                             node.getStringProperty("rateTemperature", "particle"));
}

void writeMechanism(const Mechanism& mechanism, SerializationNode& node) {
    node.setDoubleProperty("heatCapacityOffset", mechanism.heatCapacityOffset);
    if (mechanism.particleVolume)
        node.setDoubleProperty("particleVolume", *mechanism.particleVolume);
    if (mechanism.averages)
        node.setStringProperty("rateTemperature", mechanism.getRateTemperature());
    SerializationNode& species = node.createChildNode("Species");
    for (const Species& each : mechanism.species)
        writeEos(each.eos, species.createChildNode("EOS")
                               .setStringProperty("name", each.name)
                               .setDoubleProperty("formationEnergy", each.formationEnergy));
    SerializationNode& reactions = node.createChildNode("Reactions");
    for (const Reaction& reaction : mechanism.reactions) {
        SerializationNode& each = reactions.createChildNode("Reaction")
                                      .setDoubleProperty("prefactor", reaction.prefactor)
                                      .setDoubleProperty("activationEnergy", reaction.activationEnergy)
                                      .setDoubleProperty("temperatureExponent", reaction.temperatureExponent);
        writeSide(each, "Reactant", reaction.reactants);
        writeSide(each, "Product", reaction.products);
    }
}

} // namespace

EquationOfState readEos(const SerializationNode& node) {
    const std::string& kind = node.getStringProperty("kind");
    if (kind == MieGruneisenName)
        return readEos(node.getChildNode("EOS"))
            .withGruneisen({node.getDoubleProperty("gruneisen"), node.getDoubleProperty("referenceDensity"),
                            node.getDoubleProperty("densityCutoff"), node.getDoubleProperty("exponent")});
    if (kind == "reactive")
        return EquationOfState(readMechanism(node));
    std::vector<double> values;
    for (const char* name : EquationOfState::getParameterNames(kind))
        values.push_back(node.getDoubleProperty(name));
    for (const SerializationNode& row : node.getChildren())
        values.insert(values.end(), {row.getDoubleProperty("temperature"), row.getDoubleProperty("energy")});
    return {kind, values};
}

void writeEos(const EquationOfState& eos, SerializationNode& node) {
    if (const std::optional<Gruneisen>& gruneisen = eos.getGruneisen()) {
        node.setStringProperty("kind", MieGruneisenName)
            .setDoubleProperty("gruneisen", gruneisen->gruneisen)
            .setDoubleProperty("referenceDensity", gruneisen->referenceDensity)
            .setDoubleProperty("densityCutoff", gruneisen->densityCutoff)
            .setDoubleProperty("exponent", gruneisen->exponent);
        return writeEos(eos.withoutGruneisen(), node.createChildNode("EOS"));
    }
    if (eos.getMechanism() != nullptr)
        writeMechanism(*eos.getMechanism(), node);
    const std::vector<const char*> names = EquationOfState::getParameterNames(eos.getKindName());
    const std::vector<double>& values = eos.getParameters();
    node.setStringProperty("kind", eos.getKindName());
    for (std::size_t i = 0; i < names.size(); i++)
        node.setDoubleProperty(names[i], values[i]);
    for (std::size_t i = names.size(); i < values.size(); i += 2)
        node.createChildNode("Row")
            .setDoubleProperty("temperature", values[i])
            .setDoubleProperty("energy", values[i + 1]);
}

} // namespace dpde
