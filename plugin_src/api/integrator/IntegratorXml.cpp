#include "api/integrator/IntegratorXml.h"

using OpenMM::SerializationNode;

namespace dpde {
namespace {

constexpr int IntegratorVersion = 1;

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

} // namespace

void writeIntegrator(const DPDEIntegrator& integrator, SerializationNode& node) {
    const Settings& settings = integrator.getSettings();
#define DPDE_WRITE(Type, name, initial, version, check) write(node, #name, settings.name);
    DPDE_SETTINGS(DPDE_WRITE)
    node.setIntProperty("version", IntegratorVersion)
        .setDoubleProperty("stepSize", integrator.getStepSize())
        .setDoubleProperty("constraintTolerance", integrator.getConstraintTolerance())
        .setIntProperty("integrationForceGroups", integrator.getIntegrationForceGroups())
        .setIntProperty("randomSeed", settings.randomNumberSeed);
    settings.eos.write(node.createChildNode("EOS"));
    SerializationNode& particles = node.createChildNode("ParticleTypes");
    for (const auto& [particle, type] : settings.particleTypes)
        particles.createChildNode("Particle").setIntProperty("index", particle).setIntProperty("type", type);
    SerializationNode& typeEos = node.createChildNode("TypeEOS");
    for (const auto& [type, eos] : settings.typeEos)
        eos.write(typeEos.createChildNode("EOS").setIntProperty("type", type));
    SerializationNode& pairs = node.createChildNode("TypePairs");
    for (const auto& [type1, type2, coupling] : settings.typePairs.all())
        pairs.createChildNode("Pair")
            .setIntProperty("type1", type1)
            .setIntProperty("type2", type2)
            .setDoubleProperty("sigma", coupling.sigma)
            .setDoubleProperty("kappa", coupling.kappa)
            .setDoubleProperty("cutoff", coupling.cutoff)
            .setDoubleProperty("perpendicularSigma", coupling.perpendicularSigma);
}

std::unique_ptr<DPDEIntegrator> readIntegrator(const SerializationNode& node) {
    const int fileVersion = node.getIntProperty("version");
    requireKnownVersion("DPDEIntegrator", fileVersion, IntegratorVersion);
    ScalarSettings scalars;
#define DPDE_READ(Type, name, initial, version, check)                                                                 \
    if (fileVersion >= (version))                                                                                      \
        read(node, #name, scalars.name);
    DPDE_SETTINGS(DPDE_READ)
    auto integrator = std::make_unique<DPDEIntegrator>(EquationOfState(node.getChildNode("EOS")), scalars,
                                                       node.getDoubleProperty("stepSize"));
    integrator->setConstraintTolerance(node.getDoubleProperty("constraintTolerance"));
    integrator->setIntegrationForceGroups(node.getIntProperty("integrationForceGroups"));
    integrator->setRandomNumberSeed(node.getIntProperty("randomSeed"));
    for (const SerializationNode& particle : node.getChildNode("ParticleTypes").getChildren())
        integrator->setParticleType(particle.getIntProperty("index"), particle.getIntProperty("type"));
    for (const SerializationNode& eos : node.getChildNode("TypeEOS").getChildren())
        integrator->setTypeEOS(eos.getIntProperty("type"), EquationOfState(eos));
    for (const SerializationNode& pair : node.getChildNode("TypePairs").getChildren())
        integrator->addTypePair({pair.getIntProperty("type1"),
                                 pair.getIntProperty("type2"),
                                 {pair.getDoubleProperty("sigma"), pair.getDoubleProperty("kappa"),
                                  pair.getDoubleProperty("cutoff"), pair.getDoubleProperty("perpendicularSigma")}});
    return integrator;
}

} // namespace dpde
