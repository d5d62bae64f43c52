#pragma once

#include "core/model/ScalarKinetics.h"
#include "platforms/reference/HostParticles.h"

namespace dpde {

class HostReactionKernel : public HostKernel<ReactionKernel> {
public:
    using HostKernel::HostKernel;
    void react(double time, double volume) override;

protected:
    /** Fills `neighbourhoods` from `betas`. */
    virtual void sumNeighbourhoods(const Points& points, double cutoff);

    /** May take those of the `pending` beads for which it has a quicker way. */
    virtual void reactSlowly(HostBeads& /*host*/, double /*logVolume*/, double /*time*/) {}

    /** For each bead, whether it has yet to react in this step. */
    std::vector<char> pending;
    /** For each bead, if any rate takes the temperatures of the neighbours. */
    std::vector<double> betas;
    std::vector<scalar::Neighbourhood> neighbourhoods;

private:
    void findPending(const HostBeads& host);
    void findNeighbourhoods(HostBeads& host);
    /** Returns false if the kinetics could not be followed. */
    bool reactIn(HostBeads& host, int bead, double logVolume, double time) const;
};

} // namespace dpde
