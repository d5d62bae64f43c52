#pragma once

#include "api/Kernels.h"
#include "platforms/reference/HostData.h"

#include <functional>

namespace dpde {

class ReferenceStepKernel;

/** Thermal pressure and reactions in plain double precision. The CPU platform replaces the sums over pairs. */
class ReferenceBeadEos : public BeadEosKernel {
public:
    explicit ReferenceBeadEos(ReferenceStepKernel& step);

    void forgetPairs() override {}
    void findDensities(bool adiabatic) override;
    void kick(double time) override;
    std::vector<double> getDensities() override { return densities; }
    std::vector<double> getScales() override { return scales; }
    std::vector<double> computeVirials(bool ownOnly) override;
    void react(double time, double volume) override;

    /** Writes the beads' records for a sweep, as floats or doubles. */
    template <class Number> void describeBeads(std::vector<Number>& records);
    double sumFormationEnergies() const;

protected:
    using RangeTask = std::function<void(int begin, int end)>;
    virtual void forBeads(const RangeTask& task) { task(0, beads.size()); }
    /** Sets `densities` to the sums over the other beads. */
    virtual void sumDensities();

    double densityCutoffOf(int bead) const;
    /** The derivative of a bead's internal energy by its density. */
    double slopeOf(int bead) const { return energies[bead] * logSlopes[bead]; }
    void push(int bead, const OpenMM::Vec3& impulse);

    const Beads& beads;
    const std::shared_ptr<const Model>& model;
    std::vector<double> densities;

private:
    /** What the energy of one bead of a pair adds to the force on the bead to which `delta` points. */
    OpenMM::Vec3 forceFrom(int bead, const OpenMM::Vec3& delta) const;
    double scaleOf(int bead) const { return model->beadEos.needsScales ? scales[bead] : 1; }

    struct Neighbours {
        int first, second;
        OpenMM::Vec3 delta;
    };

    ReferenceStepKernel& step;
    std::vector<double>&energies, &amounts;
    std::vector<double> scales, logSlopes;
    /** Where each bead's search through its mixture's knots starts. */
    std::vector<int> knots;
    std::vector<Neighbours> pairs;
};

} // namespace dpde
