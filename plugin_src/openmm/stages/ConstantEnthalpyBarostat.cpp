#include "openmm/stages/ConstantEnthalpyBarostat.h"

#include "openmm/stages/DrivingForce.h"

using namespace OpenMM;

namespace dpde {
namespace {

/** Version 2 adds groups of axes and the tension. A barostat without either is written in version 1. */
constexpr int BarostatVersion = 2;
constexpr int HugoniostatVersion = 1;

/** It gives the Context its parameters. */
class BarostatImpl : public StageForceImpl {
public:
    explicit BarostatImpl(const ConstantEnthalpyBarostat& owner) : StageForceImpl(owner), owner(owner) {}

    std::map<std::string, double> getDefaultParameters() override { return owner.getDefaultParameters(); }

private:
    void refuseOtherIntegrator() const override {
        if (owner.getFrequency() != 0)
            throw Error(text("A ", classOf(owner), " needs a DPDEIntegrator, whose internal energies pay for its ",
                             "moves. With another integrator use a MonteCarloBarostat, or switch this one off with ",
                             "setFrequency(0)."));
    }

    const ConstantEnthalpyBarostat& owner;
};

std::vector<std::string> parseGroups(const std::string& axes) {
    std::vector<std::string> groups(1);
    std::string unused = "xyz";
    bool isValid = true;
    for (const char letter : axes) {
        if (letter == ',') {
            groups.emplace_back();
        } else if (const std::size_t place = unused.find(letter); place != std::string::npos) {
            groups.back() += letter;
            unused.erase(place, 1);
        } else {
            isValid = false;
        }
    }
    for (std::string& group : groups)
        std::sort(group.begin(), group.end());
    std::sort(groups.begin(), groups.end());
    if (!isValid || groups.front().empty())
        throw InvalidValue(text("axes is '", axes, "'. Give one or more of x, y and z, each once, such as 'xy'. ",
                                "Put a comma between groups that move on their own, as in 'xy,z'."));
    return groups;
}

} // namespace

ConstantEnthalpyBarostat::ConstantEnthalpyBarostat(double pressure, int frequency, const std::string& axes,
                                                   double surfaceTension)
    : groups(parseGroups(axes)) {
    setName(ForceName);
    setDefaultPressure(pressure);
    setFrequency(frequency);
    setDefaultSurfaceTension(surfaceTension);
}

ConstantEnthalpyBarostat::ConstantEnthalpyBarostat(const SerializationNode& node)
    : ConstantEnthalpyBarostat(node.getDoubleProperty("pressure"), node.getIntProperty("frequency"),
                               node.getStringProperty("axes"), node.getDoubleProperty("surfaceTension", 0)) {}

double ConstantEnthalpyBarostat::requireUsableTension(double tension) const {
    if (requireFinite("surfaceTension", tension) != 0 && groups.front() == "z")
        throw InvalidValue(text("surfaceTension is ", tension, " bar nm, but it acts on the xy area, and the ",
                                "barostat scales only z. Give it axes such as 'xy' or 'xy,z'."));
    return tension;
}

void ConstantEnthalpyBarostat::setFrequency(int steps) {
    if (steps < 0)
        throw InvalidValue(text("frequency is ", steps, ". Give the number of steps between moves, or 0 for none."));
    frequency = steps;
}

std::string ConstantEnthalpyBarostat::getAxes() const {
    std::string axes;
    for (const std::string& group : groups)
        axes.append(axes.empty() ? "" : ",").append(group);
    return axes;
}

std::map<std::string, double> ConstantEnthalpyBarostat::getDefaultParameters() const {
    return {{Pressure, defaultPressure}, {SurfaceTension, defaultSurfaceTension}};
}

void ConstantEnthalpyBarostat::write(SerializationNode& node) const {
    node.setIntProperty("version", groups.size() > 1 || defaultSurfaceTension != 0 ? BarostatVersion : 1)
        .setIntProperty("forceGroup", getForceGroup())
        .setStringProperty("name", getName())
        .setDoubleProperty("pressure", defaultPressure)
        .setIntProperty("frequency", frequency)
        .setStringProperty("axes", getAxes());
    if (defaultSurfaceTension != 0)
        node.setDoubleProperty("surfaceTension", defaultSurfaceTension);
}

void ConstantEnthalpyBarostat::requireReadable(const char* className, const SerializationNode& node) {
    requireKnownVersion(className, node.getIntProperty("version"), BarostatVersion);
}

void ConstantEnthalpyBarostat::read(const SerializationNode& node) {
    setForceGroup(node.getIntProperty("forceGroup"));
    setName(node.getStringProperty("name"));
}

ForceImpl* ConstantEnthalpyBarostat::createImpl() const { return new BarostatImpl(*this); }

Hugoniostat::Hugoniostat(double pressure, double referencePressure, int frequency, const std::string& axes)
    : ConstantEnthalpyBarostat(pressure, frequency, axes) {
    setName(ForceName);
    setDefaultReferencePressure(referencePressure);
}

Hugoniostat::Hugoniostat(const SerializationNode& node)
    : Hugoniostat(node.getDoubleProperty("pressure"), node.getDoubleProperty("referencePressure"),
                  node.getIntProperty("frequency"), node.getStringProperty("axes")) {}

void Hugoniostat::setDefaultReferencePressure(double pressure) {
    defaultReferencePressure = requireFinite("referencePressure", pressure);
}

std::map<std::string, double> Hugoniostat::getDefaultParameters() const {
    return {{Pressure, getDefaultPressure()}, {ReferencePressure, defaultReferencePressure}};
}

void Hugoniostat::write(SerializationNode& node) const {
    ConstantEnthalpyBarostat::write(node);
    node.setIntProperty("version", HugoniostatVersion).setDoubleProperty("referencePressure", defaultReferencePressure);
}

void Hugoniostat::requireReadable(const char* className, const SerializationNode& node) {
    requireKnownVersion(className, node.getIntProperty("version"), HugoniostatVersion);
}

} // namespace dpde
