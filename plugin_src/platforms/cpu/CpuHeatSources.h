#pragma once

#include "api/integrator/Model.h"
#include "platforms/cpu/Workers.h"
#include "platforms/reference/HostExpression.h"

namespace dpde::cpu {

/** The heat sources of one Model, on blocks of beads. */
class CpuHeatSources {
public:
    /** Both outlive it. */
    CpuHeatSources(const Model& model, const Beads& beads);

    struct Result {
        double heat = 0;
        /** The first holder whose power was not finite. */
        int badParticle = -1;
    };

    /** `positions` has each bead's at the index of its holder. */
    Result apply(Workers& workers, const std::vector<OpenMM::Vec3>& positions, const Space& space, double time,
                 double stepSize, std::vector<double>& energies) const;

private:
    using Block = HostExpression::Block;

    void locate(const std::vector<OpenMM::Vec3>& positions, const Space& space, int begin, int count,
                std::array<Block, 3>& coordinates) const;
    void addToEnergies(Block& heats, int begin, int count, double* energies, Result& result) const;

    const Model& model;
    const Beads& beads;
    std::vector<HostExpression> expressions;
    std::array<bool, 3> readsAxis = {};
    std::vector<char> isReservoir;
};

} // namespace dpde::cpu
