#pragma once

#include "api/driving/ParticleExpression.h"
#include "platforms/reference/HostData.h"

namespace dpde {

/**
 * Evaluates a ParticleExpression in double precision, for a block of particles at a time. Threads may share it.
 * Lepton's compiled expressions are no substitute: their layout depends on headers that OpenMM does not install, they
 * are two to three times slower with a sine, and the vector form rounds a late time to single precision.
 */
class HostExpression {
public:
    static constexpr int Size = 128;
    using Block = std::array<double, Size>;
    /** May do an operation for a whole block, with the result in the place of the last argument. Tells if it did. */
    using Shortcut = bool (*)(const Lepton::Operation& operation, Block* arguments);

    /** The expression outlives it. Without a shortcut, all arithmetic is Lepton's. */
    explicit HostExpression(const ParticleExpression& expression, Shortcut shortcut = nullptr);

    bool reads(int variable) const;
    /**
     * `variables` has a block for each of the expression's, which may be unset if it is not read. The result lies in
     * `stack`, which is the caller's scratch.
     */
    const Block& evaluate(const Block* variables, double time, const Space& space, std::vector<Block>& stack) const;

private:
    struct Instruction {
        const Lepton::Operation* operation;
        /** Its place among the expression's variables, or -1. */
        int variable;
        /** Whether it has one value for all particles. */
        bool isUniform;
    };

    std::vector<Instruction> instructions;
    std::size_t stackSize;
    Shortcut shortcut;
};

} // namespace dpde
