#include "openmm/forces/Formula.h"

#include "openmm/kernels/Expressions.h"

namespace dpde {

Formula::Formula(const std::string& expression, const std::string& variable,
                 const std::map<std::string, double>& constants, const Functions& functions)
    : expression(expression), variable(variable), argument({{variable, 0}}) {
    if (constants.count(variable) != 0)
        throw InvalidValue(text("A parameter is called ", variable, ", like the variable. Give it another name."));
    parsed =
        parseExpression("The expression " + quoteExpression(expression), expression, {variable}, constants, functions);
    for (const auto& [name, constant] : constants)
        requireFinite(text("The parameter ", name), constant);
    bind(constants);
}

void Formula::bind(const std::map<std::string, double>& constants) {
    std::string values;
    for (const auto& [name, constant] : constants)
        values += text(values.empty() ? " with " : ", ", name, " = ", constant);
    const std::string label = "The expression " + quoteExpression(expression) + values;
    const Lepton::ParsedExpression bound = simplifyExpression(label, parsed, constants);
    slope =
        std::make_shared<Lepton::ExpressionProgram>(differentiateExpression(label, bound, variable).createProgram());
    value = std::make_shared<Lepton::ExpressionProgram>(bound.createProgram());
}

Sample Formula::operator()(double at) {
    argument.begin()->second = at;
    return {value->evaluate(argument), slope->evaluate(argument)};
}

Sample Formula::finiteAt(double at, const char* cure) {
    const Sample sample = (*this)(at);
    if (!isUsable(sample))
        throw InvalidValue(text("The expression ", quoteExpression(expression), " is ", sample.value, " at ", variable,
                                " = ", rounded(at), ", with the slope ", sample.slope, ". Both must be finite. ",
                                cure));
    return sample;
}

} // namespace dpde
