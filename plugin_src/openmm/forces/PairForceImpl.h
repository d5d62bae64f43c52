#pragma once

#include "openmm/forces/PairForce.h"
#include "openmm/kernels/ContextAccess.h"
#include "openmm/kernels/Kernels.h"
#include <openmm/Kernel.h>
#include <openmm/internal/ForceImpl.h>

#include <functional>

namespace dpde {

/** Where a Force with sites finds the compositions. */
struct CompositionSource {
    const ParticleData* particles = nullptr;
    ParticleKernel* kernel = nullptr;
    /** Brings the Model of `particles` up to date. */
    std::function<void()> update;
};

/** A PairForce at work in one Context. */
class PairForceImpl : public OpenMM::ForceImpl {
public:
    explicit PairForceImpl(const PairForce& owner) : owner(owner), frozenParameters(owner.frozenParameters) {
        forceGroup = owner.getForceGroup();
    }

    void initialize(OpenMM::ContextImpl& context) override;
    void update(OpenMM::ContextImpl& context);
    double calcForcesAndEnergy(OpenMM::ContextImpl& context, bool includeForces, bool includeEnergy,
                               int groups) override;
    /** The same, with the pairs that the Context has found last. */
    double evaluate(OpenMM::ContextImpl& context, bool includeForces, bool includeEnergy, int groups);
    void setSource(const CompositionSource& next);
    /** Renews the parameters of the sites, if there are any. Returns whether they may have changed. */
    bool followCompositions();
    PairTermKernel& getKernel() { return kernel.getAs<PairTermKernel>(); }
    /** As PairTermKernel's. If the forces have just been evaluated, their pairs are used again. */
    std::vector<ParticleTerms> sumTerms(OpenMM::ContextImpl& context, VirialKind kind, bool forcesAreCurrent);
    bool isIn(int groups) const { return isInGroups(forceGroup, groups); }
    const std::shared_ptr<const PairTerm>& getTerm() const { return term; }

    // OpenMM's default declares the forces invalid, which would cost a second evaluation in every step.
    void updateContextState(OpenMM::ContextImpl& /*context*/, bool& /*forcesInvalid*/) override {}

    const OpenMM::Force& getOwner() const override { return owner; }
    std::map<std::string, double> getDefaultParameters() override { return frozenParameters; }
    std::vector<std::string> getKernelNames() override { return {PairTermKernel::Name()}; }

private:
    std::vector<double> writeRule(const PairTerm& given) const;
    Space prepare(OpenMM::ContextImpl& context);

    const PairForce& owner;
    const std::map<std::string, double> frozenParameters;
    OpenMM::Kernel kernel;
    std::shared_ptr<const PairTerm> term;
    CompositionSource source;
    /** The count of changes that the parameters of the sites are from. */
    std::optional<std::uint64_t> followed;
    bool isFirstOfContext = false, hasWarned = false;
};

std::vector<PairForceImpl*> findForcesWithSites(OpenMM::ContextImpl& context, int groups);

/** Each particle's share of all our Forces in these groups, or nothing if there are none. */
std::vector<ParticleTerms> sumForceTerms(OpenMM::ContextImpl& context, int groups, VirialKind kind,
                                         bool forcesAreCurrent);

} // namespace dpde
