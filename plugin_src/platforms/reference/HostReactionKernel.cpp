#include "platforms/reference/HostReactionKernel.h"

#include "core/model/EosAtConditions.h"
#include "core/model/Mechanism.h"
#include "openmm/kernels/ContextAccess.h"
#include "platforms/reference/ReferencePairs.h"

#include <mutex>

namespace dpde {
namespace {

std::optional<scalar::Reactor> reactorOfBead(const Model& model, int bead) {
    const VariableEosTables& tables = model.variableEos;
    const auto start = static_cast<std::size_t>(tables.getNumbers(model.beadClass[bead])[scalar::ReactorAt]);
    return start == 0 ? std::nullopt : std::optional(scalar::reactorAt(&tables.numbers[start], tables.getNumSpecies()));
}

double kTOfBead(const HostBeads& host, int bead) {
    const double energy = host.fields[InternalEnergyField][bead], scale = host.scaleOf(bead);
    const std::optional<scalar::Reactor> reactor = reactorOfBead(*host.model, bead);
    if (!reactor)
        return 1 / EosAtConditions(host.model->eosOfBead(bead), scale).beta(energy);
    const double* const amounts = &host.fields[CompositionField][static_cast<std::size_t>(bead) * reactor->numSpecies];
    return scale * scalar::locate(&*reactor, amounts, energy / scale, host.knots[bead]).kT;
}

} // namespace

void HostReactionKernel::react(double time, double volume) {
    HostBeads& host = particles.getBeads();
    host.knots.resize(host.size());
    if (host.model->variableEos.needsNeighbours)
        findNeighbourhoods(host);
    const double logVolume = std::log(volume);
    findPending(host);
    reactSlowly(host, logVolume, time);
    std::mutex mutex;
    int failed = host.size();
    host.forEachRange([&](int begin, int end) {
        for (int bead = begin; bead < end; bead++)
            if (pending[bead] != 0 && !reactIn(host, bead, logVolume, time)) {
                const std::scoped_lock lock(mutex);
                failed = std::min(failed, bead);
                return; // the others would take as long to fail
            }
    });
    if (failed < host.size())
        throwKineticsFailed(host.beads.mainParticle[failed]);
}

void HostReactionKernel::findPending(const HostBeads& host) {
    const std::vector<double>& debts = host.fields[DebtField];
    pending.resize(host.size());
    host.forEachRange([&](int begin, int end) {
        for (int bead = begin; bead < end; bead++) {
            const Mechanism* const mechanism = host.model->eosOfBead(bead).getMechanism();
            const bool isInDebt = !debts.empty() && debts[bead] > 0;
            pending[bead] = static_cast<char>(mechanism != nullptr && !mechanism->reactions.empty() && !isInDebt);
        }
    });
}

bool HostReactionKernel::reactIn(HostBeads& host, int bead, double logVolume, double time) const {
    const std::optional<scalar::Reactor> reactor = reactorOfBead(*host.model, bead);
    if (!reactor)
        return true;
    double* const amounts = &host.fields[CompositionField][static_cast<std::size_t>(bead) * reactor->numSpecies];
    double& energy = host.fields[InternalEnergyField][bead];
    scalar::Contents contents;
    std::copy_n(amounts, reactor->numSpecies, contents.amounts);
    contents.energy = energy;
    contents.knot = host.knots[bead];
    const scalar::Neighbourhood around = reactor->averages ? neighbourhoods[bead] : scalar::Neighbourhood{};
    const bool followed = scalar::react(*reactor, host.scaleOf(bead), logVolume, around, time, &contents);
    std::copy_n(contents.amounts, reactor->numSpecies, amounts);
    energy = contents.energy;
    host.knots[bead] = contents.knot;
    return followed;
}

void HostReactionKernel::findNeighbourhoods(HostBeads& host) {
    betas.resize(host.size());
    neighbourhoods.resize(host.size());
    host.forEachRange([&](int begin, int end) {
        for (int bead = begin; bead < end; bead++)
            betas[bead] = scalar::boundedBeta(kTOfBead(host, bead));
    });
    sumNeighbourhoods(host.locate({boxOf(particles.context), host.model->boundaries}), host.model->cutoff);
}

void HostReactionKernel::sumNeighbourhoods(const Points& points, double cutoff) {
    neighbourhoods.assign(points.size, {});
    for (const auto& [i, j] : listPairs(points, cutoff)) {
        const Vector delta = points.space.displacement(points[j], points[i]);
        const double weight = scalar::lucyKernel(delta.dot(delta), 1, 1 / cutoff).energy;
        for (const auto& [own, partner] : {std::pair(i, j), std::pair(j, i)}) {
            neighbourhoods[own].weight += weight;
            neighbourhoods[own].beta += weight * betas[partner];
        }
    }
}

} // namespace dpde
