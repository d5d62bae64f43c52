#include "platforms/reference/ReferencePairForceKernel.h"

#include "api/Errors.h"
#include "platforms/reference/ReferencePairs.h"

using OpenMM::Vec3;

namespace dpde {

std::vector<ReferencePairForceKernel::Term> ReferencePairForceKernel::findTerms(const Box& box) const {
    using namespace scalar;
    const std::vector<Vec3>& positions = *data.positions;
    const int numParticles = static_cast<int>(positions.size());
    for (int i = 0; i < numParticles; i++)
        if (!isFinite(positions[i]))
            throwNotFinite("position", i);

    const Space space = {model->periodic ? box.data() : nullptr, 3};
    const std::vector<std::pair<int, int>> pairs = findPairs(positions, space, model->cutoff);
    const PairTable& table = model->pairs;
    const std::vector<int>& classes = model->particleClass;
    std::vector<Term> terms;
    terms.reserve(pairs.size());
    for (const auto& [i, j] : pairs) {
        if (!model->exclusions.empty() && findPartner(model->exclusions.data(), i, j) >= 0)
            continue;
        const int row = model->hasDensity() ? 0
                                            : findPairRow(table.isSparse(), table.partners.data(), table.numClasses,
                                                          classes[i], classes[j]);
        const Vec3 delta = space.displacement(positions[j], positions[i]);
        terms.push_back(
            {i, j, delta,
             evaluatePair(model->evaluator, model->splines.data(), loadRow(table.rows.data(), row), delta.dot(delta))});
    }
    return terms;
}

double ReferencePairForceKernel::evaluate(const Box& box, std::vector<double>& densities, const Push& push) const {
    using namespace scalar;
    const std::vector<int>& classes = model->particleClass;
    const int numParticles = static_cast<int>(classes.size());
    const auto forEachTerm = [terms = findTerms(box)](const auto& use) {
        for (const Term& term : terms)
            use(term.first, term.second, term.delta, term.values);
    };

    double energy = 0;
    if (!model->hasDensity()) {
        forEachTerm([&](int i, int j, const Vec3& delta, const PairTerm& term) {
            energy += term.energy;
            push(i, j, delta, delta * term.forceOverDistance);
        });
        return energy;
    }

    densities.assign(numParticles, 0);
    forEachTerm([&](int i, int j, const Vec3&, const PairTerm& term) {
        densities[i] += term.energy;
        densities[j] += term.energy;
    });
    std::vector<double> slopes(numParticles);
    for (int i = 0; i < numParticles; i++) {
        const Embedding embedding =
            evaluateEmbedding(model->splines.data(), loadRow(model->embeddingRows.data(), classes[i]), densities[i]);
        if (embedding.pastTable)
            model->throwPastTable(i, densities[i]);
        energy += embedding.energy;
        slopes[i] = embedding.slope;
    }
    forEachTerm([&](int i, int j, const Vec3& delta, const PairTerm& term) {
        push(i, j, delta, delta * ((slopes[i] + slopes[j]) * term.forceOverDistance));
    });
    return energy;
}

double ReferencePairForceKernel::execute(const Box& box, bool includeForces, bool /*includeEnergy*/) {
    std::vector<double> densities;
    return evaluate(box, densities, [&](int i, int j, const Vec3&, const Vec3& force) {
        if (includeForces) {
            (*data.forces)[i] += force;
            (*data.forces)[j] -= force;
        }
    });
}

PairObservables ReferencePairForceKernel::observe(const Box& box) {
    PairObservables result = {{}, std::vector<double>(6 * data.positions->size(), 0)};
    evaluate(box, result.densities, [&](int i, int j, const Vec3& d, const Vec3& f) {
        const std::array<double, 6> virial = {d[0] * f[0], d[1] * f[1], d[2] * f[2],
                                              d[0] * f[1], d[0] * f[2], d[1] * f[2]};
        for (const std::size_t particle : {i, j})
            for (std::size_t k = 0; k < 6; k++)
                result.virials[6 * particle + k] += 0.5 * virial[k];
    });
    return result;
}

std::vector<ParticleTerms> ReferencePairForceKernel::sumPairTerms(const Box& box) {
    std::vector<ParticleTerms> sums(data.positions->size());
    for (const auto& [i, j, d, term] : findTerms(box)) {
        const std::array<double, 6> dyad = {d[0] * d[0], d[1] * d[1], d[2] * d[2],
                                            d[0] * d[1], d[0] * d[2], d[1] * d[2]};
        for (const int particle : {i, j}) {
            sums[particle].energy += 0.5 * term.energy;
            for (std::size_t k = 0; k < 6; k++)
                sums[particle].virial[k] += 0.5 * term.forceOverDistance * dyad[k];
        }
    }
    return sums;
}

} // namespace dpde
