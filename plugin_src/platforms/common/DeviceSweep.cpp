#include "platforms/common/DeviceSweep.h"

#include "api/Errors.h"

#include <tuple>

using namespace OpenMM;

namespace dpde {
namespace {

/** With no more tasks than this in a phase, one work group runs all phases in a single launch. */
constexpr int MaxTasksForOneGroup = 2 * GroupSize;

} // namespace

DeviceBeads::DeviceBeads(ComputeContext& device, const Beads& beads) : device(device), size(beads.size()) {
    std::vector<double> shares(beads.members.size(), 1);
    for (int bead = 0; bead < size; bead++) {
        const int begin = beads.firstMember[bead], end = beads.firstMember[bead + 1];
        for (int k = begin; k < end && end - begin > 1; k++)
            shares[k] = beads.particleMass[beads.members[k]] * beads.inverseMass[bead];
    }
    const Precision mixed = Precision::mixed(device);
    assign(device, holders, beads.holder, "dpdeHolders");
    assign(device, firstMember, beads.firstMember, "dpdeFirstMember");
    assign(device, members, beads.members, "dpdeMembers");
    assign(device, massShares, shares, mixed, "dpdeMassShares");
    assign(device, inverseMasses, beads.inverseMass, mixed, "dpdeInverseMasses");
    assign(device, energies, std::vector<double>(size, 0), mixed, "dpdeInternalEnergies");
    allocate(device, slotOfParticle, beads.particleMass.size(), sizeof(int), "dpdeSlotOfParticle");
}

void DeviceBeads::setModel(std::shared_ptr<const Model> newModel) {
    const Precision real = Precision::real(device);
    if (!model || model->beadClass != newModel->beadClass)
        assign(device, classes, newModel->beadClass, "dpdeClasses");
    if (newModel->pairs.isSparse())
        throw OpenMMException("Devices do not take this many types yet. Use the CPU platform.");
    assign(device, pairRows, newModel->pairs.rows, real, "dpdePairRows");
    assign(device, eosRows, newModel->eosRows, real, "dpdeEosRows");
    assign(device, classTables, newModel->classTable, "dpdeClassTables");
    assign(device, segments, newModel->tables.segments, real, "dpdeSegments");
    assign(device, guesses, newModel->tables.guesses, "dpdeGuesses");
    model = std::move(newModel);
}

DeviceSweep::DeviceSweep(DeviceBeads& beads, const ComputeProgram& program, LaunchLog& log)
    : beads(beads), device(beads.device), real(Precision::real(device)), mixed(Precision::mixed(device)),
      binBeads(program, "binBeads", log), reservePlaces(program, "reservePlaces", log),
      listArrivals(program, "listArrivals", log), gatherBeads(program, "gatherBeads", log),
      plainSweep(program, "plainSweep", log), generalSweep(program, "generalSweep", log),
      scatterBeads(program, "scatterBeads", log) {
    allocate(device, beadCells, beads.size, sizeof(mm_int4), "dpdeBeadCells");
    allocate(device, beadOffsets, beads.size, 4 * real.size(), "dpdeBeadOffsets");
    allocate(device, tickets, beads.size, sizeof(int), "dpdeTickets");
    allocate(device, places, beads.size, sizeof(int), "dpdePlaces");
    assign(device, bucketSizes, std::vector<int>(CellGrid::maxBuckets(beads.size), 0), "dpdeBucketSizes");
    allocate(device, bucketRanges, bucketSizes.getSize(), sizeof(mm_int2), "dpdeBucketRanges");
    allocate(device, arrivals, beads.size, sizeof(int), "dpdeArrivals");
    allocate(device, cells, beads.size, sizeof(mm_int4), "dpdeCells");
    allocate(device, offsets, beads.size, 4 * real.size(), "dpdeOffsets");
    allocate(device, velocities, beads.size, 4 * mixed.size(), "dpdeVelocities");
    allocate(device, energies, beads.size, mixed.size(), "dpdeEnergies");
    allocate(device, records, RecordLength, sizeof(int), "dpdeRecords");
    allocate(device, unwrapShifts, 4, mixed.size(), "dpdeUnwrapShifts");
    const std::size_t maxWorkItems = static_cast<std::size_t>(device.getNumThreadBlocks()) * GroupSize;
    allocate(device, totals, maxWorkItems * NumCounters, sizeof(std::int64_t), "dpdeTotals");
    totals.upload(std::vector<std::int64_t>(totals.getSize(), 0));
    clearStatus();
}

void DeviceSweep::clearStatus() {
    std::vector<int> words(NumStatusWords, 0);
    words[FaultWord] = words[ExhaustedWord] = NoParticle;
    assign(device, status, words, "dpdeStatus");
}

void DeviceSweep::enqueue(std::uint32_t newSeed, std::uint64_t newSweepNumber) {
    seed = newSeed;
    sweepNumber = newSweepNumber;
    cutoff = beads.model->cutoff;
    gather();
    runPhases(0);
    scatterBeads
        .with(beads.size, beads.firstMember, beads.members, beads.massShares, beads.slotOfParticle, places, velocities,
              energies, device.getVelm(), beads.energies, status)
        .launch(beads.size);
}

/**
 * With periodic forces OpenMM keeps the molecules inside the box, and their true places on the host. That matters
 * only if the sweep lacks a period that the forces have. Returns whether it does.
 */
bool DeviceSweep::prepareUnwrapping(const std::array<Vec3, 3>& box) {
    const bool tiltedOutOfPlane = beads.model->numDimensions == 2 && (box[2][0] != 0 || box[2][1] != 0);
    if (!device.getNonbondedUtilities().getUsePeriodic() || (beads.model->periodic && !tiltedOutOfPlane))
        return false;
    std::vector<double> shifts;
    shifts.reserve(4 * device.getPosCellOffsets().size());
    for (const mm_int4& image : device.getPosCellOffsets()) {
        const Vec3 shift = -(box[0] * image.x + box[1] * image.y + box[2] * image.z);
        shifts.insert(shifts.end(), {shift[0], shift[1], shift[2], 0});
    }
    if (shifts != uploadedShifts) {
        assign(device, unwrapShifts, shifts, mixed, "dpdeUnwrapShifts");
        uploadedShifts = std::move(shifts);
    }
    return true;
}

void DeviceSweep::gather() {
    std::array<Vec3, 3> box;
    device.getPeriodicBoxVectors(box[0], box[1], box[2]);
    const CellGrid& now = grid.emplace(*beads.model, box, beads.size);
    const bool unwrap = prepareUnwrapping(box);
    binBeads
        .with(beads.size, beads.firstMember, beads.members, beads.massShares, beads.slotOfParticle, beads.holders,
              device.getPosq(), positionCorrections(device), device.getVelm(), unwrap, unwrapShifts,
              beads.model->numDimensions, now.counts, now.strides, mixed(now.axes[0]), mixed(now.axes[1]),
              mixed(now.axes[2]), mixed(now.edges[0]), mixed(now.edges[1]), mixed(now.edges[2]), beadCells, beadOffsets,
              tickets, bucketSizes, status)
        .launch(beads.size);
    reservePlaces.with(now.numBuckets, bucketSizes, bucketRanges, status).launch(now.numBuckets);
    listArrivals.with(beads.size, beadCells, tickets, bucketRanges, arrivals, status).launch(beads.size);
    gatherBeads
        .with(beads.size, beads.firstMember, beads.members, beads.massShares, beads.slotOfParticle, beads.holders,
              beads.classes, beads.inverseMasses, beads.energies, device.getVelm(), beadCells, beadOffsets,
              bucketRanges, arrivals, places, cells, offsets, velocities, energies, status)
        .launch(beads.size);
}

void DeviceSweep::runPhases(int recordCapacity) {
    if (!grid)
        return;
    const Model& model = *beads.model;
    const EnergyTables& tables = model.tables;
    DeviceKernel& sweep = model.hasPerpendicular || !tables.empty() ? generalSweep : plainSweep;
    sweep.with(0, grid->numPhases, recordCapacity, records, grid->numBuckets, grid->counts, grid->strides,
               real(grid->edges[0]), real(grid->edges[1]), real(grid->edges[2]), real(cutoff * cutoff), bucketRanges,
               cells, offsets, velocities, energies, seed, static_cast<std::uint32_t>(sweepNumber),
               static_cast<std::uint32_t>(sweepNumber >> 32), model.metropolis, model.hasEinstein, model.hasReservoirs,
               !tables.empty(), model.hasPerpendicular, real(model.weightExponent),
               real(model.perpendicularWeightExponent), model.numClasses, beads.pairRows, beads.eosRows,
               beads.classTables, beads.segments, beads.guesses, tables.guessShift, tables.guessBase,
               tables.guessesPerTable, totals, status);
    const int numTasks = grid->numBuckets / 2;
    if (numTasks <= MaxTasksForOneGroup) {
        sweep.launch(std::min<int>(numTasks, GroupSize));
        return;
    }
    for (int phase = 0; phase < grid->numPhases; phase++)
        sweep.with(phase, phase + 1).launch(phase == 0 ? grid->numBuckets : numTasks);
}

int DeviceSweep::finish() {
    std::vector<int> words;
    status.download(words);
    const int fault = words[FaultWord], exhausted = words[ExhaustedWord];
    if (fault != NoParticle || exhausted != NoParticle)
        clearStatus();
    if (fault != NoParticle)
        throwNotFinite(fault % 2 == 0 ? "position" : "velocity", fault / 2);
    return exhausted == NoParticle ? -1 : exhausted;
}

Statistics DeviceSweep::takeStatistics() {
    std::vector<std::int64_t> counts;
    totals.download(counts);
    Statistics sum;
    for (std::size_t i = 0; i < counts.size(); i += NumCounters)
        sum += {{counts[i], counts[i + 1], counts[i + 2]}, {counts[i + 3], counts[i + 4], counts[i + 5]}};
    totals.upload(std::vector<std::int64_t>(counts.size(), 0));
    return sum;
}

std::vector<SweptPair> DeviceSweep::getSweptPairs() {
    std::vector<int> words;
    while (true) {
        const int capacity = static_cast<int>(records.getSize() / RecordLength), none = 0;
        status.uploadSubArray(&none, RecordedWord, 1);
        runPhases(capacity);
        status.download(words);
        if (words[RecordedWord] <= capacity)
            break;
        records.resize(static_cast<std::size_t>(words[RecordedWord]) * RecordLength);
    }
    static_assert(sizeof(SweptPair) == RecordLength * sizeof(int));
    std::vector<SweptPair> pairs(records.getSize() / RecordLength);
    records.download(static_cast<void*>(pairs.data()));
    pairs.resize(words[RecordedWord]);
    std::sort(pairs.begin(), pairs.end(), [](const SweptPair& a, const SweptPair& b) {
        return std::tie(a.phase, a.group, a.round) < std::tie(b.phase, b.group, b.round);
    });
    return pairs;
}

} // namespace dpde
