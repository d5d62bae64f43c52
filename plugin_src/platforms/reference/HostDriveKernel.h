#pragma once

#include "openmm/kernels/DriveKernel.h"
#include "platforms/reference/HostExpression.h"
#include "platforms/reference/HostParticles.h"

#include <utility>

namespace dpde {

namespace scalar {
#define DPDE_FUNCTION inline
#include "core/physics/Reservoirs.inc"

#include "core/physics/Drives.inc"
#undef DPDE_FUNCTION
} // namespace scalar

/** On the Reference and the CPU platform, on blocks of beads. `Arithmetic` is like LeptonArithmetic. */
template <class Arithmetic> class HostDriveKernel : public HostKernel<DriveKernel> {
public:
    using HostKernel::HostKernel;

    void setTerms(std::vector<DriveTerm> given) override {
        terms = std::move(given);
        expressions.clear();
        readsAxis = {};
        readsMass = false;
        isDriven.assign(particles.getBeads().size(), 0);
        for (const DriveTerm& term : terms) {
            expressions.emplace_back(term.expression, Arithmetic::shortcut);
            for (int axis = 0; axis < 3; axis++)
                readsAxis[axis] |= expressions.back().reads(axis);
            readsMass |= expressions.back().reads(3);
            for (std::size_t bead = 0; bead < isDriven.size(); bead++)
                isDriven[bead] = std::max(isDriven[bead], term.applies[bead]);
        }
    }

    void apply(int action, const Space& space, const scalar::DriveNumbers& numbers) override {
        using Self = HostDriveKernel;
        constexpr std::array<Driver, scalar::NumActions> Drivers = {
            &Self::drive<scalar::HeatAction>,    &Self::drive<scalar::PushAction>,    &Self::drive<scalar::BathAction>,
            &Self::drive<scalar::InspectAction>, &Self::drive<scalar::ReflectAction>, &Self::drive<scalar::RubAction>};
        HostBeads& host = particles.getBeads();
        const Model& model = *host.model;
        if (scalar::readsTemperature(action))
            host.describe(records);
        const auto scheme = model.toScheme<scalar::Scheme>(model.tables.segments.data(),
                                                           model.variableEos.knotRows.data(), records.data());
        const Job job = {host, host.locate(space), scalar::withReservoir(scheme), numbers};
        forEachBlock(job, [&](int begin, int count, Values& values) {
            return (this->*Drivers[action])(job, begin, count, values);
        });
    }

    DriveSums takeSums() override { return std::exchange(total, {}); }

protected:
    static constexpr int Size = HostExpression::Size;
    using Block = HostExpression::Block;
    using Values = std::array<Block, 3>;

    struct Job {
        HostBeads& host;
        Points points;
        scalar::Scheme scheme;
        scalar::DriveNumbers numbers;
    };

    /** Adds what `task` returns for each block to the total, in an order that does not depend on the threads. */
    template <class Task> void forEachBlock(const Job& job, const Task& task) {
        std::vector<DriveSums> results((job.host.size() + Size - 1) / Size);
        job.host.forEachRange([&](int first, int end) {
            Values values;
            std::vector<Block> stack;
            for (int begin = (first + Size - 1) / Size * Size; begin < end; begin += Size)
                if (const int count = std::min(Size, job.host.size() - begin);
                    terms.empty() || evaluate(job, begin, count, values, stack))
                    results[begin / Size] = task(begin, count, values);
        });
        for (const DriveSums& result : results) {
            for (int k = 0; k < scalar::NumDriveSums; k++)
                total.values[k] += result.values[k];
            total.badParticle = total.badParticle >= 0 ? total.badParticle : result.badParticle;
        }
    }

private:
    using Driver = DriveSums (HostDriveKernel::*)(const Job&, int, int, const Values&) const;

    /** Returns whether any term applies in the block. */
    bool evaluate(const Job& job, int begin, int count, Values& values, std::vector<Block>& stack) const {
        if (std::none_of(&isDriven[begin], &isDriven[begin] + count, [](char flag) { return flag != 0; }))
            return false;
        struct {
            std::array<Block, 3> coordinates;
            Block masses;
        } variables;
        job.points.wrapBlock(begin, count, readsAxis, variables.coordinates,
                             [](double x) { return Arithmetic::floor(x); });
        for (int i = 0; i < Size && readsMass; i++)
            variables.masses[i] = 1 / job.host.beads.inverseMass[begin + std::min(i, count - 1)];
        values = {};
        for (std::size_t k = 0; k < terms.size(); k++) {
            const char* const applies = &terms[k].applies[begin];
            const auto numApplied = std::count(applies, applies + count, 1);
            if (numApplied == 0)
                continue;
            const Block& result = expressions[k].evaluate(reinterpret_cast<const Block*>(&variables), job.numbers.time,
                                                          job.points.space, stack);
            Block& sum = values[terms[k].value];
            for (int i = 0; i < count; i++)
                if (numApplied == count || applies[i] != 0)
                    sum[i] += result[i];
        }
        return true;
    }

    template <int Action> DriveSums drive(const Job& job, int begin, int count, const Values& values) const {
        using namespace scalar;
        const HostBeads& host = job.host;
        const Model& model = *host.model;
        const Beads& beads = host.beads;
        const DriveNumbers numbers = job.numbers; // a copy cannot alias the arrays
        const bool areParticles = beads.areParticles();
        double* const energies = job.host.fields[InternalEnergyField].data();
        DriveSums sums;
        for (int i = 0; i < count; i++) {
            const int index = begin + i;
            const double distance =
                isOfWall(Action) ? numbers.side * (job.points[index][numbers.axis] - numbers.position) : 0;
            if (isOfWall(Action) ? !concerns(Action, &numbers, distance) : isDriven[index] == 0)
                continue;
            std::array<double, 3> own = {distance};
            if (!isOfWall(Action))
                own = {values[0][i], values[1][i], values[2][i]};
            const int particle = beads.mainParticle[index], beadClass = model.beadClass[index];
            Vector velocity;
            if (changesVelocity(Action))
                velocity = areParticles ? host.velocities[index] : host.velocityOf(index);
            const int table = model.classTable[beadClass];
            const EosCoefficients eos = readsTemperature(Action) && !records.empty()
                                            ? ownEosOf(&job.scheme.library, particle, table)
                                            : eosOf(loadRow(model.eosRows.data(), beadClass), table);
            Bead bead = {velocity[0], velocity[1], velocity[2], energies[index], beads.inverseMass[index], eos};
            if (!driveBead(Action, &job.scheme, &numbers, particle, own.data(), &bead, sums.values.data()))
                sums.badParticle = sums.badParticle >= 0 ? sums.badParticle : particle;
            if (Action != PushAction)
                energies[index] = bead.energy;
            if (changesVelocity(Action) && areParticles)
                host.velocities.set(index, {bead.vx, bead.vy, bead.vz});
            else if (changesVelocity(Action))
                host.accelerate(index, Vector(bead.vx, bead.vy, bead.vz) - velocity);
            if (Action == ReflectAction)
                for (int k = beads.firstMember[index]; k < beads.firstMember[index + 1]; k++)
                    host.positions.data[3L * beads.members[k] + numbers.axis] += numbers.side * (own[0] - distance);
        }
        return sums;
    }

    std::vector<DriveTerm> terms;
    std::vector<HostExpression> expressions;
    std::array<bool, 3> readsAxis = {};
    bool readsMass = false;
    std::vector<double> records;
    DriveSums total;

protected:
    /** For each bead, whether any term applies to it. */
    std::vector<char> isDriven;
};

} // namespace dpde
