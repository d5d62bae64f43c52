#pragma once

#include "core/cpu/BathJob.h"
#include "platforms/cpu/BlockOperations.h"
#include "platforms/cpu/CpuParticles.h"
#include "platforms/reference/HostDriveKernel.h"

namespace dpde::cpu {

/** A bath draws noise for every bead, so it has a SIMD routine. */
class CpuDriveKernel : public HostDriveKernel<QuickArithmetic> {
public:
    explicit CpuDriveKernel(CpuParticles& particles)
        : HostDriveKernel(particles), stepBath(findBathRoutine(particles.shared->routines)) {}

    void apply(int action, const Space& space, const scalar::DriveNumbers& numbers) override {
        if (action != scalar::BathAction)
            return HostDriveKernel::apply(action, space, numbers);
        HostBeads& host = particles.getBeads();
        if (model != host.model) {
            model = host.model;
            eosRows.assign(model->eosRows.begin(), model->eosRows.end());
            segments.assign(model->tables.segments.begin(), model->tables.segments.end());
            knotRows.assign(model->variableEos.knotRows.begin(), model->variableEos.knotRows.end());
        }
        host.describe(exactRecords);
        floatRecords.assign(exactRecords.begin(), exactRecords.end());
        BathJob bath = {};
        bath.scheme = model->toScheme<Scheme>(segments.data(), knotRows.data(), floatRecords.data());
        bath.seed = numbers.key.seed;
        bath.sweepLow = numbers.key.sweepLow;
        bath.sweepHigh = numbers.key.sweepHigh;
        bath.number = numbers.number;
        bath.boltzmann = Boltzmann;
        bath.variancePerKappa = 2 * Boltzmann * numbers.duration;
        bath.numClasses = model->numClasses;
        bath.eosRows = eosRows.data();
        bath.classTable = model->classTable.data();
        forEachBlock({host, host.locate(space), {}, numbers},
                     [&](int begin, int count, Values& values) { return conduct(host, bath, begin, count, values); });
    }

private:
    DriveSums conduct(HostBeads& host, BathJob job, int begin, int count, Values& values) const {
        auto& [temperatures, kappas, energies] = values;
        double* const stored = &host.fields[InternalEnergyField][begin];
        std::array<int, Size> mainParticles, classes;
        DriveSums sums;
        for (int i = 0; i < Size; i++) {
            const int place = std::min(i, count - 1);
            mainParticles[i] = host.beads.mainParticle[begin + place];
            classes[i] = model->beadClass[begin + place];
            energies[i] = stored[place];
            const bool isValid = scalar::isValidBath(temperatures[i], kappas[i]);
            if (!isValid && sums.badParticle < 0)
                sums.badParticle = mainParticles[i];
            if (!isValid || kappas[i] == 0) {
                temperatures[i] = 1;
                kappas[i] = 0;
            }
        }
        job.count = count;
        job.mainParticles = mainParticles.data();
        job.classes = classes.data();
        job.temperatures = temperatures.data();
        job.kappas = kappas.data();
        job.energies = energies.data();
        const BathTally tally = stepBath(job);
        double heat = 0;
        for (int i = 0; i < count; i++)
            heat += energies[i] - std::exchange(stored[i], energies[i]);
        sums.values[scalar::HeatSum] = heat;
        sums.values[scalar::AttemptedSum] = tally.attempted;
        sums.values[scalar::RejectedSum] = tally.rejected;
        return sums;
    }

    BathRoutine* const stepBath;
    std::shared_ptr<const Model> model;
    std::vector<double> exactRecords;
    std::vector<float> eosRows, segments, knotRows, floatRecords;
};

} // namespace dpde::cpu
