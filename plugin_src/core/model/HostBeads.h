#pragma once

#include "core/model/Fields.h"
#include "core/model/Model.h"

#include <functional>

namespace dpde {

/** The beads of a run as plain arrays in the host's memory. The engine owns the positions and the velocities. */
struct HostBeads {
    using RangeTask = std::function<void(int begin, int end)>;
    /** Calls the task on ranges that cover so many items, in any order and on any threads. */
    using ForRanges = std::function<void(int count, const RangeTask& task)>;

    HostBeads(const Beads& beads, ForRanges forRanges);

    int size() const { return beads.size(); }
    void forEachRange(const RangeTask& task) const { forRanges(size(), task); }

    /** The beads' centres of mass. They stay valid until the next call. */
    Points locate(const Space& space);
    Vector velocityOf(int bead) const;
    /** Changes the velocities of all members alike, which keeps their constraints. */
    void accelerate(int bead, const Vector& change) const;
    /** A wall adds the impulse to its total. */
    void push(int bead, const Vector& impulse);

    /** Theta, where it changes the temperature at a given energy. */
    double scaleOf(int bead) const { return model->variableEos.needsScales ? fields[ScaleField][bead] : 1; }
    /** Writes the beads' own equations of state for a sweep, as floats or doubles. */
    template <class Number> void describe(std::vector<Number>& records);

    const Beads& beads;
    std::shared_ptr<const Model> model;
    /** By particle. */
    VectorArray positions, velocities;
    std::array<std::vector<double>, NumFields> fields;
    /** The momentum that each wall has taken up since it was last booked. */
    std::vector<Vector> wallImpulses;
    /** Where each bead's search through the knots of its species' tables starts. */
    std::vector<int> knots;

private:
    ForRanges forRanges;
    /** At the index of each bead's main particle. Used only if beads are not simply particles. */
    std::vector<Vector> centres;
};

} // namespace dpde
