#include "core/cpu/SlowReactions.h"

#include "core/cpu/KineticsJob.h"

namespace dpde::cpu {
namespace {

static_assert(KineticsBlock::MaxRows >= std::max(scalar::MaxSpecies, scalar::MaxReactions));

const double* numbersOfReaction(const scalar::Reactor& reactor, std::ptrdiff_t index) {
    return reactor.reactions + index * scalar::reactionLength(reactor.numSpecies);
}

/** A KineticsJob, and the arrays that it points to. */
struct RateLaws {
    RateLaws(const MixtureColumns& columns, double logVolume, double time) {
        using namespace scalar;
        const Reactor& reactor = columns.reactor;
        const int numSpecies = reactor.numSpecies;
        logVolume = reactor.volume > 0 ? std::log(reactor.volume) : logVolume;
        reactants.reserve(static_cast<std::size_t>(numSpecies) * reactor.numReactions); // so that nothing moves
        changes.reserve(reactants.capacity());
        double lowestEnergy = 1e-30;
        for (int r = 0; r < reactor.numReactions; r++) {
            const double* const row = numbersOfReaction(reactor, r);
            const double logPrefactor = row[LogPrefactorAt] + (1 - row[OrderAt]) * logVolume + std::log(time);
            laws.push_back({static_cast<float>(logPrefactor), static_cast<float>(row[TemperatureExponentAt]),
                            static_cast<float>(row[ActivationEnergyAt]), static_cast<float>(row[HeatAt]),
                            static_cast<int>(row[NumReactantsAt]), reactants.data() + reactants.size(),
                            changes.data() + changes.size()});
            changes.insert(changes.end(), row + ChangesAt, row + ChangesAt + numSpecies);
            const double* reactant = row + ChangesAt + numSpecies;
            for (int place = 0; place < laws.back().numReactants; place++, reactant += 2)
                reactants.push_back({static_cast<int>(reactant[0]), static_cast<float>(reactant[1])});
            lowestEnergy = std::max(lowestEnergy, -4 * DPDE_RESERVE * row[HeatAt]);
        }
        job = {numSpecies,     reactor.numReactions,
               laws.data(),    columns.values.data(),
               columns.length, static_cast<float>(lowestEnergy)};
    }

    std::vector<RateLaw> laws;
    std::vector<Reactant> reactants;
    std::vector<float> changes;
    KineticsJob job;
};

void putIntoBlock(const scalar::Reactor& reactor, HostBeads& host, int bead, scalar::Neighbourhood around,
                  KineticsBlock& block, int lane) {
    using scalar::Wide;
    const double* const amounts = &host.fields[CompositionField][static_cast<std::size_t>(bead) * reactor.numSpecies];
    const double energy = host.fields[InternalEnergyField][bead], scale = host.scaleOf(bead);
    double total = 0;
    for (int k = 0; k < reactor.numSpecies; k++) {
        block.amounts[k][lane] = static_cast<float>(amounts[k]);
        total += amounts[k];
    }
    block.energy[lane] = static_cast<float>(energy);
    block.scale[lane] = static_cast<float>(scale);
    block.trace[lane] = static_cast<float>(DPDE_TRACE * total);
    block.ownShare[lane] = static_cast<float>(1 / (1 + around.weight));
    block.otherBeta[lane] = static_cast<float>(around.beta / (1 + around.weight));
    // In double precision the knot does not depend on the guess, which a checkpoint lacks.
    block.knot[lane] = host.knots[bead] = scalar::locate(&reactor, amounts, energy / scale, host.knots[bead]).knot;
}

/** In double precision, which conserves what the equations do. Returns false, and changes nothing, if it overdraws. */
bool applyExtents(const scalar::Reactor& reactor, const KineticsBlock& block, int lane, HostBeads& host, int bead) {
    const int numSpecies = reactor.numSpecies;
    double* const amounts = &host.fields[CompositionField][static_cast<std::size_t>(bead) * numSpecies];
    double& energy = host.fields[InternalEnergyField][bead];
    std::array<double, scalar::MaxReactions> extents;
    double heat = 0;
    for (int r = 0; r < reactor.numReactions; r++)
        heat += numbersOfReaction(reactor, r)[scalar::HeatAt] * (extents[r] = block.extents[r][lane]);
    std::array<double, scalar::MaxSpecies> next;
    bool isValid = energy + heat > 0;
    for (int k = 0; k < numSpecies; k++) {
        double change = 0;
        for (int r = 0; r < reactor.numReactions; r++)
            change += numbersOfReaction(reactor, r)[scalar::ChangesAt + k] * extents[r];
        next[k] = amounts[k] + change;
        isValid &= next[k] >= 0;
    }
    if (!isValid)
        return false;
    for (int k = 0; k < numSpecies; k++)
        amounts[k] = next[k] > DPDE_TINY ? next[k] : 0;
    energy += heat;
    return true;
}

} // namespace

void SlowReactions::react(HostBeads& host, const std::vector<scalar::Neighbourhood>& neighbourhoods, double logVolume,
                          double time, std::vector<char>& pending) {
    if (model != host.model) {
        model = host.model;
        mixtures = Mixtures(*model);
    }
    for (int index = 0; index < static_cast<int>(mixtures.distinct.size()); index++) {
        const scalar::Reactor& reactor = mixtures.distinct[index].reactor;
        const RateLaws laws(mixtures.distinct[index], logVolume, time);
        host.forEachRange([&](int bead, int end) {
            KineticsBlock block = {};
            std::array<int, KineticsBlock::Size> beads;
            while (bead < end) {
                int count = 0;
                for (; bead < end && count < KineticsBlock::Size; bead++)
                    if (pending[bead] != 0 && mixtures.ofClass[model->beadClass[bead]] == index) {
                        const auto around = reactor.averages ? neighbourhoods[bead] : scalar::Neighbourhood{};
                        putIntoBlock(reactor, host, bead, around, block, count);
                        beads[count++] = bead;
                    }
                const std::uint64_t found = routines.findExtents(laws.job, block);
                for (int lane = 0; lane < count; lane++)
                    if ((found >> lane & 1) != 0 && applyExtents(reactor, block, lane, host, beads[lane]))
                        pending[beads[lane]] = 0;
            }
        });
    }
}

} // namespace dpde::cpu
