#include "openmm/forces/Exp6Force.h"

#include "core/physics/Scalar.h"

using OpenMM::SerializationNode;

namespace dpde {
namespace {

Exp6Force::Parameters readParameters(const SerializationNode& node) {
    Exp6Force::Parameters parameters;
    for (const SerializationNode& each : node.getChildNode("Species").getChildren())
        parameters[each.getStringProperty("name")] = {each.getDoubleProperty("alpha"),
                                                      each.getDoubleProperty("epsilon"), each.getDoubleProperty("rm")};
    return parameters;
}

std::vector<double> readScaling(const SerializationNode& node) {
    std::vector<double> scaling;
    for (const SerializationNode& each : node.getChildNode("Scaling").getChildren())
        scaling.push_back(each.getDoubleProperty("value"));
    return scaling;
}

} // namespace

void Exp6Force::requireValid(const std::string& name, const std::array<double, 3>& values) {
    const auto [alpha, epsilon, rm] = values;
    if (!(alpha > 6 && alpha <= double{scalar::LargestAlpha}))
        throw InvalidValue(text("The alpha of ", name, " is ", alpha, ". Give a number above 6, and at most ",
                                int{scalar::LargestAlpha}, "."));
    requireNonNegative("The epsilon of " + name, epsilon);
    requirePositive("The Rm of " + name, rm);
}

Exp6Force::Exp6Force(const Parameters& parameters, double cutoff, const std::vector<double>& scaling)
    : parameters(parameters), cutoff(requirePositive("cutoff", cutoff)), scaling(scaling) {
    if (parameters.empty())
        throw InvalidValue("parameters is empty. Give alpha, epsilon and Rm for at least one species.");
    for (const auto& [name, values] : parameters)
        requireValid(name, values);
    if (!scaling.empty() && scaling.size() != 2 && scaling.size() != 18)
        throw InvalidValue(text("The scaling has ", scaling.size(), " numbers. Give 2 exponents or 18 coefficients."));
    for (const double number : scaling)
        requireFinite("A number of the scaling", number);
    setName(ForceName);
    sites.emplace();
}

Exp6Force::Exp6Force(const SerializationNode& node)
    : Exp6Force(readParameters(node), node.getDoubleProperty("cutoff"), readScaling(node)) {}

void Exp6Force::write(SerializationNode& node) const {
    PairForce::write(node);
    node.setDoubleProperty("cutoff", cutoff);
    SerializationNode& species = node.createChildNode("Species");
    for (const auto& [name, values] : parameters)
        species.createChildNode("Parameters")
            .setStringProperty("name", name)
            .setDoubleProperty("alpha", values[0])
            .setDoubleProperty("epsilon", values[1])
            .setDoubleProperty("rm", values[2]);
    SerializationNode& numbers = node.createChildNode("Scaling");
    for (const double number : scaling)
        numbers.createChildNode("Number").setDoubleProperty("value", number);
}

void Exp6Force::setSites(const std::string& first, const std::string& second, bool isMolecular) {
    for (const std::string& name : {first, second})
        if (!name.empty() && parameters.count(name) == 0)
            throw InvalidValue(text("The ", getName(), " has no parameters for the site '", name,
                                    "'. Name a species that it has, or give None for the fluid."));
    PairForce::setSites(first, second, isMolecular);
}

void Exp6Force::describe(PairTerm& term) const {
    term.evaluator = scalar::Exp6Evaluator;
    term.cutoff = cutoff;
    term.particleClass.assign(particleTypes.size(), 0);
    term.pairs = {1, {cutoff, 1 / cutoff, Exp6Core[0], Exp6Core[1]}, {}};
    // NOLINTNEXTLINE(bugprone-unchecked-optional-access): this Force always has sites
    Sites& own = term.sites.value();
    own.form = scalar::Exp6Form;
    own.species = parameters;
    own.scaling = scaling;
}

} // namespace dpde
