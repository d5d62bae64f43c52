// Compiled once for each instruction set, with DPDE_VARIANT naming it.

#include "core/cpu/simd/PairLoop.h"
#include "core/cpu/simd/Reactions.h"
#include "core/cpu/simd/Sweep.h"

#define DPDE_QUOTE(name) #name
#define DPDE_NAME_OF(macro) DPDE_QUOTE(macro)

namespace dpde::cpu::DPDE_VARIANT {
namespace {

Real apply(MathFunction function, const Real& x) {
    switch (function) {
    case MathFunction::Log:
        return realLog(x);
    case MathFunction::Log1p:
        return realLog1p(x);
    case MathFunction::Exp:
        return realExp(x);
    case MathFunction::Expm1:
        return realExpm1(x);
    case MathFunction::CosOfTurns:
        return cosOfTurns(x);
    case MathFunction::SinOfTurns:
        return sinOfTurns(x);
    case MathFunction::Reciprocal:
        return reciprocal(x);
    case MathFunction::InverseSqrt:
        return inverseSqrt(x);
    case MathFunction::Sqrt:
        break;
    }
    return realSqrt(x);
}

void evaluate(MathFunction function, float* values, int count) {
    for (int i = 0; i < count; i += Lanes)
        native::store(values + i, apply(function, native::load<Real>(values + i)));
}

} // namespace

extern const Routines routines = {DPDE_NAME_OF(DPDE_VARIANT),
                                  Lanes,
                                  search,
                                  takePairs,
                                  chooseRounds,
                                  sweep,
                                  selectPairs,
                                  sumPairs,
                                  embed,
                                  sumNeighbours,
                                  findExtents,
                                  evaluate};

} // namespace dpde::cpu::DPDE_VARIANT
