#pragma once

// The one pair loop of our Forces, for any evaluator of physics/Potentials.inc.

#include "core/cpu/simd/Batch.h"

namespace dpde::cpu::DPDE_VARIANT {

DPDE_INLINE Wide addLanes(const Wide& sums, const Real& terms, int count) {
    Index lanes = DPDE_MAP(Index, native::laneNumbers() + k * native::Width);
    return sums + widen(choose(lanes < count, terms, 0.0F));
}

DPDE_INLINE double totalOf(const Wide& sums) {
    double total = 0;
    for (const native::Doubles& part : sums.v)
        for (int lane = 0; lane < native::Width / 2; lane++)
            total += part[lane];
    return total;
}

template <class Visit> DPDE_INLINE void forEachLane(const Batch& batch, const Visit& visit) {
    if (batch.size == Lanes) {
#pragma GCC unroll 32
        for (std::intptr_t lane = 0; lane < Lanes; lane++)
            visit(lane);
    } else {
        for (std::intptr_t lane = 0; lane < batch.size; lane++)
            visit(lane);
    }
}

/** Adds each pair's vector to the elements of its first and its second point, times the signs, which may be 0. */
template <int FirstSign, int SecondSign, bool FourthKeepsSign = false, class T>
DPDE_INLINE void addToEnds(Batch& batch, T* array, const Real3& vector, const Real& fourth = 0.0F) {
    using native::Quad;
    Real4 row = {vector.x, vector.y, vector.z, fourth};
    DPDE_FOR(Parts, native::transposeQuads(row.x.v[k], row.y.v[k], row.z.v[k], row.w.v[k]))
    __asm__("" : "+m"(batch), "+m"(row)); // reading these back is cheaper than extracting them from registers
    forEachLane(batch, [&](std::intptr_t lane) {
        T *first = batch.at(array, lane, Batch::First), *second = batch.at(array, lane, Batch::Second);
        const Quad term = native::load<Quad>(reinterpret_cast<const float*>(&row) + lane % 4 * Lanes + lane / 4 * 4);
        if constexpr (FirstSign != 0)
            native::store(first, native::load<Quad>(first) + term);
        if constexpr (FourthKeepsSign)
            native::store(second, native::load<Quad>(second) + term * Quad{SecondSign, SecondSign, SecondSign, 1});
        else if constexpr (SecondSign != 0)
            native::store(second, native::load<Quad>(second) + (SecondSign > 0 ? term : -term));
    });
}

template <int ToFirst, int ToSecond>
DPDE_INLINE void addVirials(Batch& batch, Force* sums, const Real3& r, const Real& overDistance, const Real& energy) {
    using Virial = Force[2];
    Real3 f = times(overDistance, r);
    addToEnds<ToFirst, ToSecond>(batch, (Virial*)sums, {r.x * f.x, r.y * f.y, r.z * f.z}, energy);
    addToEnds<ToFirst, ToSecond>(batch, (Virial*)(sums + 1), {r.x * f.y, r.x * f.z, r.y * f.z});
}

DPDE_INLINE void addToTotal(Real (&total)[6], const Real3& r, const Real& overDistance, int count) {
    Index lanes = DPDE_MAP(Index, native::laneNumbers() + k * native::Width);
    Real3 f = times(choose(lanes < count, overDistance, 0.0F), r);
    total[0] = total[0] + r.x * f.x, total[1] = total[1] + r.y * f.y, total[2] = total[2] + r.z * f.z;
    total[3] = total[3] + r.x * f.y, total[4] = total[4] + r.x * f.z, total[5] = total[5] + r.y * f.z;
}

/** Each site of the first point meets the other site of the second. */
template <int Evaluator>
DPDE_INLINE PairValues sumOverSites(const PairJob& job, const Batch& batch, const Real4& parameters,
                                    const Real& squared) {
    PairValues sum = {0.0F, 0.0F};
#pragma GCC unroll 1
    for (int site = 0; site < job.numSites; site++) {
        const Force *ofFirst = job.sites[site], *ofSecond = job.sites[job.numSites - 1 - site];
        Real4 one = loadRows([&](int lane) { return batch.at(ofFirst, lane, Batch::First); });
        Real4 two = loadRows([&](int lane) { return batch.at(ofSecond, lane, Batch::Second); });
        PairValues part = evaluateSites(Evaluator, job.splines, parameters, squared, one, two);
        sum = {sum.energy + part.energy, sum.forceOverDistance + part.forceOverDistance};
    }
    return sum;
}

template <int Evaluator, PairSum What, bool Typed, bool HasSites = false>
__attribute__((flatten, noinline)) double sumPairsOf(const PairJob& given, const SlotPair* pairs, int count) {
    const PairJob job = given; // a copy cannot alias the sums
    Wide energies = 0.0;
    Real total[6] = {0.0F, 0.0F, 0.0F, 0.0F, 0.0F, 0.0F};
    Real4 parameters = splatRow(job.pairRows);
    for (int start = 0; start < count; start += Lanes) {
        Batch batch;
        batch.assign(pairs + start, count - start);
        __asm__("" : "+m"(batch));
        Separation s = separate(job.metric, job.points, batch);
        if (Typed && (!HasSites || job.numClasses > 1))
            parameters = lookUpPair(job.pairRows, job.partners, job.numClasses, s.firstId, s.secondId);
        Real3 delta = {s.x, s.y, s.z};
        PairValues term;
        if constexpr (HasSites)
            term = sumOverSites<Evaluator>(job, batch, parameters, inner(delta, delta));
        else
            term = evaluatePair(Evaluator, job.splines, parameters, inner(delta, delta));
        if constexpr (What == PairSum::Densities) {
            __asm__("" : "+m"(batch), "+m"(term.energy));
            forEachLane(batch, [&](std::intptr_t lane) {
                const auto weight = native::load<float>(reinterpret_cast<const float*>(&term.energy) + lane);
                *batch.at(job.densities, lane, Batch::First) += weight;
                *batch.at(job.densities, lane, Batch::Second) += weight;
            });
            continue;
        }
        if (What == PairSum::Virials && !Typed && job.hasSlopes && job.isFlux) {
            Real twice = 2.0F * term.forceOverDistance;
            addVirials<1, 0>(batch, job.sums, delta, twice * fromFloatBits(s.secondId), term.energy);
            addVirials<0, 1>(batch, job.sums, delta, twice * fromFloatBits(s.firstId), term.energy);
            continue;
        }
        if (job.hasSlopes)
            term.forceOverDistance = term.forceOverDistance * (fromFloatBits(s.firstId) + fromFloatBits(s.secondId));
        if (job.includeEnergy)
            energies = addLanes(energies, term.energy, batch.size);
        if constexpr (What == PairSum::ForcesAndTotal)
            addToTotal(total, delta, term.forceOverDistance, batch.size);
        if constexpr (What != PairSum::Virials && HasSites)
            addToEnds<1, -1, true>(batch, job.sums, times(term.forceOverDistance, delta), term.energy);
        else if constexpr (What != PairSum::Virials)
            addToEnds<1, -1>(batch, job.sums, times(term.forceOverDistance, delta));
        else
            addVirials<1, 1>(batch, job.sums, delta, term.forceOverDistance, term.energy);
    }
    if constexpr (What == PairSum::ForcesAndTotal)
        for (int k = 0; k < 6; k++)
            job.total[k] = totalOf(widen(total[k]));
    return totalOf(energies);
}

template <int Evaluator> double sumPairsOfSites(const PairJob& job, const SlotPair* pairs, int count) {
    constexpr bool Typed = Evaluator != Exp6Evaluator;
    if (job.what == PairSum::ForcesAndTotal)
        return sumPairsOf<Evaluator, PairSum::ForcesAndTotal, Typed, true>(job, pairs, count);
    return (job.what == PairSum::Virials ? sumPairsOf<Evaluator, PairSum::Virials, Typed, true>
                                         : sumPairsOf<Evaluator, PairSum::Forces, Typed, true>)(job, pairs, count);
}

template <int Evaluator = 0> double sumPairs(const PairJob& job, const SlotPair* pairs, int count) {
    if (Evaluator == 0 && job.numSites > 0)
        return (job.evaluator == Exp6Evaluator ? sumPairsOfSites<Exp6Evaluator>
                                               : sumPairsOfSites<TabulatedEvaluator>)(job, pairs, count);
    if constexpr (Evaluator + 1 < NumEvaluators)
        if (job.evaluator != Evaluator)
            return sumPairs<Evaluator + 1>(job, pairs, count);
    const bool typed = job.numClasses > 1;
    if (job.what == PairSum::Densities)
        return sumPairsOf<Evaluator, PairSum::Densities, false>(job, pairs, count);
    if (job.what == PairSum::Virials)
        return (typed ? sumPairsOf<Evaluator, PairSum::Virials, true>
                      : sumPairsOf<Evaluator, PairSum::Virials, false>)(job, pairs, count);
    if (job.what == PairSum::ForcesAndTotal)
        return (typed ? sumPairsOf<Evaluator, PairSum::ForcesAndTotal, true>
                      : sumPairsOf<Evaluator, PairSum::ForcesAndTotal, false>)(job, pairs, count);
    return (typed ? sumPairsOf<Evaluator, PairSum::Forces, true>
                  : sumPairsOf<Evaluator, PairSum::Forces, false>)(job, pairs, count);
}

inline bool embed(const float* rows, const float* splines, const float* densities, ScaledPosition* points, int count,
                  double& energy) {
    Wide energies = 0.0;
    bool holds = true;
    for (int start = 0; start < count; start += Lanes) {
        const int size = count - start < Lanes ? count - start : Lanes;
        float values[Lanes] = {};
        int tags[Lanes] = {};
        for (int lane = 0; lane < size; lane++)
            values[lane] = densities[start + lane], tags[lane] = points[start + lane].id;
        Embedding embedding =
            evaluateEmbedding(splines, loadRow(rows, native::load<Index>(tags)), native::load<Real>(values));
        holds = holds && !anyOf(embedding.pastTable);
        energies = addLanes(energies, embedding.energy, size);
        native::store(tags, embedding.slope);
        for (int lane = 0; lane < size; lane++)
            points[start + lane].id = tags[lane];
    }
    energy = totalOf(energies);
    return holds;
}

inline __attribute__((flatten)) int selectPairs(const SelectJob& job, const SlotPair* pairs, int count,
                                                SlotPair* kept) {
    int numKept = 0;
    for (int start = 0; start < count; start += Lanes) {
        Batch batch;
        batch.assign(pairs + start, count - start);
        __asm__("" : "+m"(batch));
        Separation s = separate(job.metric, job.points, batch);
        std::uint64_t keep = bitsOf(s.x * s.x + s.y * s.y + s.z * s.z < job.cutoffSquared);
        keep &= (std::uint64_t{1} << batch.size) - 1;
        if (job.exclusions != nullptr) {
            // Excluded particles mostly have indices close together, which rules out nearly all pairs at once.
            Index gap = s.firstId - s.secondId;
            std::uint64_t near = bitsOf(gap < job.exclusionSpan + 1 && -gap < job.exclusionSpan + 1);
            for (near &= keep; near != 0; near &= near - 1) {
                const int lane = __builtin_ctzll(near);
                const int first = batch.at(job.points, lane, Batch::First)->id;
                const int second = batch.at(job.points, lane, Batch::Second)->id;
                const int* place = job.exclusions + job.exclusions[first];
                for (int left = job.exclusions[first + 1] - job.exclusions[first]; left > 1; left -= left / 2)
                    place += place[left / 2] <= second ? left / 2 : 0;
                const bool excluded = *place == second && job.exclusions[first] < job.exclusions[first + 1];
                keep ^= std::uint64_t{excluded} << lane;
            }
        }
        for (; keep != 0; keep &= keep - 1)
            kept[numKept++] = pairs[start + __builtin_ctzll(keep)];
    }
    return numKept;
}

} // namespace dpde::cpu::DPDE_VARIANT
