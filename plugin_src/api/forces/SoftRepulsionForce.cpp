#include "api/forces/SoftRepulsionForce.h"

#include "api/TypeClasses.h"
#include "openmm/Kernel.h"
#include "openmm/internal/ContextImpl.h"
#include "openmm/internal/ForceImpl.h"

#include <array>

using namespace OpenMM;

namespace dpde {
namespace {

class SoftRepulsionForceImpl : public ForceImpl {
public:
    explicit SoftRepulsionForceImpl(const SoftRepulsionForce& owner) : owner(owner) {
        forceGroup = owner.getForceGroup();
    }

    void initialize(ContextImpl& context) override {
        numParticles = context.getSystem().getNumParticles();
        const RepulsionModel model = owner.compile(numParticles);
        kernel = context.getPlatform().createKernel(CalcSoftRepulsionForceKernel::Name(), context);
        kernel.getAs<CalcSoftRepulsionForceKernel>().initialize(model, forceGroup);
        rememberRange(model);
    }

    void update(ContextImpl& context) {
        const RepulsionModel model = owner.compile(numParticles);
        if (model.periodic != periodic)
            throw OpenMMException("updateParametersInContext() cannot change whether the SoftRepulsionForce is "
                                  "periodic. Call reinitialize(preserveState=True) on the Context.");
        kernel.getAs<CalcSoftRepulsionForceKernel>().update(model);
        rememberRange(model);
        context.systemChanged();
    }

    double calcForcesAndEnergy(ContextImpl& context, bool includeForces, bool includeEnergy, int groups) override {
        if ((static_cast<unsigned>(groups) & (1U << forceGroup)) == 0)
            return 0;
        if (periodic) {
            std::array<Vec3, 3> box;
            context.getPeriodicBoxVectors(box[0], box[1], box[2]);
            requireCutoffFitsBox("SoftRepulsionForce", cutoff, box.data(), 3);
        }
        return kernel.getAs<CalcSoftRepulsionForceKernel>().execute(includeForces, includeEnergy);
    }

    // OpenMM's default declares the forces invalid, which would cost a second evaluation in every step.
    void updateContextState(ContextImpl& /*context*/, bool& /*forcesInvalid*/) override {}

    const Force& getOwner() const override { return owner; }
    std::map<std::string, double> getDefaultParameters() override { return {}; }
    std::vector<std::string> getKernelNames() override { return {CalcSoftRepulsionForceKernel::Name()}; }

private:
    void rememberRange(const RepulsionModel& model) {
        periodic = model.periodic;
        cutoff = model.cutoff;
    }

    const SoftRepulsionForce& owner;
    Kernel kernel;
    int numParticles = 0;
    bool periodic = false;
    double cutoff = 0;
};

double requireFiniteRepulsion(double repulsion) {
    if (!std::isfinite(repulsion))
        throw InvalidValue(text("repulsion is ", repulsion, ". Give a finite value."));
    return repulsion;
}

} // namespace

SoftRepulsionForce::SoftRepulsionForce(double repulsion, double cutoff) {
    setRepulsion(repulsion);
    setCutoff(cutoff);
    setName("SoftRepulsionForce");
}

void SoftRepulsionForce::setRepulsion(double repulsion) { defaults.repulsion = requireFiniteRepulsion(repulsion); }

void SoftRepulsionForce::setCutoff(double cutoff) { defaults.cutoff = requirePositive("cutoff", cutoff); }

int SoftRepulsionForce::addParticle(int type) {
    particleTypes.push_back(type);
    return getNumParticles() - 1;
}

int SoftRepulsionForce::getParticleType(int particle) const {
    requireIndex("particle", particle, particleTypes.size());
    return particleTypes[particle];
}

void SoftRepulsionForce::setParticleType(int particle, int type) {
    requireIndex("particle", particle, particleTypes.size());
    particleTypes[particle] = type;
}

void SoftRepulsionForce::requireValidTypePair(const RepulsionPair& pair, std::size_t index) const {
    requireFiniteRepulsion(pair.repulsion);
    requirePositive("cutoff", pair.cutoff);
    requireNewTypePair(typePairs, pair, index);
}

int SoftRepulsionForce::addTypePair(const RepulsionPair& pair) {
    requireValidTypePair(pair, typePairs.size());
    typePairs.push_back(pair);
    return getNumTypePairs() - 1;
}

const RepulsionPair& SoftRepulsionForce::getTypePair(int index) const {
    requireIndex("type pair", index, typePairs.size());
    return typePairs[index];
}

void SoftRepulsionForce::setTypePair(int index, const RepulsionPair& pair) {
    requireIndex("type pair", index, typePairs.size());
    requireValidTypePair(pair, index);
    typePairs[index] = pair;
}

void SoftRepulsionForce::updateParametersInContext(Context& context) const {
    dynamic_cast<SoftRepulsionForceImpl&>(getImplInContext(context)).update(getContextImpl(context));
}

RepulsionModel SoftRepulsionForce::compile(int numParticlesInContext) const {
    if (getNumParticles() != numParticlesInContext)
        throw InvalidValue(text("The SoftRepulsionForce has ", getNumParticles(), " particles, but the Context has ",
                                numParticlesInContext,
                                ". Call addParticle() once for each particle of the System, "
                                "and reinitialize the Context if their number has changed."));
    std::set<int> typesWithParameters;
    for (const RepulsionPair& pair : typePairs)
        typesWithParameters.insert({pair.type1, pair.type2});
    const TypeClasses types(particleTypes, typesWithParameters);

    RepulsionModel model;
    model.periodic = periodic;
    model.numClasses = types.count;
    model.particleClass = types.classes;
    for (const RepulsionPair& pair : types.tabulate(defaults, typePairs)) {
        model.repulsions.push_back(pair.repulsion);
        model.cutoffs.push_back(pair.cutoff);
        model.cutoff = std::max(model.cutoff, pair.cutoff);
    }
    return model;
}

ForceImpl* SoftRepulsionForce::createImpl() const { return new SoftRepulsionForceImpl(*this); }

} // namespace dpde
