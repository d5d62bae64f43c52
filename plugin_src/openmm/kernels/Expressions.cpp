#include "openmm/kernels/Expressions.h"

#include "core/model/Errors.h"
#include <lepton/Exception.h>
#include <lepton/Operation.h>
#include <lepton/Parser.h>

#include <algorithm>
#include <limits>
#include <string_view>

namespace dpde {
namespace {

using Lepton::ExpressionTreeNode;
using Lepton::Operation;
using Lepton::ParsedExpression;

// Lepton copies each subtree at each level, so its time goes as the size times the depth.
constexpr int MaxCharacters = 100'000, MaxTreeDepth = 400, MaxTreeSize = 10'000;
constexpr int MaxSizeOfDefinitions = 200'000, MaxSizeOfSlope = 20'000;

/** Upper bounds for the tree that Lepton builds. */
struct TreeMeasure {
    int size = 0, depth = 0;
};

/** What has been read so far within one pair of brackets. Each operator of a chain adds a level to the tree. */
struct BracketLevel {
    int numSums = 0, deepestTerm = 0;
    /** Of the term that is being read. */
    int numOperators = 0, deepestOperand = 0;

    int termDepth() const { return std::max(deepestTerm, numOperators + deepestOperand); }
    int depth() const { return numSums + termDepth(); }
    void addOperand(int operandDepth) { deepestOperand = std::max(deepestOperand, operandDepth); }
};

constexpr std::string_view Blanks = " \t\n\v\f\r", WordEnds = "+-*/^(), \t\n\v\f\r";

/** Where the name or the number that starts at `begin` ends. The sign of an exponent is part of its number. */
std::size_t findWordEnd(std::string_view part, std::size_t begin) {
    const std::size_t digitsEnd = std::min(part.find_first_not_of("0123456789.", begin), part.size());
    const std::string_view next = part.substr(digitsEnd, 2);
    const bool hasSign = digitsEnd > begin && (next == "e-" || next == "e+" || next == "E-" || next == "E+");
    return std::min(part.find_first_of(WordEnds, hasSign ? digitsEnd + 2 : begin), part.size());
}

/** Measures text without a semicolon, and needs no recursion for it. Wrong syntax is left to Lepton. */
TreeMeasure measureText(std::string_view part, const std::map<std::string_view, TreeMeasure>& definitions) {
    int size = 0;
    std::vector<BracketLevel> levels(1);
    const auto closeBracket = [&levels] {
        const int depth = levels.back().depth() + 1;
        levels.pop_back();
        levels.back().addOperand(depth);
    };
    bool followsOperand = false;
    for (std::size_t at = part.find_first_not_of(Blanks); at < part.size(); at = part.find_first_not_of(Blanks, at)) {
        const char symbol = part[at];
        if (WordEnds.find(symbol) == std::string_view::npos) {
            const std::size_t end = findWordEnd(part, at);
            const auto definition = definitions.find(part.substr(at, end - at));
            const TreeMeasure word = definition == definitions.end() ? TreeMeasure{1, 1} : definition->second;
            size += word.size;
            levels.back().addOperand(word.depth);
            followsOperand = true;
            at = end;
            continue;
        }
        if (symbol == '(') {
            levels.emplace_back();
        } else if (symbol == ')') {
            if (levels.size() > 1)
                closeBracket();
        } else if (symbol == ',' || (followsOperand && (symbol == '+' || symbol == '-'))) {
            levels.back() = {levels.back().numSums + 1, levels.back().termDepth(), 0, 0};
            size++;
        } else {
            levels.back().numOperators++;
            size++;
        }
        followsOperand = symbol == ')';
        at++;
    }
    while (levels.size() > 1)
        closeBracket();
    return {size, levels.back().depth()};
}

void requireWithinLimits(const std::string& label, std::string_view expression) {
    const auto limit = [&](std::size_t count, std::size_t most, const char* what) {
        if (count > most)
            throw InvalidValue(text(label, " is too large: it has at least ", count, " ", what, ", and the limit is ",
                                    most, ". Write it more simply."));
    };
    limit(expression.size(), MaxCharacters, "characters");
    std::map<std::string_view, TreeMeasure> definitions;
    std::size_t totalSize = 0;
    // As in Lepton, a definition may use those after it.
    for (bool isDefinition = true; isDefinition;) {
        const std::size_t semicolon = expression.rfind(';');
        isDefinition = semicolon != std::string_view::npos;
        const std::string_view part = isDefinition ? expression.substr(semicolon + 1) : expression;
        const std::size_t equals = isDefinition ? part.find('=') : std::string_view::npos;
        const bool hasName = equals != std::string_view::npos;
        const TreeMeasure measure = measureText(hasName ? part.substr(equals + 1) : part, definitions);
        limit(measure.depth, MaxTreeDepth, "levels of brackets and of operators in a row");
        limit(measure.size, MaxTreeSize, "numbers, names and operators once its definitions are written out");
        limit(totalSize += measure.size, MaxSizeOfDefinitions, "numbers, names and operators in all its definitions");
        if (hasName) {
            std::string_view name = part.substr(0, equals);
            name.remove_prefix(std::min(name.find_first_not_of(Blanks), name.size()));
            definitions[name.substr(0, name.find_last_not_of(Blanks) + 1)] = measure;
        }
        expression = expression.substr(0, semicolon);
    }
}

/**
 * Lepton simplifies until a pass changes nothing, and a NaN never equals itself. No look at the tree beforehand finds
 * every NaN that a pass may make. So this operation stands at the root, where it is compared once in each pass.
 */
class PassCounter : public Operation::Negate {
public:
    PassCounter(const std::string& label, int& count) : label(label), count(count) {}

