#include "openmm/observers/StrainProbe.h"

#include "core/model/Errors.h"
#include "openmm/forces/CutoffJumps.h"
#include "openmm/stages/ForceSurvey.h"
#include <openmm/CustomCentroidBondForce.h>
#include <openmm/CustomCompoundBondForce.h>
#include <openmm/CustomExternalForce.h>
#include <openmm/NonbondedForce.h>
#include <openmm/internal/ForceImpl.h>
#include <openmm/reference/ReferenceVirtualSites.h>
#include <openmm/serialization/XmlSerializer.h>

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

/** The global parameter that tells a field one element of the strain. */
std::string strainName(int element) { return text("dpdeStrain", element); }

/** Makes a field within another Force read the positions as they were before the strain, so that it does no work. */
template <class Field> void holdIfField(Force& force, const char* suffix) {
    auto* field = dynamic_cast<Field*>(&force);
    if (field == nullptr || !isField(force))
        return;
    // A definition sees those after it, and so the coordinates that are already put right.
    std::string energy = field->getEnergyFunction();
    for (int axis = 0; axis < 3; axis++) {
        energy += text(";", "xyz"[axis], suffix, "=(", "xyz"[axis], suffix);
        for (int k = 3; k < 6; k++)
            if (TensorAxes[k].first == axis)
                energy += text("-", strainName(k), "*", "xyz"[TensorAxes[k].second], suffix);
        energy += text(")/(1+", strainName(axis), ")");
    }
    const bool readsBox = force.usesPeriodicBoundaryConditions(); // which cannot be put right
    field->setEnergyFunction(readsBox ? "0" : energy);
    for (int k = 0; k < 6; k++)
        field->addGlobalParameter(strainName(k), 0);
}

/** Ewald's sum cannot be sheared, so PME stands in for it, with the same splitting and a fine grid. */
void replaceEwald(NonbondedForce& force, const Box& box) {
    const double tolerance = force.getEwaldErrorTolerance();
    const double alpha = std::sqrt(-std::log(2 * tolerance)) / force.getCutoffDistance();
    const double spacing = 1.5 * std::pow(std::min(tolerance, 1e-5), 0.2) / alpha;
    const auto count = [&](int axis) { return static_cast<int>(std::ceil(box[axis][axis] / spacing)); };
    force.setNonbondedMethod(NonbondedForce::PME);
    force.setPMEParameters(alpha, count(0), count(1), count(2));
}

void prepareForStrain(Force& copy, const Box& box) {
    holdIfField<CustomExternalForce>(copy, "");
    holdIfField<CustomCompoundBondForce>(copy, "1");
    holdIfField<CustomCentroidBondForce>(copy, "1");
    if (auto* nonbonded = dynamic_cast<NonbondedForce*>(&copy);
        nonbonded != nullptr && nonbonded->getNonbondedMethod() == NonbondedForce::Ewald)
        replaceEwald(*nonbonded, box);
    for (const Force* inner : innerForcesOf(copy))
        prepareForStrain(const_cast<Force&>(*inner), box); // it belongs to the copy
}

/** Hides the other Forces from a Context while it lives, since they may share a force group with these. */
class OnlyForces {
public:
    OnlyForces(ContextImpl& context, const std::vector<const Force*>& forces)
        : context(context), all(context.getForceImpls()) {
        const auto isOther = [&](ForceImpl* impl) {
            return std::find(forces.begin(), forces.end(), &impl->getOwner()) == forces.end();
        };
        std::vector<ForceImpl*>& impls = context.getForceImpls();
        impls.erase(std::remove_if(impls.begin(), impls.end(), isOther), impls.end());
    }
    OnlyForces(const OnlyForces&) = delete;
    OnlyForces& operator=(const OnlyForces&) = delete;
    ~OnlyForces() {
        context.getForceImpls().swap(all);
        context.getLastForceGroups() = 0; // no integrator may reuse these forces
    }

private:
    ContextImpl& context;
    std::vector<ForceImpl*> all;
};

} // namespace

std::vector<double> StrainProbe::computeVirials(ContextImpl& context, const std::vector<const Force*>& forces,
                                                const std::vector<Tensor>& strains) {
    box = boxOf(context);
    groups = context.getIntegrator().getIntegrationForceGroups();
    update(context, forces);
    copies->setParameter(ShiftFactor, 1);

    std::vector<double> virials;
    const double h = Strain;
    for (const Tensor& strain : strains) {
        const auto canShrink = [&](int axis) { return box[axis][axis] * (1 - h * strain[axis]) >= 2 * cutoff; };
        if (canShrink(0) && canShrink(1) && canShrink(2))
            virials.push_back((energyAt(strain, -h) - energyAt(strain, h)) / (2 * h));
        else
            virials.push_back((3 * energyAt(strain, 0) - 4 * energyAt(strain, h) + energyAt(strain, 2 * h)) / (2 * h));
    }
    return virials;
}

