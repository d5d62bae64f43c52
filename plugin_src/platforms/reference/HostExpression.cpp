#include "platforms/reference/HostExpression.h"

#include <lepton/Operation.h>

#include <algorithm>

namespace dpde {

HostExpression::HostExpression(std::shared_ptr<const ParticleExpression> given, Shortcut shortcut)
    : expression(std::move(given)), shortcut(shortcut) {
    const std::vector<std::string>& names = expression->variables;
    std::vector<bool> uniformOnStack;
    for (int i = 0; i < expression->program.getNumOperations(); i++) {
        const Lepton::Operation& operation = expression->program.getOperation(i);
        const auto name = operation.getId() == Lepton::Operation::VARIABLE
                              ? std::find(names.begin(), names.end(), operation.getName())
                              : names.end();
        bool isUniform = name == names.end();
        for (int k = 0; k < operation.getNumArguments(); k++) {
            isUniform = isUniform && uniformOnStack.back();
            uniformOnStack.pop_back();
        }
        uniformOnStack.push_back(isUniform);
        instructions.push_back(
            {&operation, name == names.end() ? -1 : static_cast<int>(name - names.begin()), isUniform});
    }
}

bool HostExpression::reads(int variable) const {
    return std::any_of(instructions.begin(), instructions.end(),
                       [&](const Instruction& instruction) { return instruction.variable == variable; });
}

const HostExpression::Block& HostExpression::evaluate(const Block* variables, double time, const Space& space,
                                                      std::vector<Block>& stack) const {
    static const std::map<std::string, double> NoVariables;
    stack.resize(std::max<std::size_t>(stack.size(), expression->program.getStackSize()));
    // As in Lepton, the stack grows downwards, and the first argument is on top.
    Block* top = stack.data() + stack.size();
    for (const auto& [operation, variable, isUniform] : instructions) {
        const int numArguments = operation->getNumArguments();
        const Lepton::Operation::Id id = operation->getId();
        Block& result = top[numArguments - 1];
        const auto evaluateAt = [&, operation = operation](int i) {
            if (id == Lepton::Operation::CUSTOM) {
                const Vector delta =
                    space.displacement({top[3][i], top[4][i], top[5][i]}, {top[0][i], top[1][i], top[2][i]});
                return std::sqrt(delta.dot(delta));
            }
            std::array<double, 3> arguments = {};
            for (int k = 0; k < numArguments; k++)
                arguments[k] = top[k][i];
            return operation->evaluate(arguments.data(), NoVariables);
        };
        if (variable >= 0)
            result = variables[variable];
        else if (isUniform)
            result.fill(id == Lepton::Operation::VARIABLE ? time : evaluateAt(0));
        else if (shortcut == nullptr || !shortcut(*operation, top))
            for (int i = 0; i < Size; i++)
                result[i] = evaluateAt(i);
        top = &result;
    }
    return *top;
}

} // namespace dpde
