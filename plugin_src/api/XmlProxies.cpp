#include "api/XmlProxies.h"

#include "api/Errors.h"
#include "api/forces/SoftRepulsionForce.h"
#include "api/integrator/DPDEIntegrator.h"
#include "openmm/serialization/SerializationProxy.h"

#include <array>

using namespace OpenMM;

namespace dpde {
namespace {

constexpr int IntegratorVersion = 1;
constexpr int ForceVersion = 1;

struct EosFormat {
    EquationOfState::Kind kind;
    std::string name;
    std::vector<std::string> parameters;
};

const std::array<EosFormat, 5>& eosFormats() {
    using Kind = EquationOfState::Kind;
    static const std::array<EosFormat, 5> formats = {
        {{Kind::Classical, "classical", {"heatCapacity"}},
         {Kind::Einstein, "einstein", {"heatCapacity", "einsteinTemperature"}},
         {Kind::Blended, "blended", {"heatCapacity", "baselineHeatCapacity", "einsteinTemperature"}},
         {Kind::Tabulated, "tabulated", {}},
         {Kind::Reservoir, "reservoir", {"temperature"}}}};
    return formats;
}

void writeEos(const EquationOfState& eos, SerializationNode& node) {
    const EosFormat& format = eosFormats().at(static_cast<std::size_t>(eos.getKind()));
    const std::vector<double>& values = eos.getParameters();
    node.setStringProperty("kind", format.name);
    for (std::size_t i = 0; i < format.parameters.size(); i++)
        node.setDoubleProperty(format.parameters[i], values[i]);
    for (std::size_t i = format.parameters.size(); i < values.size(); i += 2)
        node.createChildNode("Row")
            .setDoubleProperty("temperature", values[i])
            .setDoubleProperty("energy", values[i + 1]);
}

EquationOfState readEos(const SerializationNode& node) {
    for (const EosFormat& format : eosFormats()) {
        if (format.name != node.getStringProperty("kind"))
            continue;
        std::vector<double> values;
        values.reserve(format.parameters.size() + 2 * node.getChildren().size());
        for (const std::string& name : format.parameters)
            values.push_back(node.getDoubleProperty(name));
        for (const SerializationNode& row : node.getChildren())
            values.insert(values.end(), {row.getDoubleProperty("temperature"), row.getDoubleProperty("energy")});
        return {format.kind, values};
    }
    throw InvalidValue(text("There is no kind of EOS called '", node.getStringProperty("kind"),
                            "'. Use classical, einstein, blended, tabulated or reservoir."));
}

SerializationNode& writeCoupling(const TypePair& pair, SerializationNode& node) {
    return node.setDoubleProperty("sigma", pair.sigma)
        .setDoubleProperty("kappa", pair.kappa)
        .setDoubleProperty("cutoff", pair.cutoff)
        .setDoubleProperty("perpendicularSigma", pair.perpendicularSigma);
}

class IntegratorProxy : public SerializationProxy {
public:
    IntegratorProxy() : SerializationProxy("DPDEIntegrator") {}

    void serialize(const void* object, SerializationNode& node) const override {
        const auto& integrator = *static_cast<const DPDEIntegrator*>(object);
        const Settings& settings = integrator.getSettings();
        writeCoupling(settings.defaults, node)
            .setIntProperty("version", IntegratorVersion)
            .setDoubleProperty("stepSize", integrator.getStepSize())
            .setDoubleProperty("constraintTolerance", integrator.getConstraintTolerance())
            .setIntProperty("integrationForceGroups", integrator.getIntegrationForceGroups())
            .setDoubleProperty("weightExponent", settings.weightExponent)
            .setDoubleProperty("perpendicularWeightExponent", settings.perpendicularWeightExponent)
            .setIntProperty("numDimensions", settings.numDimensions)
            .setIntProperty("numSubsteps", settings.numSubsteps)
            .setBoolProperty("energyProjection", settings.energyProjection)
            .setBoolProperty("metropolis", settings.metropolis)
            .setIntProperty("randomSeed", settings.randomNumberSeed);
        if (settings.periodic)
            node.setBoolProperty("periodic", *settings.periodic);
        writeEos(settings.eos, node.createChildNode("EOS"));
        SerializationNode& particles = node.createChildNode("ParticleTypes");
        for (const auto& [particle, type] : settings.particleTypes)
            particles.createChildNode("Particle").setIntProperty("index", particle).setIntProperty("type", type);
        SerializationNode& typeEos = node.createChildNode("TypeEOS");
        for (const auto& [type, eos] : settings.typeEos)
            writeEos(eos, typeEos.createChildNode("EOS").setIntProperty("type", type));
        SerializationNode& pairs = node.createChildNode("TypePairs");
        for (const TypePair& pair : settings.typePairs)
            writeCoupling(pair, pairs.createChildNode("Pair"))
                .setIntProperty("type1", pair.type1)
                .setIntProperty("type2", pair.type2);
    }

