#pragma once

#include "lepton/ExpressionProgram.h"

#include <array>
#include <string>
#include <vector>

namespace dpde::cpu {

/**
 * A heat source's expression, evaluated for a block of points at a time so that each operation is one tight loop.
 * OpenMM's compiled expressions would be faster still, but their layout depends on how OpenMM was built.
 */
class BlockExpression {
public:
    static constexpr int Size = 128;
    using Block = std::array<double, Size>;

    explicit BlockExpression(const std::string& expression);
    BlockExpression(const BlockExpression&) = delete;
    BlockExpression& operator=(const BlockExpression&) = delete;

    bool reads(int axis) const { return readsAxis[axis]; }
    /** The result lies in `stack`, which is the caller's scratch. Coordinates that it does not read may be unset. */
    const Block& evaluate(const std::array<Block, 3>& coordinates, double time, std::vector<Block>& stack) const;

private:
    struct Instruction {
        const Lepton::Operation* operation;
        /** 0 to 2 for a coordinate, and else -1. */
        int axis;
        /** Whether it has one value for all points. */
        bool isUniform;
    };

    const Lepton::ExpressionProgram program;
    std::vector<Instruction> instructions;
    std::array<bool, 3> readsAxis = {};
};

/** These two hold up to 2^51. Without SSE4 the library's would be calls, in loops that are otherwise vectorized. */
inline double nearestWhole(double x) { return (x + 0x1.8p52) - 0x1.8p52; }
inline double wholeBelow(double x) { return nearestWhole(x) - (nearestWhole(x) > x ? 1.0 : 0.0); }

} // namespace dpde::cpu
