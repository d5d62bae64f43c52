#include "api/observables/StrainProbe.h"

#include "api/Errors.h"
#include "api/forces/PairForceImpl.h"
#include "api/integrator/ForceSurvey.h"
#include "openmm/serialization/XmlSerializer.h"

#include <utility>

using namespace OpenMM;

namespace dpde {
namespace {

/** That of OpenMM's barostats. A smaller one magnifies round-off, and the jump of a pair that crosses a cutoff. */
constexpr double Strain = 1e-3;

/** Puts a Force that cannot be copied into a second System, which must not own it. */
class BorrowedForce : public Force {
public:
    explicit BorrowedForce(const Force& original) : original(original) {}
    bool usesPeriodicBoundaryConditions() const override { return original.usesPeriodicBoundaryConditions(); }

protected:
    ForceImpl* createImpl() const override {
        struct Access : Force {
            using Force::createImpl;
        };
        return (original.*&Access::createImpl)();
    }

private:
    const Force& original;
};

/** Empty if it has none, or if a copy would not share the state of a Python function. */
std::string xmlOf(const Force& force) {
    if (classOf(force) == "PythonForce")
        return "";
    try {
        std::ostringstream stream;
        XmlSerializer::serialize(&force, "Force", stream);
        return stream.str();
    } catch (const OpenMMException&) {
        return "";
    }
}

/** Hides our Forces from a Context while it lives, since they may share a force group with others. */
class WithoutOurForces {
public:
    explicit WithoutOurForces(ContextImpl& context) : impls(context.getForceImpls()), all(impls) {
        const auto isOurs = [](ForceImpl* impl) { return dynamic_cast<PairForceImpl*>(impl) != nullptr; };
        impls.erase(std::remove_if(impls.begin(), impls.end(), isOurs), impls.end());
    }
    WithoutOurForces(const WithoutOurForces&) = delete;
    WithoutOurForces& operator=(const WithoutOurForces&) = delete;
    ~WithoutOurForces() { impls.swap(all); }

private:
    std::vector<ForceImpl*>& impls;
    std::vector<ForceImpl*> all;
};

} // namespace

Tensor StrainProbe::computeVirial(ContextImpl& context, const std::vector<const Force*>& forces,
                                  const std::array<bool, 6>& wanted) {
    const bool isNew = updateCopy(context, forces);
#if DPDE_OPENMM_VERSION >= 805
    context.getPositions(positions, true); // as a device holds them, near the origin, where floats have most digits
#else
    context.getPositions(positions);
#endif
    box = boxOf(context);
    groups = context.getIntegrator().getIntegrationForceGroups();
    copy->context->setTime(context.getTime());
    copy->context->setStepCount(context.getStepCount());
    for (const auto& [name, value] : context.getParameters())
        if (copy->context->getParameters().count(name) != 0)
            copy->context->setParameter(name, value);
    if (isNew)
        requireSameEnergy(context);

    Tensor virial = {};
    const double h = Strain;
    for (int k = 0; k < 6; k++) {
        if (!wanted[k])
            continue;
        if (k < 3 && box[k][k] * (1 - h) < 2 * copy->cutoff) // the box cannot shrink
            virial[k] = (3 * energyAt(k, 0) - 4 * energyAt(k, h) + energyAt(k, 2 * h)) / (2 * h);
        else
            virial[k] = (energyAt(k, -h) - energyAt(k, h)) / (2 * h);
    }
    return virial;
}

/** OpenMM tells nobody but the integrator of updateParametersInContext(), so each call compares the Forces. */
bool StrainProbe::updateCopy(ContextImpl& context, const std::vector<const Force*>& forces) {
    const System& original = context.getSystem();
    std::vector<std::string> current;
    current.reserve(forces.size());
    for (const Force* force : forces)
        current.push_back(xmlOf(*force));
    const bool borrows = std::find(current.begin(), current.end(), "") != current.end();
    if (copy && !borrows && current == copied && copy->system.getNumParticles() == original.getNumParticles())
        return false;

    copy.reset();
    auto next = std::make_unique<Copy>();
    for (int i = 0; i < original.getNumParticles(); i++)
        next->system.addParticle(original.getParticleMass(i));
    for (std::size_t i = 0; i < forces.size(); i++) {
        std::istringstream stream(current[i]);
        next->system.addForce(current[i].empty() ? new BorrowedForce(*forces[i])
                                                 : XmlSerializer::deserialize<Force>(stream));
    }
    // The default box sets the grid of PME. A device allows shear only if that box is tilted.
    Box tilted;
    original.getDefaultPeriodicBoxVectors(tilted[0], tilted[1], tilted[2]);
    if (tilted[1][0] == 0)
        tilted[1][0] = 1e-6 * tilted[0][0];
    next->system.setDefaultPeriodicBoxVectors(tilted[0], tilted[1], tilted[2]);

    Platform& platform = context.getPlatform();
    std::map<std::string, std::string> properties;
    for (const std::string& name : platform.getPropertyNames())
        properties[name] = platform.getPropertyValue(context.getOwner(), name);
    next->context = std::make_unique<Context>(next->system, next->integrator, platform, properties);
    next->cutoff = findStockCutoff(original);
    copy = std::move(next);
    copied = std::move(current);
    return true;
}

/** The copies have the parameters of the System's Forces, and nothing else shows whether the Context has others. */
void StrainProbe::requireSameEnergy(ContextImpl& context) {
    if (!ForceSurvey(context.getSystem()).absoluteForces.empty()) // they are left out, or may see other images
        return;
    const WithoutOurForces hidden(context);
    const double own = context.calcForcesAndEnergy(false, true, groups), copies = energyAt(0, 0);
    if (!(std::abs(own - copies) > 1e-3 * (std::abs(own) + static_cast<double>(positions.size()))))
        return;
    copy.reset();
    throw OpenMMException(text("OpenMM's Forces in the System give the energy ", copies, " kJ/mol, but in the Context ",
                               own,
                               " kJ/mol, so one has been changed since. The pressure needs them to agree: call "
                               "its updateParametersInContext(), or reinitialize the Context."));
}

double StrainProbe::energyAt(int element, double strain) {
    // The lower axis moves, which keeps the box triangular.
    const auto strained = [strain, axes = TensorAxes[element]](Vec3 vector) {
        vector[axes.first] += strain * vector[axes.second];
        return vector;
    };
    const Vec3 a = strained(box[0]);
    Vec3 b = strained(box[1]), c = strained(box[2]);
    c -= b * std::round(c[1] / b[1]);
    c -= a * std::round(c[0] / a[0]);
    b -= a * std::round(b[0] / a[0]);
    std::vector<Vec3> moved(positions.size());
    std::transform(positions.begin(), positions.end(), moved.begin(), strained);
    copy->context->setPeriodicBoxVectors(a, b, c);
    copy->context->setPositions(moved);
    return copy->context->getState(State::Energy, false, groups).getPotentialEnergy();
}

} // namespace dpde
