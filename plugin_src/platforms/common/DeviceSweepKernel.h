#pragma once

#include "openmm/kernels/SweepKernel.h"
#include "platforms/common/DeviceParticles.h"

#include <numeric>

namespace dpde {

/** Gathers the beads by cell, steps their pairs by kernels/Sweep.inc, and writes the result back. */
class DeviceSweepKernel : public DeviceStepKernel<SweepKernel> {
public:
    explicit DeviceSweepKernel(DeviceParticles& particles) : DeviceStepKernel(particles) {
        const int stateSize =
            withLayouts(device, [](auto layouts) -> int { return sizeof(typename decltype(layouts)::BeadState); });
        allocate(device, states, particles.size, stateSize, "dpdeBeadStates");
        allocate(device, records, RecordLength, sizeof(int), "dpdeRecords");
        allocate(device, fluxes, 0, services.mixed.size(), "dpdePairFluxes");
        const std::size_t maxWorkItems = static_cast<std::size_t>(device.getNumThreadBlocks()) * SweepGroupSize;
        allocate(device, totals, maxWorkItems * NumCounters, sizeof(std::int64_t), "dpdeTotals");
        device.clearBuffer(totals);
    }

    int sweep(const Space& space, std::uint32_t seed, std::uint64_t sweepNumber) override {
        const OpenMM::ContextSelector selector(device);
        const Model& model = *particles.model;
        const int size = particles.size;
        if (const std::size_t needed = std::size_t{12} * device.getNumAtoms();
            model.recordFluxes && fluxes.getSize() < needed)
            assign(device, fluxes, std::vector<double>(needed, 0), services.mixed, "dpdePairFluxes");
        noiseKey = {static_cast<int>(seed), static_cast<int>(sweepNumber), static_cast<int>(sweepNumber >> 32), 0};
        list = services.cellList(model.boundaries, model.cutoff, particles.getMembersUnlessParticles());
        list->update(space);
        setFlow(space.getFlow());
        if (model.variableEos.rowsPerBead > 0)
            particles.kernel("describeBeads")
                .with(particles.contentsArguments(), particles.memberArguments(), particles.modelArguments())
                .launch(size);

        const auto ofBeads = std::tuple_cat(list->arguments(), particles.memberArguments(),
                                            std::tie(device.getVelm(), particles.fields[InternalEnergyField], states));
        services.kernel("gatherBeads")
            .with(ofBeads, particles.inverseMasses, particles.classes, services.faultArguments())
            .launch(size);
        if (model.driving.wallsMove)
            particles.kernel("giveWallsVelocities")
                .with(size, states, particles.wallOfParticle, particles.wallVelocities, services.status)
                .launch(size);
        runPhases(0);
        if (flows)
            services.kernel("addGains")
                .with(size, states, services.slotOfParticle(), device.getVelm(), particles.fields[InternalEnergyField],
                      gains, services.status)
                .launch(size);
        services.kernel("scatterBeads").with(ofBeads, services.status).launch(size);

        if (!model.metropolis) // the plain scheme must stop in the very step that fails
            return services.finish();
        services.limitQueue();
        return -1;
    }

    Statistics takeStatistics() override {
        const OpenMM::ContextSelector selector(device);
        std::vector<std::int64_t> counts;
        totals.download(counts);
        device.clearBuffer(totals);
        Statistics sum;
        for (std::size_t i = 0; i < counts.size(); i += NumCounters)
            sum += {{counts[i], counts[i + 1], counts[i + 2]}, {counts[i + 3], counts[i + 4], counts[i + 5]}};
        return sum;
    }

    Fluxes takeFluxes() override {
        const OpenMM::ContextSelector selector(device);
        const std::vector<double> numbers = take(fluxes);
        Fluxes sum;
        for (std::size_t i = 0; i < numbers.size(); i += 4) {
            const int axis = static_cast<int>(i / 4 % 3);
            sum.momentum[axis] += Vector(numbers[i], numbers[i + 1], numbers[i + 2]);
            sum.energy[axis] += numbers[i + 3];
        }
        return sum;
    }

    double takeWork() override {
        const OpenMM::ContextSelector selector(device);
        const std::vector<double> numbers = gains.isInitialized() ? take(gains) : std::vector<double>();
        return std::accumulate(numbers.begin(), numbers.end(), 0.0);
    }

    /** Walks through the cell list again, with the same kernel. */
    std::vector<SweptPair> getSweptPairs(const Space& /*space*/) override {
        static_assert(sizeof(SweptPair) == RecordLength * sizeof(int));
        const OpenMM::ContextSelector selector(device);
        while (list) {
            std::vector<SweptPair> pairs(records.getSize() / RecordLength);
            const int none = 0;
            records.uploadSubArray(&none, 0, 1);
            runPhases(static_cast<int>(pairs.size()));
            records.download(static_cast<void*>(pairs.data()));
            const std::size_t count = pairs[0].first;
            if (count < pairs.size()) {
                pairs[0] = pairs[count];
                pairs.resize(count);
                std::sort(pairs.begin(), pairs.end(), [](const SweptPair& a, const SweptPair& b) {
                    return std::tie(a.phase, a.group, a.round, a.first) < std::tie(b.phase, b.group, b.round, b.first);
                });
                return pairs;
            }
            records.resize((count + 1) * RecordLength);
        }
        return {};
    }

private:
    void setFlow(const Flow& now) {
        flows = !now.isAtRest();
        if (flows && !gains.isInitialized())
            assign(device, gains, std::vector<double>(particles.size, 0), services.mixed, "dpdeSweepGains");
        withLayouts(device, [&](auto layouts) {
            typename decltype(layouts)::SweepFlow fields = {{}, flows ? 0 : 1, 0};
            std::copy_n(now.pack<double>().begin(), 6, fields.gradient);
            flow.set(device, fields, "dpdeFlow");
        });
    }

    void runPhases(int recordCapacity) {
        const Model& model = *particles.model;
        const bool isGeneral =
            flows || model.hasPerpendicular || !model.tables.empty() || !model.variableEos.knotRows.empty();
        DeviceKernel& sweep = particles.kernel(isGeneral ? "generalSweep" : "plainSweep");
        const int numStretches = (particles.size - 1) / StretchLength + 1;
        const int phasesAtOnce = numStretches == 1 ? NumPhases : 1; // one work group needs no launch between phases
        for (int phase = 0; phase < NumPhases; phase += phasesAtOnce) {
            const OpenMM::mm_int4 tasks(phase * numStretches, (phase + phasesAtOnce) * numStretches, numStretches,
                                        recordCapacity);
            const auto arguments =
                std::tuple_cat(std::tie(tasks, noiseKey), list->arguments(), particles.modelArguments(),
                               std::tie(flow.array, states, totals, services.status, records));
            if (particles.isDriven())
                sweep.with(arguments, particles.wallOfParticle, particles.wallImpulses, model.recordFluxes, fluxes);
            else
                sweep.with(arguments);
            sweep.launch(numStretches * SweepGroupSize, SweepGroupSize);
        }
    }

    /** Those of the last sweep. */
    std::shared_ptr<DeviceCellList> list;
    OpenMM::mm_int4 noiseKey = {0, 0, 0, 0};
    bool flows = false;
    DeviceStruct flow;
    OpenMM::ComputeArray states, totals, records, fluxes, gains;
};

} // namespace dpde
