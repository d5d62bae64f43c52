#pragma once

#include <lepton/ExpressionProgram.h>
#include <lepton/ParsedExpression.h>

#include <memory>
#include <string>
#include <vector>

namespace dpde {

/**
 * A user's expression that has a value for each particle. Beside its own variables it may use the time t and
 * periodicdistance(x1, y1, z1, x2, y2, z2). HostExpression evaluates it, and writeDeviceSource() translates it.
 */
class ParticleExpression {
public:
    /** Throws if it cannot be used. `role`, such as "The heat source", starts the message. */
    ParticleExpression(const std::string& role, const std::string& expression, std::vector<std::string> variables);

    const std::string expression;
    /** Those that differ from particle to particle, such as x or m. */
    const std::vector<std::string> variables;
    /** Simplified, with finite constants. Its only custom function is periodicdistance. */
    const Lepton::ParsedExpression parsed;
    const Lepton::ExpressionProgram program;
};

/** Its variables are x, y and z, in this order. */
inline std::shared_ptr<const ParticleExpression> parseHeatSource(const std::string& expression) {
    return std::make_shared<ParticleExpression>("The heat source", expression, std::vector<std::string>{"x", "y", "z"});
}

} // namespace dpde
