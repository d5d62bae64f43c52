#include "platforms/reference/ReferencePairLoop.h"

#include "platforms/reference/ReferencePairs.h"

namespace dpde {

void ReferencePairLoop::findPairs(const Points& points) {
    using namespace scalar;
    std::pair<std::vector<Vector>, Space> now = {{}, points.space};
    for (int point = 0; point < points.size; point++)
        now.first.push_back(points[point]);
    if (searched == now)
        return;
    searched.reset();
    pairs.clear();
    slopes.assign(points.size, 0.5);
    const PairTable& table = term->pairs;
    const int numSites = term->countPairSites();
    for (const auto& [i, j] : listPairs(points, term->cutoff)) {
        if (!term->exclusions.empty() && findPartner(term->exclusions.data(), i, j) >= 0)
            continue;
        const int row = table.numClasses == 1 ? 0
                                              : findPairRow(table.isSparse(), table.partners.data(), table.numClasses,
                                                            term->particleClass[i], term->particleClass[j]);
        const Vector delta = points.space.displacement(points[j], points[i]);
        const Real4 parameters = loadRow(table.rows.data(), row);
        const double* const splines = term->splines.data();
        PairValues values = {0, 0};
        if (numSites == 0)
            values = evaluatePair(term->evaluator, splines, parameters, delta.dot(delta));
        for (int site = 0; site < numSites; site++) {
            const PairValues part = evaluateSites(term->evaluator, splines, parameters, delta.dot(delta),
                                                  loadRow(sites[i * numSites + site].data(), 0),
                                                  loadRow(sites[(j + 1) * numSites - 1 - site].data(), 0));
            values = {values.energy + part.energy, values.forceOverDistance + part.forceOverDistance};
        }
        pairs.push_back({i, j, delta, values});
    }
    searched = std::move(now);
}

void ReferencePairLoop::sumDensities() {
    densities.assign(size(), 0);
    for (const Pair& pair : pairs) {
        densities[pair.first] += pair.values.energy;
        densities[pair.second] += pair.values.energy;
    }
}

double ReferencePairLoop::embed() {
    using namespace scalar;
    double energy = 0;
    for (int i = 0; i < size(); i++) {
        const Real4 layout = loadRow(term->embeddingRows.data(), term->particleClass[i]);
        const Embedding embedding = evaluateEmbedding(term->splines.data(), layout, densities[i]);
        if (embedding.pastTable)
            term->throwPastTable(i, densities[i]);
        energy += embedding.energy;
        slopes[i] = embedding.slope;
    }
    return energy;
}

double ReferencePairLoop::sumForces(bool /*includeEnergy*/) {
    double energy = 0;
    forces.assign(size(), {});
    for (const auto& [i, j, delta, values] : pairs) {
        const Vector force = delta * ((slopes[i] + slopes[j]) * values.forceOverDistance);
        forces[i] += force;
        forces[j] -= force;
        energy += values.energy;
    }
    return term->slopes == PairTerm::Slopes::None ? energy : 0;
}

std::vector<ParticleTerms> ReferencePairLoop::sumTerms(VirialKind kind) {
    std::vector<ParticleTerms> sums(size());
    for (const auto& [i, j, d, values] : pairs)
        for (const auto& [own, partner] : {std::pair(i, j), std::pair(j, i)}) {
            const double share = kind == VirialKind::Stress ? 0.5 * (slopes[own] + slopes[partner]) : slopes[partner];
            const Vector f = d * (share * values.forceOverDistance);
            double* sum = sums[own].virial.data();
            for (const double part : {d[0] * f[0], d[1] * f[1], d[2] * f[2], d[0] * f[1], d[0] * f[2], d[1] * f[2]})
                *sum++ += part;
            sums[own].energy += 0.5 * values.energy;
        }
    return sums;
}

} // namespace dpde
