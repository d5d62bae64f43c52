#pragma once

// The box, the dimensions, periodic images and the flow of a deforming box. Lengths are in nm.

#include "core/model/Vector.h"

#include <algorithm>
#include <string>

namespace dpde {

/** Three box vectors: the first along x, the second in the xy plane. */
using Box = std::array<Vector, 3>;

inline double volumeOf(const Box& box) { return box[0][0] * box[1][1] * box[2][2]; }

/** Vectors whose dot products with a position are its coordinates in units of the box vectors. */
Box reciprocalOf(const Box& box);

/** The flow u = A r of a deforming box. Velocities are kept relative to it. */
struct Flow {
    Vector at(const Vector& r) const { return {rows[0].dot(r), rows[1].dot(r), rows[2].dot(r)}; }
    bool isAtRest() const { return rows == Flow().rows; }
    /** xx, xy, xz, yy, yz and zz. */
    template <class Number> std::array<Number, 6> pack() const {
        const auto get = [this](int i, int j) { return static_cast<Number>(rows[i][j]); };
        return {get(0, 0), get(0, 1), get(0, 2), get(1, 1), get(1, 2), get(2, 2)};
    }
    /** The flow so much later, if each point keeps its velocity: A (1 + A t)^-1. */
    Flow after(double time) const;
    /** Where the flow has taken the box so much later. */
    Box carry(const Box& box, double time) const;

    /** Those of A, in 1/ps. It is upper triangular, so that a box keeps its form. */
    std::array<Vector, 3> rows;
};

/** The same lattice, with no tilt of more than half an edge. */
Box reduceTilts(Box box);

/** What stays the same of a Space while its box changes. In two dimensions z does not count. */
struct Boundaries {
    bool operator==(const Boundaries& other) const {
        return periodic == other.periodic && numDimensions == other.numDimensions;
    }

    bool periodic = false;
    int numDimensions = 3;
};

class Space {
public:
    Space(const Box& box, const Boundaries& boundaries, const Flow& flow = {});

    Box getBox() const;
    const Flow& getFlow() const { return flow; }
    const Boundaries& getBoundaries() const { return boundaries; }
    int getNumDimensions() const { return boundaries.numDimensions; }
    /** So many axes have images, from x on. */
    int getNumWrappedAxes() const { return boundaries.periodic ? boundaries.numDimensions : 0; }
    bool isBounded() const { return boundaries.periodic; }
    /** In two dimensions it is the area. */
    double getVolume() const { return edges[0][0] * edges[1][1] * (getNumDimensions() == 3 ? edges[2][2] : 1); }
    bool operator==(const Space& other) const { return boundaries == other.boundaries && getBox() == other.getBox(); }

    /** The shortest vector from `from` to an image of `to`. It is exact up to half of the shortest box edge. */
    Vector displacement(const Vector& from, const Vector& to) const;

    /** Throws unless each pair within the cutoff has one nearest image. `owner` is for the message. */
    void requireRoomFor(const std::string& owner, double cutoff) const;

private:
    double edges[3][3] = {};
    Boundaries boundaries;
    Flow flow;
};

/** The points among which pairs are looked for, and how far. */
struct Points {
    int idOf(int point) const { return ids != nullptr ? ids[point] : point; }
    Vector operator[](int point) const { return positions[idOf(point)]; }

    /**
     * Wraps `count` points from `first` on into the box, in loops that a compiler can vectorize. It fills the columns
     * of the `wanted` axes, and pads them with their first value.
     */
    template <class Column, class Floor>
    void wrapBlock(int first, int count, std::array<bool, 3> wanted, std::array<Column, 3>& columns,
                   Floor floor) const {
        const Box box = space.getBox();
        for (int axis = 0; axis < space.getNumWrappedAxes(); axis++) // a tilted edge moves the lower coordinates too
            for (int lower = 0; lower < axis; lower++)
                wanted[axis] |= wanted[lower] && box[axis][lower] != 0;
        for (int axis = 0; axis < 3; axis++)
            if (wanted[axis]) {
                for (int i = 0; i < count; i++)
                    columns[axis][i] = positions.data[3L * idOf(first + i) + axis];
                std::fill(columns[axis].begin() + count, columns[axis].end(), columns[axis][0]);
            }
        for (int axis = space.getNumWrappedAxes() - 1; axis >= 0; axis--)
            for (int lower = 0; lower <= axis && wanted[axis]; lower++)
                if (const double shift = box[axis][lower], length = box[axis][axis]; shift != 0 && wanted[lower])
                    for (std::size_t i = 0; i < columns[axis].size(); i++)
                        columns[lower][i] -= shift * floor(columns[axis][i] / length);
    }

    /** By particle. */
    VectorArray positions;
    /** The particle of each point, in ascending order, or null if they are the same. */
    const int* ids;
    int size;
    Space space;
    double cutoff;
};

} // namespace dpde