/**
 * OpenMM tells nobody but the integrator of updateParametersInContext(), and XML costs dozens of evaluations. So the
 * copies are renewed only if they no longer give the Context's own forces and energy.
 */
void StrainProbe::update(ContextImpl& context, const std::vector<const Force*>& forces) {
    if (copies && copied.size() == forces.size() && compare(context, forces).relative <= tolerance)
        return;
    std::vector<std::string> current;
    current.reserve(forces.size());
    for (const Force* force : forces)
        current.push_back(xmlOf(*force));
    if (!copies || current != copied || std::find(current.begin(), current.end(), "") != current.end()) {
        copies.reset();
        OwnedForces made;
        for (std::size_t i = 0; i < forces.size(); i++) {
            std::istringstream stream(current[i]);
            made.emplace_back(current[i].empty() ? new BorrowedForce(*forces[i])
                                                 : XmlSerializer::deserialize<Force>(stream));
            prepareForStrain(*made.back(), box);
            if (std::unique_ptr<Force> shift = createShift(*forces[i]))
                made.push_back(std::move(shift));
        }
        cutoff = findStockCutoff(context.getSystem());
        copies = std::make_unique<LinkedForces>(context, std::move(made));
        copied = std::move(current);
    }

    const auto [own, copy, relative] = compare(context, forces);
    tolerance = std::min(10 * relative + 1e-12, 1e-3);
    // A device cannot hide a field, and a copy may see other images.
    const bool isComparable = ForceSurvey(context.getSystem()).absoluteForces.empty();
    if (!isComparable || !(std::abs(own - copy) > 1e-3 * (std::abs(own) + context.getSystem().getNumParticles())))
        return;
    copies.reset();
    throw Error(text("OpenMM's Forces in the System give the energy ", copy, " kJ/mol, but in the Context ", own,
                     " kJ/mol, so one has been changed since. The pressure needs them to agree: call "
                     "its updateParametersInContext(), or reinitialize the Context."));
}

StrainProbe::Mismatch StrainProbe::compare(ContextImpl& context, const std::vector<const Force*>& forces) {
    const OnlyForces only(context, forces);
    const double own = context.calcForcesAndEnergy(true, true, groups);
    std::vector<Vec3> ownForces;
    context.getForces(ownForces);

    copies->follow(context);
    copies->setParameter(ShiftFactor, 0);
    for (int k = 0; k < 6; k++)
        copies->setParameter(strainName(k), 0);
    const State state = copies->getContext().getState(State::Energy | State::Forces, false, groups);
    std::vector<Vec3> copiedForces = state.getForces();
    const System& system = context.getSystem();
    ReferenceVirtualSites(system).distributeForces(system, copies->getPositions(), copiedForces, edgesOf(box).data());

    double largest = 0, worst = 0;
    for (std::size_t i = 0; i < ownForces.size(); i++) {
        const Vec3 error = ownForces[i] - copiedForces[i];
        largest = std::max(largest, ownForces[i].dot(ownForces[i]));
        worst = std::max(worst, error.dot(error));
    }
    const double count = system.getNumParticles(), copy = state.getPotentialEnergy();
    return {own, copy,
            (std::sqrt(worst) + std::abs(own - copy) / count) / (std::sqrt(largest) + std::abs(own) / count + 1e-30)};
}

double StrainProbe::energyAt(const Tensor& strain, double size) {
    // The lower axis moves, which keeps the box triangular.
    const auto strained = [&](const Vec3& vector) {
        Vec3 result = vector;
        for (int k = 0; k < 6; k++)
            result[TensorAxes[k].first] += size * strain[k] * vector[TensorAxes[k].second];
        return result;
    };
    const Vec3 a = strained(box[0]);
    Vec3 b = strained(box[1]), c = strained(box[2]);
    c -= b * std::round(c[1] / b[1]);
    c -= a * std::round(c[0] / a[0]);
    b -= a * std::round(b[0] / a[0]);
    std::vector<Vec3> moved = copies->getPositions();
    std::transform(moved.begin(), moved.end(), moved.begin(), strained);
    for (int k = 0; k < 6; k++)
        copies->setParameter(strainName(k), size * strain[k]);
    Context& context = copies->getContext();
    context.setPeriodicBoxVectors(a, b, c);
    context.setPositions(moved);
    return context.getState(State::Energy, false, groups).getPotentialEnergy();
}

} // namespace dpde