    void* deserialize(const SerializationNode& node) const override {
        requireKnownVersion("DPDEIntegrator", node.getIntProperty("version"), IntegratorVersion);
        auto integrator = std::make_unique<DPDEIntegrator>(
            readEos(node.getChildNode("EOS")), node.getDoubleProperty("sigma"), node.getDoubleProperty("kappa"),
            node.getDoubleProperty("cutoff"), node.getDoubleProperty("stepSize"));
        integrator->setPerpendicularSigma(node.getDoubleProperty("perpendicularSigma"));
        integrator->setConstraintTolerance(node.getDoubleProperty("constraintTolerance"));
        integrator->setIntegrationForceGroups(node.getIntProperty("integrationForceGroups"));
        integrator->setWeightExponent(node.getDoubleProperty("weightExponent"));
        integrator->setPerpendicularWeightExponent(node.getDoubleProperty("perpendicularWeightExponent"));
        integrator->setNumDimensions(node.getIntProperty("numDimensions"));
        integrator->setNumSubsteps(node.getIntProperty("numSubsteps"));
        integrator->setUseEnergyProjection(node.getBoolProperty("energyProjection"));
        integrator->setUseMetropolis(node.getBoolProperty("metropolis"));
        integrator->setRandomNumberSeed(node.getIntProperty("randomSeed"));
        if (node.hasProperty("periodic"))
            integrator->setUsesPeriodicBoundaryConditions(node.getBoolProperty("periodic"));
        for (const SerializationNode& particle : node.getChildNode("ParticleTypes").getChildren())
            integrator->setParticleType(particle.getIntProperty("index"), particle.getIntProperty("type"));
        for (const SerializationNode& eos : node.getChildNode("TypeEOS").getChildren())
            integrator->setTypeEOS(eos.getIntProperty("type"), readEos(eos));
        for (const SerializationNode& pair : node.getChildNode("TypePairs").getChildren())
            integrator->addTypePair({pair.getIntProperty("type1"), pair.getIntProperty("type2"),
                                     pair.getDoubleProperty("sigma"), pair.getDoubleProperty("kappa"),
                                     pair.getDoubleProperty("cutoff"), pair.getDoubleProperty("perpendicularSigma")});
        return integrator.release();
    }
};

class ForceProxy : public SerializationProxy {
public:
    ForceProxy() : SerializationProxy("SoftRepulsionForce") {}

    void serialize(const void* object, SerializationNode& node) const override {
        const auto& force = *static_cast<const SoftRepulsionForce*>(object);
        node.setIntProperty("version", ForceVersion)
            .setIntProperty("forceGroup", force.getForceGroup())
            .setStringProperty("name", force.getName())
            .setDoubleProperty("repulsion", force.getDefaults().repulsion)
            .setDoubleProperty("cutoff", force.getDefaults().cutoff)
            .setBoolProperty("usesPeriodic", force.usesPeriodicBoundaryConditions());
        SerializationNode& particles = node.createChildNode("Particles");
        for (int i = 0; i < force.getNumParticles(); i++)
            particles.createChildNode("Particle").setIntProperty("type", force.getParticleType(i));
        SerializationNode& pairs = node.createChildNode("TypePairs");
        for (int i = 0; i < force.getNumTypePairs(); i++) {
            const RepulsionPair& pair = force.getTypePair(i);
            pairs.createChildNode("Pair")
                .setIntProperty("type1", pair.type1)
                .setIntProperty("type2", pair.type2)
                .setDoubleProperty("repulsion", pair.repulsion)
                .setDoubleProperty("cutoff", pair.cutoff);
        }
    }

    void* deserialize(const SerializationNode& node) const override {
        requireKnownVersion("SoftRepulsionForce", node.getIntProperty("version"), ForceVersion);
        auto force =
            std::make_unique<SoftRepulsionForce>(node.getDoubleProperty("repulsion"), node.getDoubleProperty("cutoff"));
        force->setForceGroup(node.getIntProperty("forceGroup"));
        force->setName(node.getStringProperty("name"));
        force->setUsesPeriodicBoundaryConditions(node.getBoolProperty("usesPeriodic"));
        for (const SerializationNode& particle : node.getChildNode("Particles").getChildren())
            force->addParticle(particle.getIntProperty("type"));
        for (const SerializationNode& pair : node.getChildNode("TypePairs").getChildren())
            force->addTypePair({pair.getIntProperty("type1"), pair.getIntProperty("type2"),
                                pair.getDoubleProperty("repulsion"), pair.getDoubleProperty("cutoff")});
        return force.release();
    }
};

} // namespace

void registerXmlProxies() {
    static const IntegratorProxy integratorProxy;
    static const ForceProxy forceProxy;
    SerializationProxy::registerProxy(typeid(DPDEIntegrator), &integratorProxy);
    SerializationProxy::registerProxy(typeid(SoftRepulsionForce), &forceProxy);
}

} // namespace dpde
