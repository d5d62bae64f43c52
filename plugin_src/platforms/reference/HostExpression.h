#pragma once

#include "core/model/Space.h"
#include "openmm/kernels/ParticleExpression.h"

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

    /** Without a shortcut, all arithmetic is Lepton's. */
    HostExpression(std::shared_ptr<const ParticleExpression> expression, Shortcut shortcut);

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

    std::shared_ptr<const ParticleExpression> expression;
    std::vector<Instruction> instructions;
    Shortcut shortcut;
};

/** That of the Reference platform. The CPU platform has a faster one. */
struct LeptonArithmetic {
    static constexpr HostExpression::Shortcut shortcut = nullptr;
    static double floor(double x) { return std::floor(x); }
};

} // namespace dpde
