#include "api/forces/Formula.h"

#include "lepton/Exception.h"
#include "lepton/Operation.h"
#include "lepton/Parser.h"

namespace dpde {
namespace {

void collectNames(const Lepton::ExpressionTreeNode& node, std::set<std::string>& names) {
    if (node.getOperation().getId() == Lepton::Operation::VARIABLE)
        names.insert(node.getOperation().getName());
    for (const Lepton::ExpressionTreeNode& child : node.getChildren())
        collectNames(child, names);
}

} // namespace

Formula::Formula(const std::string& expression, const std::string& variable,
                 const std::map<std::string, double>& constants, const Functions& functions)
    : expression(expression), variable(variable), argument({{variable, 0}}) {
    if (constants.count(variable) != 0)
        throw InvalidValue(text("A parameter is called ", variable, ", like the variable. Give it another name."));
    try {
        parsed = Lepton::Parser::parse(expression, functions);
    } catch (const Lepton::Exception& error) {
        throw InvalidValue(text("The expression '", expression, "' cannot be read: ", error.what(),
                                ". Write it as for OpenMM's custom forces, with ^ for powers."));
    }
    std::set<std::string> names;
    collectNames(parsed.getRootNode(), names);
    for (const std::string& name : names)
        if (name != variable && constants.count(name) == 0)
            throw InvalidValue(text("The expression '", expression, "' has the unknown name ", name,
                                    ". Its variable is ", variable, ". Give the name a value, as in '...; ", name,
                                    " = 1'."));
    for (const auto& [name, constant] : constants)
        requireFinite(text("The parameter ", name), constant);
    bind(constants);
}

void Formula::bind(const std::map<std::string, double>& constants) {
    const Lepton::ParsedExpression bound = parsed.optimize(constants);
    value = std::make_shared<Lepton::ExpressionProgram>(bound.createProgram());
    slope = std::make_shared<Lepton::ExpressionProgram>(bound.differentiate(variable).optimize().createProgram());
}

Sample Formula::operator()(double at) {
    argument.begin()->second = at;
    return {value->evaluate(argument), slope->evaluate(argument)};
}

Sample Formula::finiteAt(double at, const char* cure) {
    const Sample sample = (*this)(at);
    if (!isUsable(sample))
        throw InvalidValue(text("The expression '", expression, "' is ", sample.value, " at ", variable, " = ",
                                rounded(at), ", with the slope ", sample.slope, ". Both must be finite. ", cure));
    return sample;
}

} // namespace dpde
