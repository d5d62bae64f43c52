#include "platforms/cpu/BlockOperations.h"

#include <lepton/Operation.h>

#include <cstdint>
#include <cstring>

using Lepton::Operation;

namespace dpde::cpu {
namespace {

using Block = HostExpression::Block;

/** The series of exp, from the term of order `Order` on and with `Stride` orders between terms, over that term. */
template <int Order, int Stride, int Last> double seriesFrom(double power) {
    if constexpr (Order >= Last)
        return 1;
    else
        return 1 + power * (1.0 / (Stride == 1 ? Order + 1 : (Order + 1) * (Order + 2))) *
                       seriesFrom<Order + Stride, Stride, Last>(power);
}

/** Within 1e-9. */
double sineOfTurns(double turns) {
    const double fraction = turns - nearestWhole(turns);
    const double x = std::copysign(0.25 - std::abs(0.25 - std::abs(fraction)), fraction) * 6.283185307179586;
    return x * seriesFrom<1, 2, 13>(-x * x);
}

/** Within 1e-9 of its value, for |x| up to 700. */
double exponential(double x) {
    const double shifted = x * 1.4426950408889634 + (0x1.8p52 + 1023); // leaves the biased exponent in the low bits
    std::uint64_t bits = 0;
    std::memcpy(&bits, &shifted, sizeof bits);
    bits <<= 52;
    double scale = 0;
    std::memcpy(&scale, &bits, sizeof scale);
    return scale * seriesFrom<0, 1, 8>(x - (shifted - (0x1.8p52 + 1023)) * 0.6931471805599453);
}

bool isWithin(const Block& values, double limit) {
    double beyond = 0;
    for (const double value : values)
        beyond = std::abs(value) < limit ? beyond : 1;
    return beyond == 0;
}

template <class Function> bool transform(Block& values, const Function& function) {
    for (double& value : values)
        value = function(value);
    return true;
}

template <class Function> bool combine(const Block& left, Block& right, const Function& function) {
    for (int i = 0; i < HostExpression::Size; i++)
        right[i] = function(left[i], right[i]);
    return true;
}

} // namespace

bool applyQuickly(const Operation& operation, Block* arguments) {
    constexpr double TurnsPerRadian = 0.15915494309189535;
    Block& first = arguments[0];
    switch (operation.getId()) {
    case Operation::ADD:
        return combine(first, arguments[1], [](double a, double b) { return a + b; });
    case Operation::SUBTRACT:
        return combine(first, arguments[1], [](double a, double b) { return a - b; });
    case Operation::MULTIPLY:
        return combine(first, arguments[1], [](double a, double b) { return a * b; });
    case Operation::DIVIDE:
        return combine(first, arguments[1], [](double a, double b) { return a / b; });
    case Operation::MIN:
        return combine(first, arguments[1], [](double a, double b) { return b < a ? b : a; });
    case Operation::MAX:
        return combine(first, arguments[1], [](double a, double b) { return a < b ? b : a; });
    case Operation::SELECT:
        for (int i = 0; i < HostExpression::Size; i++) {
            const double yes = arguments[1][i], no = arguments[2][i];
            arguments[2][i] = first[i] != 0 ? yes : no;
        }
        return true;
    case Operation::ADD_CONSTANT:
        return transform(
            first, [c = dynamic_cast<const Operation::AddConstant&>(operation).getValue()](double a) { return a + c; });
    case Operation::MULTIPLY_CONSTANT:
        return transform(first, [c = dynamic_cast<const Operation::MultiplyConstant&>(operation).getValue()](double a) {
            return a * c;
        });
    case Operation::NEGATE:
        return transform(first, [](double a) { return -a; });
    case Operation::SQUARE:
        return transform(first, [](double a) { return a * a; });
    case Operation::CUBE:
        return transform(first, [](double a) { return a * a * a; });
    case Operation::RECIPROCAL:
        return transform(first, [](double a) { return 1 / a; });
    case Operation::SQRT:
        return transform(first, [](double a) { return std::sqrt(a); });
    case Operation::ABS:
        return transform(first, [](double a) { return std::abs(a); });
    case Operation::STEP:
        return transform(first, [](double a) { return a >= 0 ? 1.0 : 0.0; });
    case Operation::SIN:
        return isWithin(first, 1e6) && transform(first, [](double a) { return sineOfTurns(a * TurnsPerRadian); });
    case Operation::COS:
        return isWithin(first, 1e6) &&
               transform(first, [](double a) { return sineOfTurns(a * TurnsPerRadian + 0.25); });
    case Operation::EXP:
        transform(first, [](double a) { return a < -699 ? -699 : a; }); // the tail of a Gaussian is as good as 0
        return isWithin(first, 700) && transform(first, [](double a) { return exponential(a); });
    default:
        return false;
    }
}

} // namespace dpde::cpu