    Id getId() const override { return CUSTOM; } // which no rule touches
    Operation* clone() const override { return new PassCounter(label, count); }
    bool operator!=(const Operation& other) const override {
        constexpr int MaxPasses = 30; // a few are usual
        if (++count > MaxPasses)
            throw InvalidValue(text(label, " has a constant part that is NaN. Look for a root, a logarithm or a power ",
                                    "of a negative number, and for a division by zero."));
        return dynamic_cast<const PassCounter*>(&other) == nullptr;
    }

private:
    const std::string& label;
    int& count;
};

/** The size of a tree, and about that of its derivative: all rules but the linear ones repeat the arguments. */
std::pair<int, int> measureSlope(const ExpressionTreeNode& node) {
    int size = 1, slopeSize = 1;
    for (const ExpressionTreeNode& child : node.getChildren()) {
        const auto [childSize, childSlopeSize] = measureSlope(child);
        size += childSize;
        slopeSize += childSlopeSize;
    }
    const Operation::Id id = node.getOperation().getId();
    const bool isLinear = id == Operation::ADD || id == Operation::SUBTRACT || id == Operation::NEGATE ||
                          id == Operation::ADD_CONSTANT || id == Operation::MULTIPLY_CONSTANT;
    return {size, isLinear ? slopeSize : slopeSize + size};
}

std::string describeVariables(const std::vector<std::string>& variables) {
    std::string list = variables.size() == 1 ? "Its variable is " : "Its variables are ";
    for (std::size_t i = 0; i < variables.size(); i++)
        list += (i == 0 ? "" : i + 1 == variables.size() ? " and " : ", ") + variables[i];
    return list;
}

} // namespace

std::string quoteExpression(const std::string& expression) {
    std::size_t length = std::min<std::size_t>(expression.size(), 300);
    while (length > 0 && (expression[length] & 0xC0) == 0x80) // not within a character of UTF-8
        length--;
    return text("'", expression.substr(0, length), length < expression.size() ? "...'" : "'");
}

ParsedExpression parseExpression(const std::string& label, const std::string& expression,
                                 const std::vector<std::string>& variables,
                                 const std::map<std::string, double>& constants, const ExpressionFunctions& functions) {
    requireWithinLimits(label, expression);
    ParsedExpression parsed;
    try {
        parsed = Lepton::Parser::parse(expression, functions);
    } catch (const Lepton::Exception& error) {
        std::string reason = error.what();
        if (const std::size_t quote = reason.find('"' + expression + "\": "); quote != std::string::npos)
            reason.erase(0, quote + expression.size() + 4);
        throw InvalidValue(
            text(label, " cannot be read: ", reason, ". Write it as for OpenMM's custom forces, with ^ for powers."));
    }
    forEachNode(parsed.getRootNode(), [&](const ExpressionTreeNode& node) {
        if (node.getOperation().getId() != Operation::VARIABLE)
            return;
        const std::string name = node.getOperation().getName();
        if (constants.count(name) == 0 && std::find(variables.begin(), variables.end(), name) == variables.end())
            throw InvalidValue(text(label, " has the unknown name ", name, ". ", describeVariables(variables),
                                    ". Give the name a value, as in '...; ", name, " = 1'."));
    });
    return parsed;
}

ParsedExpression simplifyExpression(const std::string& label, const ParsedExpression& expression,
                                    const std::map<std::string, double>& constants) {
    int numPasses = 0;
    const ParsedExpression counted(ExpressionTreeNode(new PassCounter(label, numPasses), expression.getRootNode()));
    ParsedExpression simplified(counted.optimize(constants).getRootNode().getChildren()[0]);
    forEachNode(simplified.getRootNode(), [&](const ExpressionTreeNode& node) {
        // Lepton would never finish this one power, since it negates the exponent as an int.
        const auto* power = dynamic_cast<const Operation::PowerConstant*>(&node.getOperation());
        if (power != nullptr && power->getValue() == std::numeric_limits<int>::min())
            throw InvalidValue(text(label, " has the exponent ", power->getValue(), ". Give a smaller one."));
    });
    return simplified;
}

ParsedExpression differentiateExpression(const std::string& label, const ParsedExpression& expression,
                                         const std::string& variable) {
    if (const int size = measureSlope(expression.getRootNode()).second; size > MaxSizeOfSlope)
        throw InvalidValue(text(label, " is too large: its derivative has about ", size,
                                " numbers, names and operators, and the limit is ", MaxSizeOfSlope,
                                ". Write it more simply."));
    return simplifyExpression(label + ", in its derivative,", expression.differentiate(variable));
}

} // namespace dpde
