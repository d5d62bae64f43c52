// One explicit step of the reactions, for a pack of beads at once. It is Kutta's method of third order, with the rates
// in single precision. No bead's result depends on the others of its pack.

#include "core/cpu/KineticsJob.h"
#include "core/cpu/simd/Math.h"
#include "core/cpu/simd/Reactions.h"

namespace dpde::cpu::DPDE_VARIANT {
namespace {

static_assert(KineticsBlock::Size % Lanes == 0);
using Rows = Real[KineticsBlock::MaxRows];

/** A pack of a KineticsBlock. */
struct Vessels {
    Rows amounts;
    Real energy, scale, trace, ownShare, otherBeta;
    Index knot;
    /** Those for which the explicit step still holds. */
    Flag holds;
};

/** It looks only at the knots next to the first one. */
Real findKT(const KineticsJob& job, Vessels& vessels, const Rows& amounts, const Real& energy) {
    for (int attempt = 0;; attempt++) {
        unsigned offsets[Lanes];
        native::store(offsets, vessels.knot * 2);
        const auto load = [&](int column) __attribute__((always_inline)) {
            const float* const values = job.columns + column * job.columnLength;
            return loadRows([&](int lane) { return values + offsets[lane]; });
        };
        Real4 particle = load(job.numSpecies);
        Real lower = particle.x, capacity = particle.y, upper = particle.z;
        for (int k = 0; k < job.numSpecies; k++) {
            Real4 species = load(k);
            lower = lower + amounts[k] * species.x;
            capacity = capacity + amounts[k] * species.y;
            upper = upper + amounts[k] * species.z;
        }
        Flag down = vessels.holds && energy < lower && Index(0) < vessels.knot;
        Flag up = vessels.holds && !down && upper < energy;
        if (attempt == 2 || !anyOf(down || up)) {
            vessels.holds = vessels.holds && !(down || up) && capacity > 0.0F;
            return load(job.numSpecies + 1).x + divide(energy - lower, capacity);
        }
        vessels.knot = chooseIndex(down, vessels.knot - 1, chooseIndex(up, vessels.knot + 1, vessels.knot));
    }
}

/** The extents of a whole step at these contents. */
__attribute__((noinline)) void findRates(const KineticsJob& job, Vessels& vessels, const Rows& amounts,
                                         const Real& energy, Rows& rates) {
    vessels.holds = vessels.holds && energy > job.lowestEnergy;
    Real kT = findKT(job, vessels, amounts, divide(energy, vessels.scale)) * vessels.scale;
    Real beta = divide(vessels.ownShare, kT) + vessels.otherBeta;
    vessels.holds = vessels.holds && beta > 1e-30F && beta < 1e30F;
    for (int r = 0; r < job.numReactions; r++) {
        const RateLaw& law = job.reactions[r];
        Real logRate = law.logPrefactor - law.activationEnergy * beta, product = 1.0F;
        if (law.temperatureExponent != 0)
            logRate = logRate - law.temperatureExponent * realLog(beta);
        for (int place = 0; place < law.numReactants; place++) {
            const auto [species, order] = law.reactants[place];
            if (order != 1) // below a trace every order becomes 1
                logRate = logRate + (order - 1) * realLog(larger(amounts[species], vessels.trace));
            product = product * larger(amounts[species], 0.0F);
        }
        vessels.holds = vessels.holds && logRate < 30.0F; // or a product that underflows would matter
        rates[r] = choose(logRate > -80.0F, realExp(smaller(logRate, 30.0F)), 0.0F) * product;
    }
}

/** Replaces extents by the rates after them. */
void findRatesAfter(const KineticsJob& job, Vessels& vessels, Rows& extents) {
    Rows amounts;
    Real energy = vessels.energy;
    for (int k = 0; k < job.numSpecies; k++)
        amounts[k] = vessels.amounts[k];
    for (int r = 0; r < job.numReactions; r++) {
        energy = energy + job.reactions[r].heat * extents[r];
        for (int k = 0; k < job.numSpecies; k++)
            if (const float change = job.reactions[r].changes[k]; change != 0)
                amounts[k] = amounts[k] + change * extents[r];
    }
    findRates(job, vessels, amounts, energy, extents);
}

/** Returns where more than traces react. Two fast reactions may cancel, and an explicit step is then unstable. */
Flag requireSlow(const KineticsJob& job, Vessels& vessels, const Rows& extents) {
    Flag reacts = Real(0.0F) < 0.0F;
    for (int r = 0; r < job.numReactions; r++) {
        const RateLaw& law = job.reactions[r];
        Flag isTrace = extents[r] <= vessels.trace;
        Flag isSlow = absolute(law.heat * extents[r]) <= 0x1p-6F * vessels.energy;
        for (int place = 0; place < law.numReactants; place++) {
            const auto [species, order] = law.reactants[place];
            isSlow = isSlow && order * extents[r] <= 0x1p-6F * vessels.amounts[species];
        }
        vessels.holds = vessels.holds && (isTrace || isSlow);
        reacts = reacts || !isTrace;
    }
    return reacts;
}

/** Takes Euler's extents, and improves those of the beads that `react`. */
void correct(const KineticsJob& job, Vessels& vessels, const Flag& reacts, Rows& extents) {
    Flag held = vessels.holds;
    Rows middle, last;
    for (int r = 0; r < job.numReactions; r++)
        middle[r] = 0.5F * extents[r];
    findRatesAfter(job, vessels, middle);
    for (int r = 0; r < job.numReactions; r++)
        last[r] = 2.0F * middle[r] - extents[r];
    findRatesAfter(job, vessels, last);
    for (int r = 0; r < job.numReactions; r++) {
        // The step's error is below this correction to the midpoint rule, and a hundredth of it if rates are smooth.
        Real correction = ((extents[r] - middle[r]) + (last[r] - middle[r])) * (1.0F / 6);
        vessels.holds = vessels.holds && absolute(correction) <= 0x1p-14F * extents[r] + vessels.trace &&
                        absolute(last[r] - extents[r]) <= 0x1p-4F * extents[r] + vessels.trace;
        extents[r] = choose(reacts, larger(middle[r] + correction, 0.0F), extents[r]);
    }
    vessels.holds = vessels.holds || (held && !reacts);
}

} // namespace

std::uint64_t findExtents(const KineticsJob& job, KineticsBlock& block) {
    std::uint64_t found = 0;
    for (int start = 0; start < KineticsBlock::Size; start += Lanes) {
        const auto load = [start](const float* row) { return native::load<Real>(row + start); };
        Vessels vessels;
        for (int k = 0; k < job.numSpecies; k++)
            vessels.amounts[k] = load(block.amounts[k]);
        vessels.energy = load(block.energy), vessels.scale = load(block.scale), vessels.trace = load(block.trace);
        vessels.ownShare = load(block.ownShare), vessels.otherBeta = load(block.otherBeta);
        vessels.knot = native::load<Index>(block.knot + start);
        vessels.holds = vessels.trace > 1e-20F && vessels.energy < 1e29F * vessels.scale;

        Rows extents;
        findRates(job, vessels, vessels.amounts, vessels.energy, extents);
        if (Flag reacts = requireSlow(job, vessels, extents); anyOf(reacts && vessels.holds))
            correct(job, vessels, reacts, extents);
        for (int r = 0; r < job.numReactions; r++)
            native::store(block.extents[r] + start, extents[r]);
        found |= bitsOf(vessels.holds) << start;
    }
    return found;
}

} // namespace dpde::cpu::DPDE_VARIANT
