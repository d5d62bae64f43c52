#include "platforms/common/DeviceExpression.h"

#include "core/model/Errors.h"
#include "openmm/kernels/Expressions.h"
#include <lepton/Operation.h>
#include <openmm/common/ExpressionUtilities.h>

#include <algorithm>

namespace dpde {

std::string writeDeviceSource(DeviceServices& services, const ParticleExpression& expression,
                              const std::string& assignment) {
    using Lepton::ExpressionTreeNode;
    std::vector<std::pair<ExpressionTreeNode, std::string>> known;
    known.emplace_back(new Lepton::Operation::Variable("t"), "t");
    for (const std::string& name : expression.variables)
        known.emplace_back(new Lepton::Operation::Variable(name), name);
    const auto translate = [&](const std::map<std::string, Lepton::ParsedExpression>& assignments) {
        return text("{\n",
                    services.device.getExpressionUtilities().createExpressions(
                        assignments, known, {}, {}, "term", services.mixed.isDouble ? "double" : "float"),
                    "}\n");
    };

    // OpenMM's own periodicdistance knows only three periodic dimensions, so each distance becomes a variable.
    std::string source;
    forEachNode(expression.parsed.getRootNode(), [&](const ExpressionTreeNode& node) {
        if (node.getOperation().getId() != Lepton::Operation::CUSTOM ||
            std::any_of(known.begin(), known.end(), [&](const auto& entry) { return entry.first == node; }))
            return;
        const std::string name = text("distance", known.size());
        std::map<std::string, Lepton::ParsedExpression> components;
        for (int axis = 0; axis < 3; axis++)
            components[text(name, "xyz"[axis], " = ")] = ExpressionTreeNode(
                new Lepton::Operation::Subtract(), node.getChildren()[axis], node.getChildren()[axis + 3]);
        const std::string arguments = text(name, "x, ", name, "y, ", name, "z");
        source += text("mixed ", arguments, ";\n", translate(components), "mixed ", name, " = distanceOf(space, ",
                       arguments, ");\n");
        known.emplace_back(node, name);
    });
    return text("{\n", source, translate({{assignment, expression.parsed}}), "}\n");
}

} // namespace dpde
