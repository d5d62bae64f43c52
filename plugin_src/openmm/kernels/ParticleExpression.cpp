#include "openmm/kernels/ParticleExpression.h"

#include "core/model/Errors.h"
#include "openmm/kernels/Expressions.h"
#include <lepton/Operation.h>

namespace dpde {
namespace {

Lepton::ParsedExpression parseForParticles(const std::string& label, const std::string& expression,
                                           std::vector<std::string> variables) {
    variables.emplace_back("t");
    Lepton::PlaceholderFunction distance(6);
    Lepton::ParsedExpression parsed =
        simplifyExpression(label, parseExpression(label, expression, variables, {}, {{"periodicdistance", &distance}}));
    // A device could not even compile an infinite constant.
    forEachNode(parsed.getRootNode(), [&](const Lepton::ExpressionTreeNode& node) {
        const Lepton::Operation& operation = node.getOperation();
        const Lepton::Operation::Id id = operation.getId();
        double one = 1;
        if ((id == Lepton::Operation::CONSTANT || id == Lepton::Operation::ADD_CONSTANT ||
             id == Lepton::Operation::MULTIPLY_CONSTANT) &&
            !std::isfinite(operation.evaluate(&one, {})))
            throw InvalidValue(
                text(label, " has a part that is ", operation.evaluate(&one, {}), " everywhere. Make it finite."));
        if (const auto* power = dynamic_cast<const Lepton::Operation::PowerConstant*>(&operation))
            requireFinite(label + " has an exponent that", power->getValue());
    });
    return parsed;
}

} // namespace

ParticleExpression::ParticleExpression(const std::string& role, const std::string& expression,
                                       std::vector<std::string> variables)
    : expression(expression), variables(std::move(variables)),
      parsed(parseForParticles(text(role, " ", quoteExpression(expression)), expression, this->variables)),
      program(parsed.createProgram()) {}

} // namespace dpde
