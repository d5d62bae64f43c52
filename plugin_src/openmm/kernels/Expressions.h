#pragma once

// The one way from a user's text to Lepton. Lepton itself recurses, expands definitions and simplifies without limit,
// so nothing else may call its parse(), optimize() or differentiate(). A `label` names the expression in an error.

#include <lepton/CustomFunction.h>
#include <lepton/ParsedExpression.h>

#include <map>
#include <string>
#include <vector>

namespace dpde {

using ExpressionFunctions = std::map<std::string, Lepton::CustomFunction*>;

/** The expression in quotes, and cut short if it is long. */
std::string quoteExpression(const std::string& expression);

/** Throws if it cannot be read, is too large, or has any names but the `variables` and the `constants`. */
Lepton::ParsedExpression parseExpression(const std::string& label, const std::string& expression,
                                         const std::vector<std::string>& variables,
                                         const std::map<std::string, double>& constants,
                                         const ExpressionFunctions& functions);

/** Puts in the constants and does what arithmetic can be done beforehand. Throws if that leaves a NaN. */
Lepton::ParsedExpression simplifyExpression(const std::string& label, const Lepton::ParsedExpression& expression,
                                            const std::map<std::string, double>& constants = {});

/** The simplified derivative. Throws if it is too large, or has a constant that is NaN. */
Lepton::ParsedExpression differentiateExpression(const std::string& label, const Lepton::ParsedExpression& expression,
                                                 const std::string& variable);

/** Calls `visit` for each node, after its children. */
template <class Visitor> void forEachNode(const Lepton::ExpressionTreeNode& node, const Visitor& visit) {
    for (const Lepton::ExpressionTreeNode& child : node.getChildren())
        forEachNode(child, visit);
    visit(node);
}

} // namespace dpde
