#pragma once

#include "api/Kernels.h"
#include "platforms/common/CellGrid.h"
#include "platforms/common/Device.h"

#include <optional>

namespace dpde {

/** The beads and the Model on the device. All is in the System's order, which OpenMM's reordering cannot disturb. */
struct DeviceBeads {
    DeviceBeads(OpenMM::ComputeContext& device, const Beads& beads);
    void setModel(std::shared_ptr<const Model> newModel);

    OpenMM::ComputeContext& device;
    const int size;
    std::shared_ptr<const Model> model;
    OpenMM::ComputeArray holders, firstMember, members, massShares, inverseMasses, energies;
    /** Where each particle is in OpenMM's arrays. Every kick brings it up to date. */
    OpenMM::ComputeArray slotOfParticle;
    OpenMM::ComputeArray classes, pairRows, eosRows, classTables, segments, guesses;
};

/** Sorts the beads into cells, steps their pairs, and writes the result back. The device must be current. */
class DeviceSweep {
public:
    DeviceSweep(DeviceBeads& beads, const OpenMM::ComputeProgram& program, LaunchLog& log);

    void enqueue(std::uint32_t seed, std::uint64_t sweepNumber);
    /** Waits for the device. Throws if a bead was not finite, and returns the lowest exhausted holder or -1. */
    int finish();

    Statistics takeStatistics();
    /** Walks through the last sweep's cells again, with the same kernel. */
    std::vector<SweptPair> getSweptPairs();

private:
    bool prepareUnwrapping(const std::array<OpenMM::Vec3, 3>& box);
    void gather();
    void runPhases(int recordCapacity);
    void clearStatus();

    DeviceBeads& beads;
    OpenMM::ComputeContext& device;
    const Precision real, mixed;
    DeviceKernel binBeads, reservePlaces, listArrivals, gatherBeads, plainSweep, generalSweep, scatterBeads;
    /** Those of the last sweep. */
    std::optional<CellGrid> grid;
    double cutoff = 0;
    std::uint32_t seed = 0;
    std::uint64_t sweepNumber = 0;

    /** For each bead. */
    OpenMM::ComputeArray beadCells, beadOffsets, tickets, places;
    OpenMM::ComputeArray bucketSizes, bucketRanges;
    /** Sorted by bucket. */
    OpenMM::ComputeArray arrivals, cells, offsets, velocities, energies;
    OpenMM::ComputeArray status, totals, records;
    /** For each slot, what undoes OpenMM's wrapping, and its host copy. */
    OpenMM::ComputeArray unwrapShifts;
    std::vector<double> uploadedShifts;
};

} // namespace dpde
