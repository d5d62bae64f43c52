#pragma once

#include "platforms/common/CellGrid.h"
#include "platforms/common/Device.h"

#include <functional>
#include <memory>

namespace dpde {

class DeviceCellList;
struct DeviceMembers;

/**
 * What the integrator and our Forces share in one Context: the program, the cell lists, the way from the System's order
 * to OpenMM's, and the record of faults. Except for of(), every call needs the device to be current.
 */
class DeviceServices {
public:
    static std::shared_ptr<DeviceServices> of(OpenMM::ContextImpl& context);
    explicit DeviceServices(OpenMM::ComputeContext& device);

    DeviceKernel kernel(const std::string& name) { return {program, name, log}; }
    /** From a second program, compiled on first use, which also has walls, fluxes and temperature laws. */
    DeviceKernel drivenKernel(const std::string& name);
    /** The text of the program, for one that builds on it. */
    std::string getSource() const;

    /** Those who ask for the same get the same list. Without `members`, which must outlive it, it has the particles. */
    std::shared_ptr<DeviceCellList> cellList(const Reach& reach, DeviceMembers* members = nullptr);

    /** Where each particle is in OpenMM's arrays. */
    OpenMM::ComputeArray& slotOfParticle();
    /** Whether OpenMM has ever moved atoms into the box, as it does for periodic stock forces. */
    bool mayBeWrapped() const { return wasWrapped; }
    /** Copies to `images` by how many boxes. OpenMM changes that without notice, so the host reads all of it. */
    void updateImages();

    /** The positions may have changed, so each cell list must sort again before it is used. */
    void forgetPositions() { positionsVersion++; }
    std::uint64_t getPositionsVersion() const { return positionsVersion; }

    /** A promise to call finish() later, so that the next evaluation of forces need not wait for its faults. */
    void deferNextCheck() { deferredEvaluation = device.getComputeForceCount() + 1; }
    bool isCheckDeferred() const { return device.getComputeForceCount() == deferredEvaluation; }

    /** Returns a new kind of fault. `raise` throws the error for a particle. */
    int addFault(std::function<void(int particle)> raise);
    /** The arguments by which a kernel can call reportFault(). */
    std::tuple<OpenMM::ComputeArray&, int> faultArguments() { return {status, numWatchedLaunches++}; }
    /** Waits for the device, and throws the first fault since the last call. Returns an exhausted holder or -1. */
    int finish();

    OpenMM::ComputeContext& device;
    const Precision real, mixed;
    ActivityLog log;
    OpenMM::ComputeArray status, images;

private:
    class Listener;
    void clearStatus();

    OpenMM::ComputeProgram program, drivenProgram;
    std::vector<std::weak_ptr<DeviceCellList>> cellLists;
    OpenMM::ComputeArray slots;
    bool slotsAreCurrent = false, wasWrapped = false;
    std::vector<OpenMM::mm_int4> uploadedImages;
    std::uint64_t positionsVersion = 1;
    int deferredEvaluation = -1, numWatchedLaunches = 0;
    std::vector<std::function<void(int)>> faults;
};

} // namespace dpde
