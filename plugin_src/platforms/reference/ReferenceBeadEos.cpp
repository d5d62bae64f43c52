#include "platforms/reference/ReferenceBeadEos.h"

#include "api/eos/ScalarBeadEos.h"
#include "platforms/reference/ReferencePairs.h"
#include "platforms/reference/ReferenceStepKernel.h"

#include <mutex>

using OpenMM::Vec3;

namespace dpde {
namespace {

const double* numbersOf(const Model& model, int bead) {
    return &model.beadEos.numbers[std::size_t{scalar::ClassLength} * model.beadClass[bead]];
}

scalar::PairTerm weightIn(const Model& model, int bead, const Vec3& delta) {
    const double* ofClass = numbersOf(model, bead);
    return scalar::lucyKernel(delta.dot(delta), ofClass[scalar::KernelHeightAt], 1 / ofClass[scalar::DensityCutoffAt]);
}

} // namespace

ReferenceBeadEos::ReferenceBeadEos(ReferenceStepKernel& step)
    : beads(*step.beads), model(step.model), densities(beads.size()), step(step), energies(step.energies),
      amounts(step.fields[CompositionField]), scales(beads.size(), 1), logSlopes(beads.size()), knots(beads.size()) {}

double ReferenceBeadEos::densityCutoffOf(int bead) const { return numbersOf(*model, bead)[scalar::DensityCutoffAt]; }

void ReferenceBeadEos::sumDensities() {
    std::vector<Vec3> centres(beads.size());
    for (int bead = 0; bead < beads.size(); bead++) {
        centres[bead] = step.centreOf(bead, *step.data.positions);
        if (!isFinite(centres[bead]))
            throwNotFinite("position", beads.holder[bead]);
    }
    pairs.clear();
    densities.assign(beads.size(), 0);
    for (const auto& [i, j] : findPairs(centres, step.space(), model->beadEos.densityCutoff)) {
        const Vec3 delta = step.space().displacement(centres[j], centres[i]);
        pairs.push_back({i, j, delta});
        for (const int bead : {i, j})
            densities[bead] += weightIn(*model, bead, delta).energy;
    }
}

void ReferenceBeadEos::findDensities(bool adiabatic) {
    sumDensities();
    forBeads([&](int begin, int end) {
        for (int bead = begin; bead < end; bead++) {
            const double* ofClass = numbersOf(*model, bead);
            densities[bead] += ofClass[scalar::KernelHeightAt];
            const scalar::Compression now = scalar::compress(ofClass, densities[bead]);
            if (!scalar::isInRange(now))
                throwScaleOutOfRange(beads.holder[bead], densities[bead]);
            if (adiabatic)
                energies[bead] *= now.scale / scales[bead];
            scales[bead] = now.scale;
            logSlopes[bead] = now.logSlope;
        }
    });
}

void ReferenceBeadEos::push(int bead, const Vec3& impulse) {
    if (beads.inverseMass[bead] == 0)
        step.driven.wallImpulses[model->driving.wallOfParticle[beads.holder[bead]]] += impulse;
    else
        for (int k = beads.firstMember[bead]; k < beads.firstMember[bead + 1]; k++)
            (*step.data.velocities)[beads.members[k]] += impulse * beads.inverseMass[bead];
}

Vec3 ReferenceBeadEos::forceFrom(int bead, const Vec3& delta) const {
    return delta * (slopeOf(bead) * weightIn(*model, bead, delta).forceOverDistance);
}

void ReferenceBeadEos::kick(double time) {
    std::vector<Vec3> forces(beads.size());
    for (const auto& [i, j, delta] : pairs) {
        const Vec3 force = forceFrom(i, delta) + forceFrom(j, delta);
        forces[i] += force;
        forces[j] -= force;
    }
    for (int bead = 0; bead < beads.size(); bead++)
        push(bead, forces[bead] * time);
}

std::vector<double> ReferenceBeadEos::computeVirials(bool ownOnly) {
    std::vector<double> virials(std::size_t{6} * beads.size(), 0);
    for (const auto& [i, j, d] : pairs)
        for (const int bead : {i, j}) {
            const Vec3 f = ownOnly ? forceFrom(bead, d) : forceFrom(i, d) + forceFrom(j, d);
            double* sum = &virials[std::size_t{6} * bead];
            for (const double term : {d[0] * f[0], d[1] * f[1], d[2] * f[2], d[0] * f[1], d[0] * f[2], d[1] * f[2]})
                *sum++ += 0.5 * term;
        }
    return virials;
}

template <class Number> void ReferenceBeadEos::describeBeads(std::vector<Number>& records) {
    const BeadEosTables& tables = model->beadEos;
    const std::size_t length = std::size_t{4} * tables.rowsPerBead, width = tables.speciesNames.size();
    if (records.size() != length * beads.particleMass.size())
        records.assign(length * beads.particleMass.size(), 0);
    forBeads([&](int begin, int end) {
        std::array<double, 4 * scalar::AmountsRow + scalar::MaxSpecies + 4> record = {};
        for (int bead = begin; bead < end; bead++) {
            scalar::describeBead(tables.numbers.data(), model->beadClass[bead], tables.getNumSpecies(),
                                 amounts.data() + bead * width, energies[bead], scaleOf(bead), &knots[bead],
                                 record.data());
            std::copy_n(record.begin(), length, &records[beads.holder[bead] * length]);
        }
    });
}

template void ReferenceBeadEos::describeBeads(std::vector<float>&);
template void ReferenceBeadEos::describeBeads(std::vector<double>&);

void ReferenceBeadEos::react(double time, double volume) {
    const BeadEosTables& tables = model->beadEos;
    const std::size_t width = tables.speciesNames.size();
    const double logVolume = std::log(volume);
    std::mutex mutex;
    int failed = beads.size();
    forBeads([&](int begin, int end) {
        scalar::Contents contents;
        for (int bead = begin; bead < end; bead++) {
            const auto start = static_cast<std::size_t>(numbersOf(*model, bead)[scalar::ReactorAt]);
            if (start == 0)
                continue;
            double* const own = &amounts[bead * width];
            for (std::size_t k = 0; k < width; k++)
                contents.amounts[k] = own[k];
            contents.energy = energies[bead];
            contents.knot = knots[bead];
            if (!scalar::react(scalar::reactorAt(&tables.numbers[start], tables.getNumSpecies()), scaleOf(bead),
                               logVolume, time, &contents)) {
                const std::scoped_lock lock(mutex);
                failed = std::min(failed, bead);
                end = bead; // the others would take as long to fail
            }
            for (std::size_t k = 0; k < width; k++)
                own[k] = contents.amounts[k];
            energies[bead] = contents.energy;
            knots[bead] = contents.knot;
        }
    });
    if (failed < beads.size())
        throwKineticsFailed(beads.holder[failed]);
}

double ReferenceBeadEos::sumFormationEnergies() const {
    const BeadEosTables& tables = model->beadEos;
    const std::size_t width = tables.speciesNames.size();
    long double sum = 0;
    for (int bead = 0; bead < beads.size(); bead++)
        sum += tables.sumFormationEnergies(model->beadClass[bead], &amounts[bead * width]);
    return static_cast<double>(sum);
}

} // namespace dpde
