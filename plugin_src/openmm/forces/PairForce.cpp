#include "openmm/forces/PairForce.h"

#include "core/physics/Scalar.h"
#include "openmm/forces/PairForceImpl.h"

#include <utility>

using namespace OpenMM;

namespace dpde {
namespace {

/** Version 2 adds exclusions, and 3 sites. A force is written in the lowest version that holds it. */
constexpr int ForceVersion = 3;

std::pair<int, int> requireTwoParticles(const char* kind, int first, int second) {
    if (first < 0 || second < 0 || first == second)
        throw InvalidValue(text("The ", kind, " is between particles ", first, " and ", second,
                                ". Give two different particles, counted from 0."));
    return {first, second};
}

} // namespace

int PairForce::addParticle(int type) {
    particleTypes.push_back(type);
    return getNumParticles() - 1;
}

int PairForce::getParticleType(int particle) const {
    requireIndex("particle", particle, particleTypes.size());
    return particleTypes[particle];
}

void PairForce::setParticleType(int particle, int type) {
    requireIndex("particle", particle, particleTypes.size());
    particleTypes[particle] = type;
}

int PairForce::addExclusion(int particle1, int particle2) {
    exclusions.push_back(requireTwoParticles("exclusion", particle1, particle2));
    return getNumExclusions() - 1;
}

std::pair<int, int> PairForce::getExclusionParticles(int index) const {
    requireIndex("exclusion", index, exclusions.size());
    return exclusions[index];
}

void PairForce::setExclusionParticles(int index, int particle1, int particle2) {
    requireIndex("exclusion", index, exclusions.size());
    exclusions[index] = requireTwoParticles("exclusion", particle1, particle2);
}

void PairForce::createExclusionsFromBonds(const std::vector<std::pair<int, int>>& bonds, int bondCutoff) {
    if (bondCutoff < 0)
        throw InvalidValue(text("bondCutoff is ", bondCutoff, ". Give a number of bonds, 0 or more."));
    for (const auto& [first, second] : bonds) {
        requireTwoParticles("bond", first, second);
        if (std::max(first, second) >= getNumParticles())
            throw InvalidValue(text("A bond has particle ", std::max(first, second), ", but the force has ",
                                    getNumParticles(), " particles. Add the particles first."));
    }
    const std::vector<int> bonded = listPartners(getNumParticles(), bonds);
    // Their number grows as the square of a molecule's size, and would fill the memory without a word.
    const std::size_t limit = std::max<std::size_t>(20'000'000, 1000 * particleTypes.size());
    std::vector<std::pair<int, int>> found;
    std::vector<int> reachedFrom(particleTypes.size(), -1);
    for (int start = 0; start < getNumParticles(); start++) {
        std::vector<std::pair<int, int>> queue = {{start, 0}}; // particles and their distances in bonds
        reachedFrom[start] = start;
        for (std::size_t i = 0; i < queue.size(); i++) {
            const auto [particle, distance] = queue[i];
            if (particle > start)
                found.emplace_back(start, particle);
            for (int k = bonded[particle]; k < bonded[particle + 1] && distance < bondCutoff; k++)
                if (std::exchange(reachedFrom[bonded[k]], start) != start)
                    queue.emplace_back(bonded[k], distance + 1);
        }
        if (found.size() > limit)
            throw InvalidValue(text("bondCutoff is ", bondCutoff, ", which excludes more than ", limit,
                                    " pairs. Give a smaller number of bonds."));
    }
    exclusions.insert(exclusions.end(), found.begin(), found.end());
}

void PairForce::setSites(const std::string& first, const std::string& second, bool isMolecular) {
    Sites& own = sites.emplace();
    own.names = {first, second};
    own.isMolecular = isMolecular;
}

void PairForce::updateParametersInContext(Context& context) const {
    dynamic_cast<PairForceImpl&>(getImplInContext(context)).update(getContextImpl(context));
}

std::vector<ParticleTerms> PairForce::sumTerms(Context& context) const {
    return dynamic_cast<PairForceImpl&>(getImplInContext(context))
        .sumTerms(getContextImpl(context), VirialKind::Stress, false);
}

PairTerm PairForce::compile(int numParticlesInContext) const {
    if (getNumParticles() != numParticlesInContext)
        throw InvalidValue(text("The ", getName(), " has ", getNumParticles(), " particles, but the Context has ",
                                numParticlesInContext,
                                ". Call addParticle() once for each particle of the System, "
                                "and reinitialize the Context if their number has changed."));
    for (const auto& [first, second] : exclusions)
        if (std::max(first, second) >= getNumParticles())
            throw InvalidValue(text("An exclusion of the ", getName(), " has particle ", std::max(first, second),
                                    ", but there are ", getNumParticles(), " particles, counted from 0."));
    PairTerm term;
    term.name = getName();
    term.boundaries = {periodic, 3};
    if (!exclusions.empty())
        term.exclusions = listPartners(getNumParticles(), exclusions);
    term.sites = sites;
    describe(term);
    if (term.sites && term.evaluator == scalar::SoftRepulsionEvaluator)
        throw InvalidValue(text("The ", getName(), " cannot have sites. Use a TabulatedPairForce."));
    if (term.sites && term.slopes != PairTerm::Slopes::None)
        term.sites->form = scalar::WeightForm;
    return term;
}

ForceImpl* PairForce::createImpl() const { return new PairForceImpl(*this); }

void PairForce::write(SerializationNode& node) const {
    const int version = sites ? 3 : !exclusions.empty() || !frozenParameters.empty() ? 2 : 1;
    node.setIntProperty("version", version)
        .setIntProperty("forceGroup", getForceGroup())
        .setStringProperty("name", getName())
        .setBoolProperty("usesPeriodic", periodic);
    SerializationNode& particles = node.createChildNode("Particles");
    for (const int type : particleTypes)
        particles.createChildNode("Particle").setIntProperty("type", type);
    if (version == 1)
        return;
    if (sites)
        node.createChildNode("Sites")
            .setStringProperty("first", sites->names[0])
            .setStringProperty("second", sites->names[1])
            .setBoolProperty("molecular", sites->isMolecular);
    SerializationNode& excluded = node.createChildNode("Exclusions");
    for (const auto& [first, second] : exclusions)
        excluded.createChildNode("Exclusion").setIntProperty("p1", first).setIntProperty("p2", second);
    SerializationNode& frozen = node.createChildNode("FrozenParameters");
    for (const auto& [parameter, value] : frozenParameters)
        frozen.createChildNode("Parameter").setStringProperty("name", parameter).setDoubleProperty("value", value);
}

void PairForce::requireReadable(const char* className, const SerializationNode& node) {
    requireKnownVersion(className, node.getIntProperty("version"), ForceVersion);
}

void PairForce::read(const SerializationNode& node) {
    setForceGroup(node.getIntProperty("forceGroup"));
    setName(node.getStringProperty("name"));
    periodic = node.getBoolProperty("usesPeriodic");
    for (const SerializationNode& particle : node.getChildNode("Particles").getChildren())
        addParticle(particle.getIntProperty("type"));
    if (node.getIntProperty("version") == 1)
        return;
    if (node.getIntProperty("version") >= 3) {
        const SerializationNode& own = node.getChildNode("Sites");
        setSites(own.getStringProperty("first"), own.getStringProperty("second"), own.getBoolProperty("molecular"));
    }
    for (const SerializationNode& exclusion : node.getChildNode("Exclusions").getChildren())
        addExclusion(exclusion.getIntProperty("p1"), exclusion.getIntProperty("p2"));
    for (const SerializationNode& parameter : node.getChildNode("FrozenParameters").getChildren())
        frozenParameters[parameter.getStringProperty("name")] = parameter.getDoubleProperty("value");
}

} // namespace dpde
