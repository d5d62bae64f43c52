#pragma once

#include "openmm/internal/ContextImpl.h"
#include "openmm/reference/ReferencePlatform.h"

#include <array>
#include <cmath>

namespace dpde {

/** Positions, velocities, forces and solvers of a Context on the Reference or the CPU platform. */
inline OpenMM::ReferencePlatform::PlatformData& hostDataOf(OpenMM::ContextImpl& context) {
    return *static_cast<OpenMM::ReferencePlatform::PlatformData*>(context.getPlatformData());
}

/** The space in which pairs are looked for. */
struct Space {
    /** Three vectors in OpenMM's reduced form, or null without periodic boundaries. */
    const OpenMM::Vec3* box;
    /** With 2, z is ignored. */
    int numDimensions;

    /** The shortest vector from `from` to an image of `to`. It is exact up to half of the shortest box edge. */
    OpenMM::Vec3 displacement(const OpenMM::Vec3& from, const OpenMM::Vec3& to) const {
        OpenMM::Vec3 delta = to - from;
        if (numDimensions == 2)
            delta[2] = 0;
        if (box != nullptr)
            for (int axis = numDimensions - 1; axis >= 0; axis--)
                delta -= box[axis] * std::round(delta[axis] / box[axis][axis]);
        return delta;
    }

    /** Vectors whose dot products with a position are its coordinates in units of the box vectors. */
    std::array<OpenMM::Vec3, 3> reciprocalBox() const {
        const OpenMM::Vec3 c = numDimensions == 3 ? box[2] : OpenMM::Vec3(0, 0, 1);
        const double volume = box[0][0] * box[1][1] * c[2];
        return {box[1].cross(c) / volume, c.cross(box[0]) / volume, box[0].cross(box[1]) / volume};
    }
};

inline bool isFinite(const OpenMM::Vec3& v) { return std::isfinite(v[0] + v[1] + v[2]); }

} // namespace dpde
