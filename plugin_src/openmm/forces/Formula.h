#pragma once

#include "core/model/Spline.h"
#include <lepton/CustomFunction.h>
#include <lepton/ExpressionProgram.h>
#include <lepton/ParsedExpression.h>

namespace dpde {

/** A user's expression in OpenMM's syntax, as a function of one variable with its exact derivative. */
class Formula {
public:
    using Functions = std::map<std::string, Lepton::CustomFunction*>;

    /** Throws if it cannot be parsed, or has any names but `variable` and the `constants`. */
    Formula(const std::string& expression, const std::string& variable,
            const std::map<std::string, double>& constants = {}, const Functions& functions = {});

    /** Gives all the constants new values. */
    void bind(const std::map<std::string, double>& constants);
    /** The result may be NaN or infinite. */
    Sample operator()(double at);
    /** The same, but such a result is refused. */
    Sample finiteAt(double at, const char* cure);

    const std::string expression, variable;

private:
    // Not CompiledExpression, whose layout depends on how OpenMM was built.
    Lepton::ParsedExpression parsed;
    std::shared_ptr<const Lepton::ExpressionProgram> value, slope; // assigning to one would leak
    std::map<std::string, double> argument;
};

inline bool isUsable(const Sample& sample) { return std::abs(sample.value) < 1e30 && std::abs(sample.slope) < 1e30; }

} // namespace dpde
