#pragma once

#include "core/model/PairTerm.h"
#include "core/model/Spline.h"
#include "openmm/forces/TypesInUse.h"
#include <openmm/Context.h>
#include <openmm/Force.h>
#include <openmm/serialization/SerializationNode.h>

namespace dpde {

/** What our Forces share: typed particles, exclusions, and the pair loop of each platform. */
class PairForce : public OpenMM::Force {
public:
    bool usesPeriodicBoundaryConditions() const override { return periodic; }
    void setUsesPeriodicBoundaryConditions(bool use) { periodic = use; }

    int getNumParticles() const { return static_cast<int>(particleTypes.size()); }
    int addParticle(int type);
    int getParticleType(int particle) const;
    void setParticleType(int particle, int type);

    int getNumExclusions() const { return static_cast<int>(exclusions.size()); }
    int addExclusion(int particle1, int particle2);
    std::pair<int, int> getExclusionParticles(int index) const;
    void setExclusionParticles(int index, int particle1, int particle2);
    /** Excludes the particles that are at most `bondCutoff` bonds apart. */
    void createExclusionsFromBonds(const std::vector<std::pair<int, int>>& bonds, int bondCutoff);

    /** Makes the force follow the compositions. An empty name stands for the fluid. */
    virtual void setSites(const std::string& first, const std::string& second, bool isMolecular);
    const std::optional<Sites>& getSites() const { return sites; }

    void updateParametersInContext(OpenMM::Context& context) const;
    /** As PairTermKernel::sumTerms() gives them. */
    std::vector<ParticleTerms> sumTerms(OpenMM::Context& context) const;
    PairTerm compile(int numParticlesInContext) const;
    /** A warning about a setting that applies to no particle, or nothing. */
    virtual std::string describeIdleSetting() const { return {}; }

    /** The XML of what this class holds. A derived class adds its own, and is first constructed from that. */
    virtual void write(OpenMM::SerializationNode& node) const;
    static void requireReadable(const char* className, const OpenMM::SerializationNode& node);
    void read(const OpenMM::SerializationNode& node);

    /** The global parameters whose values are built into the tables. A Context must leave them at these. */
    std::map<std::string, double> frozenParameters;
    /** The dimensions that the force was made for, or 0 for any. */
    virtual int getNumDimensions() const { return 0; }

protected:
    /** Sets the evaluator, the cutoff, the classes and the tables. */
    virtual void describe(PairTerm& term) const = 0;
    OpenMM::ForceImpl* createImpl() const override;

    std::vector<int> particleTypes;
    std::optional<Sites> sites;

private:
    bool periodic = true;
    std::vector<std::pair<int, int>> exclusions;
};

/**
 * A sum over pairs, with a default Potential and others for pairs of types. A Potential is a value with an Evaluator,
 * a ForceName, getCutoff(), toRow(splines), write(node) and a constructor from that node.
 */
template <class Potential> class PotentialForce : public PairForce {
public:
    static constexpr const char* ForceName = Potential::ForceName;

    explicit PotentialForce(Potential potential) : fallback(std::move(potential)) { setName(ForceName); }

    explicit PotentialForce(const OpenMM::SerializationNode& node) : fallback(node) {
        for (const OpenMM::SerializationNode& pair : node.getChildNode("TypePairs").getChildren())
            typePairs.add({pair.getIntProperty("type1"), pair.getIntProperty("type2"), Potential(pair)});
    }

    void write(OpenMM::SerializationNode& node) const override {
        PairForce::write(node);
        fallback.write(node);
        OpenMM::SerializationNode& pairs = node.createChildNode("TypePairs");
        for (const auto& [type1, type2, potential] : typePairs.all())
            potential.write(
                pairs.createChildNode("Pair").setIntProperty("type1", type1).setIntProperty("type2", type2));
    }

    std::string describeIdleSetting() const override {
        if (typePairs.size() == 0)
            return {};
        const PairsInUse<Potential> pairs({particleTypes.begin(), particleTypes.end()}, typePairs, fallback);
        if (pairs.lackingType)
            return describeAbsentType("addTypePair()", *pairs.lackingType, getName());
        const auto isDefault = [this](const Potential& potential) {
            SplineStore own, other;
            return potential.toRow(own) == fallback.toRow(other) && own.rows == other.rows;
        };
        if (pairs.usesDefault || isDefault(constructed) || pairs.any(isDefault))
            return {};
        return text("The new default of the ", getName(), " has no effect, since every two types have a type pair of ",
                    "their own. Change those with setTypePairParameters().");
    }

    /** For pairs of types without an entry of their own. */
    Potential fallback;
    TypePairs<Potential> typePairs;

protected:
    void describe(PairTerm& term) const override {
        const TypeClasses types(particleTypes, typePairs.types());
        SplineStore splines;
        term.evaluator = Potential::Evaluator;
        term.particleClass = types.classes;
        term.pairs = types.tabulate(fallback, typePairs, [&](const Potential& potential) {
            term.cutoff = std::max(term.cutoff, potential.getCutoff());
            return potential.toRow(splines);
        });
        term.splines = std::move(splines.rows);
    }

private:
    /** A constructor has to be given a default, so only another one says that the user expects it to act. */
    Potential constructed = fallback;
};

} // namespace dpde
