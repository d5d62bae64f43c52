#include "openmm/stages/ConstantEnthalpyBarostat.h"

#include "openmm/stages/DrivingForce.h"

using namespace OpenMM;

namespace dpde {
namespace {

constexpr int BarostatVersion = 1;

/** It gives the Context its parameter. */
class BarostatImpl : public StageForceImpl {
public:
    explicit BarostatImpl(const ConstantEnthalpyBarostat& owner) : StageForceImpl(owner), owner(owner) {}

    std::map<std::string, double> getDefaultParameters() override {
        return {{ConstantEnthalpyBarostat::Pressure, owner.getDefaultPressure()}};
    }

private:
    void refuseOtherIntegrator() const override {
        if (owner.getFrequency() != 0)
            throw Error("A ConstantEnthalpyBarostat needs a DPDEIntegrator, whose internal energies pay for "
                        "its moves. With another integrator use a MonteCarloBarostat, or switch this one "
                        "off with setFrequency(0).");
    }

    const ConstantEnthalpyBarostat& owner;
};

} // namespace

ConstantEnthalpyBarostat::ConstantEnthalpyBarostat(double pressure, int frequency, const std::string& axes) {
    setName(ForceName);
    setDefaultPressure(pressure);
    setFrequency(frequency);
    for (const char letter : {'x', 'y', 'z'})
        if (axes.find(letter) != std::string::npos)
            this->axes += letter;
    if (axes.empty() || this->axes.size() != axes.size())
        throw InvalidValue(text("axes is '", axes, "'. Give one or more of x, y and z, each once, such as 'xy'."));
}

ConstantEnthalpyBarostat::ConstantEnthalpyBarostat(const SerializationNode& node)
    : ConstantEnthalpyBarostat(node.getDoubleProperty("pressure"), node.getIntProperty("frequency"),
                               node.getStringProperty("axes")) {}

void ConstantEnthalpyBarostat::setFrequency(int steps) {
    if (steps < 0)
        throw InvalidValue(text("frequency is ", steps, ". Give the number of steps between moves, or 0 for none."));
    frequency = steps;
}

void ConstantEnthalpyBarostat::write(SerializationNode& node) const {
    node.setIntProperty("version", BarostatVersion)
        .setIntProperty("forceGroup", getForceGroup())
        .setStringProperty("name", getName())
        .setDoubleProperty("pressure", defaultPressure)
        .setIntProperty("frequency", frequency)
        .setStringProperty("axes", axes);
}

void ConstantEnthalpyBarostat::requireReadable(const char* className, const SerializationNode& node) {
    requireKnownVersion(className, node.getIntProperty("version"), BarostatVersion);
}

void ConstantEnthalpyBarostat::read(const SerializationNode& node) {
    setForceGroup(node.getIntProperty("forceGroup"));
    setName(node.getStringProperty("name"));
}

ForceImpl* ConstantEnthalpyBarostat::createImpl() const { return new BarostatImpl(*this); }

} // namespace dpde
