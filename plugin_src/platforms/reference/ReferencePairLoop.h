#pragma once

#include "core/model/PairTerm.h"
#include "core/physics/Scalar.h"

#include <openmm/internal/ContextImpl.h>

#include <memory>
#include <optional>

namespace dpde {

/** The sums of one PairTerm in plain double precision. Each is over the pairs that were last found. */
class ReferencePairLoop {
public:
    ReferencePairLoop(OpenMM::ContextImpl& /*context*/, std::shared_ptr<const PairTerm> term) : term(std::move(term)) {}

    /** While the result lives, threads stay awake between loops. There are none here. */
    static bool keepAwake() { return false; }
    /** This loop sees by itself whether the points have moved. */
    void forgetPairs() {}
    /** The parameters of each point's sites. They stay where they are, and act from the next findPairs() on. */
    void setSites(const Row* rows) {
        sites = rows;
        searched.reset();
    }
    void findPairs(const Points& points);

    void sumDensities();
    /** Sets the slopes from the densities and the term's embeddings, and returns the energy of those. */
    double embed();
    /** Returns the energy of a term without slopes, and else 0. */
    double sumForces(bool includeEnergy);
    std::vector<ParticleTerms> sumTerms(VirialKind kind);

    template <class SlopeOf> void setSlopes(const SlopeOf& slopeOf) {
        for (int point = 0; point < size(); point++)
            slopes[point] = slopeOf(point);
    }

    template <class Visit> void forEachDensity(const Visit& visit) {
        for (int point = 0; point < size(); point++)
            visit(point, densities[point]);
    }

    template <class Visit> void forEachForce(const Visit& visit) {
        for (int point = 0; point < size(); point++)
            visit(point, forces[point]);
    }

    /** Each point's half of its pairs, after sumForces() of a term whose evaluator reads sites. */
    template <class Visit> void forEachEnergy(const Visit& visit) {
        const std::vector<ParticleTerms> terms = sumTerms(VirialKind::Stress);
        for (int point = 0; point < size(); point++)
            visit(point, terms[point].energy);
    }

private:
    /** One that is not excluded. `delta` points from the second point to the first. */
    struct Pair {
        int first, second;
        Vector delta;
        scalar::PairValues values;
    };

    int size() const { return static_cast<int>(slopes.size()); }

    const std::shared_ptr<const PairTerm> term;
    /** The positions and the space for which `pairs` holds. */
    std::optional<std::pair<std::vector<Vector>, Space>> searched;
    std::vector<Pair> pairs;
    const Row* sites = nullptr;
    /** For each point. A term without slopes has 1/2 for each, so that two add up to 1. */
    std::vector<double> densities, slopes;
    std::vector<Vector> forces;
};

} // namespace dpde
