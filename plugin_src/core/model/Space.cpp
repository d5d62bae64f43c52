#include "core/model/Space.h"

#include "core/model/Errors.h"
#include "core/physics/Scalar.h"

namespace dpde {

Box reciprocalOf(const Box& box) {
    const auto& [a, b, c] = box;
    const double volume = volumeOf(box);
    return {b.cross(c) / volume, c.cross(a) / volume, a.cross(b) / volume};
}

Flow Flow::after(double time) const {
    Flow later; // row by row, it solves A' (1 + A t) = A
    for (int i = 0; i < 3; i++)
        for (int j = i; j < 3; j++) {
            double rest = rows[i][j];
            for (int k = i; k < j; k++)
                rest -= later.rows[i][k] * rows[k][j] * time;
            later.rows[i][j] = rest / (1 + rows[j][j] * time);
        }
    return later;
}

Box Flow::carry(const Box& box, double time) const {
    return {box[0] + at(box[0]) * time, box[1] + at(box[1]) * time, box[2] + at(box[2]) * time};
}

Box reduceTilts(Box box) {
    for (int vector = 1; vector < 3; vector++)
        for (int axis = vector - 1; axis >= 0; axis--)
            if (2 * std::abs(box[vector][axis]) > box[axis][axis])
                box[vector] -= box[axis] * std::round(box[vector][axis] / box[axis][axis]);
    return box;
}

Space::Space(const Box& box, const Boundaries& boundaries, const Flow& flow) : boundaries(boundaries), flow(flow) {
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            edges[i][j] = box[i][j];
}

Box Space::getBox() const {
    const auto edge = [this](int i) { return Vector(edges[i][0], edges[i][1], edges[i][2]); };
    return {edge(0), edge(1), edge(2)};
}

Vector Space::displacement(const Vector& from, const Vector& to) const {
    double r[3] = {to[0] - from[0], to[1] - from[1], getNumDimensions() == 3 ? to[2] - from[2] : 0};
    scalar::reduceByBox(edges, getNumWrappedAxes(), -0.5, r);
    return {r[0], r[1], r[2]};
}

void Space::requireRoomFor(const std::string& owner, double cutoff) const {
    for (int axis = 0; axis < getNumWrappedAxes(); axis++)
        if (const double length = edges[axis][axis]; !(2 * cutoff <= length * (1 + 1e-12)) || std::isinf(length))
            throw Error(text(
                "The cutoff of the ", owner, ", ", cutoff, " nm, is more than half the periodic box, which is ", length,
                " nm along ", "xyz"[axis], ". Enlarge the box or shorten the cutoff.",
                axis == 2 ? " A run in two dimensions needs setNumDimensions(2) on a DPDEIntegrator, or a thicker box."
                          : ""));
}

} // namespace dpde
