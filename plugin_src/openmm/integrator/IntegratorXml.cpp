#include "openmm/integrator/IntegratorXml.h"

#include "core/model/Mechanism.h"
#include "openmm/integrator/EosXml.h"

using OpenMM::SerializationNode;

namespace dpde {
namespace {

constexpr int IntegratorVersion = 3;

/** The oldest that holds the settings, so that earlier releases refuse only what they would misread. */
int versionFor(const Settings& settings) {
    const auto averages = [](const EquationOfState& eos) {
        return eos.getMechanism() != nullptr && eos.getMechanism()->averages;
    };
    bool isNew = averages(settings.eos);
    for (const auto& entry : settings.typeEos)
        isNew |= averages(entry.second);
    return isNew ? 3 : 2;
}

void write(SerializationNode& node, const char* name, double value) { node.setDoubleProperty(name, value); }
void write(SerializationNode& node, const char* name, int value) { node.setIntProperty(name, value); }
void write(SerializationNode& node, const char* name, bool value) { node.setBoolProperty(name, value); }
template <class T> void write(SerializationNode& node, const char* name, const std::optional<T>& value) {
    if (value)
        write(node, name, *value);
}

void read(const SerializationNode& node, const char* name, double& value) { value = node.getDoubleProperty(name); }
void read(const SerializationNode& node, const char* name, int& value) { value = node.getIntProperty(name); }
void read(const SerializationNode& node, const char* name, bool& value) { value = node.getBoolProperty(name); }
template <class T> void read(const SerializationNode& node, const char* name, std::optional<T>& value) {
    if (node.hasProperty(name))
        read(node, name, value.emplace());
}

void writeDriving(const Settings& settings, SerializationNode& node) {
    SerializationNode& walls = node.createChildNode("WallVelocities");
    for (const auto& [type, velocity] : settings.wallVelocities)
        walls.createChildNode("Wall")
            .setIntProperty("type", type)
            .setDoubleProperty("x", velocity[0])
            .setDoubleProperty("y", velocity[1])
            .setDoubleProperty("z", velocity[2]);
    SerializationNode& sources = node.createChildNode("HeatSources");
    for (const auto& [expression, types] : settings.heatSources) {
        SerializationNode& source = sources.createChildNode("Source");
        source.setStringProperty("expression", expression).setBoolProperty("allTypes", !types);
        for (const int type : types.value_or(std::set<int>()))
            source.createChildNode("Type").setIntProperty("type", type);
    }
}

void readDriving(const SerializationNode& node, DPDEIntegrator& integrator) {
    for (const SerializationNode& wall : node.getChildNode("WallVelocities").getChildren())
        integrator.setWallVelocity(
            wall.getIntProperty("type"),
            {wall.getDoubleProperty("x"), wall.getDoubleProperty("y"), wall.getDoubleProperty("z")});
    for (const SerializationNode& source : node.getChildNode("HeatSources").getChildren()) {
        std::set<int> types;
        for (const SerializationNode& type : source.getChildren())
            types.insert(type.getIntProperty("type"));
        integrator.addHeatSource({source.getStringProperty("expression"),
                                  source.getBoolProperty("allTypes") ? std::nullopt : std::optional(types)});
    }
}

} // namespace

void writeIntegrator(const DPDEIntegrator& integrator, SerializationNode& node) {
    const Settings& settings = integrator.getSettings();
#define DPDE_WRITE(Type, name, initial, version, check) write(node, #name, settings.name);
    DPDE_SETTINGS(DPDE_WRITE)
    node.setIntProperty("version", versionFor(settings))
        .setDoubleProperty("stepSize", integrator.getStepSize())
        .setDoubleProperty("constraintTolerance", integrator.getConstraintTolerance())
        .setIntProperty("integrationForceGroups", integrator.getIntegrationForceGroups())
        .setIntProperty("randomSeed", settings.randomNumberSeed);
    writeEos(settings.eos, node.createChildNode("EOS"));
    SerializationNode& particles = node.createChildNode("ParticleTypes");
    for (const auto& [particle, type] : settings.particleTypes)
        particles.createChildNode("Particle").setIntProperty("index", particle).setIntProperty("type", type);
    SerializationNode& typeEos = node.createChildNode("TypeEOS");
    for (const auto& [type, eos] : settings.typeEos)
        writeEos(eos, typeEos.createChildNode("EOS").setIntProperty("type", type));
    SerializationNode& pairs = node.createChildNode("TypePairs");
    for (const auto& [type1, type2, coupling] : settings.typePairs.all())
        pairs.createChildNode("Pair")
            .setIntProperty("type1", type1)
            .setIntProperty("type2", type2)
            .setDoubleProperty("sigma", coupling.sigma)
            .setDoubleProperty("kappa", coupling.kappa)
            .setDoubleProperty("cutoff", coupling.cutoff)
            .setDoubleProperty("perpendicularSigma", coupling.perpendicularSigma);
    writeDriving(settings, node);
}

std::unique_ptr<DPDEIntegrator> readIntegrator(const SerializationNode& node) {
    const int fileVersion = node.getIntProperty("version");
    requireKnownVersion("DPDEIntegrator", fileVersion, IntegratorVersion);
    ScalarSettings scalars;
#define DPDE_READ(Type, name, initial, version, check)                                                                 \
    if (fileVersion >= (version))                                                                                      \
        read(node, #name, scalars.name);
    DPDE_SETTINGS(DPDE_READ)
    auto integrator = std::make_unique<DPDEIntegrator>(readEos(node.getChildNode("EOS")), scalars,
                                                       node.getDoubleProperty("stepSize"));
    integrator->setConstraintTolerance(node.getDoubleProperty("constraintTolerance"));
    integrator->setIntegrationForceGroups(node.getIntProperty("integrationForceGroups"));
    integrator->setRandomNumberSeed(node.getIntProperty("randomSeed"));
    for (const SerializationNode& particle : node.getChildNode("ParticleTypes").getChildren())
        integrator->setParticleType(particle.getIntProperty("index"), particle.getIntProperty("type"));
    for (const SerializationNode& eos : node.getChildNode("TypeEOS").getChildren())
        integrator->setTypeEOS(eos.getIntProperty("type"), readEos(eos));
    for (const SerializationNode& pair : node.getChildNode("TypePairs").getChildren())
        integrator->addTypePair({pair.getIntProperty("type1"),
                                 pair.getIntProperty("type2"),
                                 {pair.getDoubleProperty("sigma"), pair.getDoubleProperty("kappa"),
                                  pair.getDoubleProperty("cutoff"), pair.getDoubleProperty("perpendicularSigma")}});
    if (fileVersion >= 2)
        readDriving(node, *integrator);
    return integrator;
}

} // namespace dpde
