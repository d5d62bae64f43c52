#include "openmm/stages/DrivingForce.h"

using namespace OpenMM;

namespace dpde {

void DrivingForce::setProperties(const Properties& changes) {
    Properties merged = changes;
    merged.insert(properties.begin(), properties.end());
    SerializationNode node;
    for (const auto& [name, value] : merged)
        node.setStringProperty(name, value);
    parameters = parse(node);
    properties = std::move(merged);
}

void DrivingForce::updateParametersInContext(Context& context) const {
    dynamic_cast<DrivingForceImpl&>(getImplInContext(context)).update();
    getContextImpl(context).systemChanged();
}

std::string DrivingForce::getPrefix(const System& system) const {
    for (int i = 0, count = 0; i < system.getNumForces(); i++) {
        if (&system.getForce(i) == this)
            return text(classOf(*this), ".", count, ".");
        count += classOf(system.getForce(i)) == classOf(*this) ? 1 : 0;
    }
    throw Error(text("This ", describe(*this),
                     " is not one of the Forces of that Context's System. Add it to the System itself."));
}

void DrivingForce::write(SerializationNode& node, int version) const {
    for (const auto& [name, value] : properties)
        node.setStringProperty(name, value);
    node.setIntProperty("version", version)
        .setIntProperty("forceGroup", getForceGroup())
        .setStringProperty("name", getName());
}

void DrivingForce::read(const SerializationNode& node, int newestVersion) {
    requireKnownVersion(classOf(*this).c_str(), node.getIntProperty("version"), newestVersion);
    setForceGroup(node.getIntProperty("forceGroup", 0));
    setName(node.getStringProperty("name", classOf(*this)));
    Properties own = node.getProperties();
    for (const char* name : {"version", "forceGroup", "name", "type", "openmmVersion"})
        own.erase(name);
    setProperties(own);
}

ForceImpl* DrivingForce::createImpl() const { return new DrivingForceImpl(*this); }

void StageForceImpl::initialize(ContextImpl& context) {
    if (findIntegrators(context.getIntegrator()).empty())
        refuseOtherIntegrator();
}

void StageForceImpl::updateContextState(ContextImpl& context, bool& /*forcesInvalid*/) {
    const Integrator* current = &context.getIntegrator();
    while (const auto* compound = dynamic_cast<const CompoundIntegrator*>(current))
        current = &compound->getIntegrator(compound->getCurrentIntegrator());
    if (dynamic_cast<const IntegratorWithSettings*>(current) == nullptr)
        refuseOtherIntegrator();
}

void StageForceImpl::refuseOtherIntegrator() const {
    throw Error(text("A ", describe(owner),
                     " is carried out by a DPDEIntegrator, and another integrator would ignore it. ",
                     "Use a DPDEIntegrator, and put the Force into the System itself."));
}

} // namespace dpde
