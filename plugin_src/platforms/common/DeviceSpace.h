#pragma once

#include "core/model/Space.h"
#include "platforms/common/Device.h"

#include <cstring>

namespace dpde {

/** Takes a Space to kernels/Space.inc, and lets those undo OpenMM's wrapping of positions where the Space has none. */
class DeviceSpace {
public:
    explicit DeviceSpace(OpenMM::ComputeContext& device) : device(device) {
        allocate(device, images, 1, sizeof(OpenMM::mm_int4), "dpdeImages");
    }

    /** OpenMM moves atoms into the box as it reorders them, if a stock force is periodic. */
    void noticeReorder() {
        for (const OpenMM::mm_int4& image : device.getPosCellOffsets())
            wasWrapped |= (image.x | image.y | image.z) != 0;
    }

    /** Fills the kernels' Space, in any precision. */
    template <class Fields> void describe(const Space& space, Fields& fields) {
        std::array<OpenMM::Vec3, 3> edges;
        device.getPeriodicBoxVectors(edges[0], edges[1], edges[2]);
        const Box box = {edges[0], edges[1], edges[2]};
        for (int i = 0; i < 3; i++)
            for (int j = 0; j < 3; j++)
                fields.box[i][j] = box[i][j];
        fields.numWrappedAxes = space.getNumWrappedAxes();
        fields.numDimensions = space.getNumDimensions();
        // OpenMM's wrapping matters only along a period that the Space lacks.
        const bool tiltedOutOfPlane = space.getNumDimensions() == 2 && (box[2][0] != 0 || box[2][1] != 0);
        fields.unwraps = wasWrapped && (!space.isBounded() || tiltedOutOfPlane || space.getBox() != box);
        if (fields.unwraps)
            updateImages();
    }

    /** The kernels' POSITION_PARAMETERS. */
    auto positionArguments() { return std::tie(device.getPosq(), positionCorrections(device), images); }

private:
    /** OpenMM changes the images without notice, so the host reads all of them. */
    void updateImages() {
        const std::vector<OpenMM::mm_int4>& now = device.getPosCellOffsets();
        if (now.size() == uploaded.size() && std::memcmp(now.data(), uploaded.data(), now.size() * sizeof(now[0])) == 0)
            return;
        uploaded = now;
        allocate(device, images, now.size(), sizeof(now[0]), "dpdeImages");
        images.upload(now);
    }

    OpenMM::ComputeContext& device;
    bool wasWrapped = false;
    /** By how many boxes OpenMM has moved each atom. */
    OpenMM::ComputeArray images;
    std::vector<OpenMM::mm_int4> uploaded;
};

} // namespace dpde
