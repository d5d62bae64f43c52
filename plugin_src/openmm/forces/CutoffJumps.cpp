#include "openmm/forces/CutoffJumps.h"

#include "core/model/Errors.h"
#include "core/model/Warnings.h"
#include "core/physics/Scalar.h"
#include "openmm/forces/PairForceImpl.h"
#include "openmm/kernels/Expressions.h"
#include <lepton/Exception.h>
#include <lepton/Operation.h>
#include <lepton/ParsedExpression.h>
#include <lepton/Parser.h>
#include <openmm/CustomNonbondedForce.h>
#include <openmm/NonbondedForce.h>
#include <openmm/internal/ContextImpl.h>
#include <openmm/serialization/XmlSerializer.h>

#include <iomanip>

using namespace OpenMM;

namespace dpde {
namespace {

/** In kJ/mol. */
constexpr double NegligibleJump = 1e-6;

/** The shift of a TabulatedPairForce: the same pairs, with constant tables. */
class TableShift : public PairForce {
public:
    TableShift(const PairTerm& original, const Force& owner) : model(original) {
        particleTypes = model.particleClass;
        setForceGroup(owner.getForceGroup());
        setUsesPeriodicBoundaryConditions(model.boundaries.periodic);
        SplineStore splines;
        for (int i = 0; 4 * static_cast<std::size_t>(i) < model.pairs.rows.size(); i++) {
            const scalar::Real4 layout = scalar::loadRow(original.pairs.rows.data(), i);
            if (layout.x == 0) // a row that no pair uses
                continue;
            const double jump = scalar::evaluateSpline(original.splines.data(), layout, 1 - 1e-7).value;
            isNeeded |= std::abs(jump) > NegligibleJump;
            const Function constant = [jump](double) { return Sample{-jump, 0}; };
            const Row row =
                splines.add(std::make_shared<Spline>(constant, 0.5, Spline::MinResolution, false), layout.x);
            std::copy(row.begin(), row.end(), model.pairs.rows.begin() + 4L * i);
        }
        model.splines = std::move(splines.rows);
    }

    /** This admits the thin box of a plane, and changes nothing in a box that is thick enough. */
    int getNumDimensions() const override { return 2; }

    bool isNeeded = false;

protected:
    void describe(PairTerm& result) const override { result = model; }

private:
    PairTerm model;
};

std::string atDistance(const std::string& expression, double distance) {
    std::ostringstream stream;
    stream << expression << ";r=" << std::setprecision(17) << distance;
    return stream.str();
}

bool isAlwaysZero(const std::string& expression) {
    try {
        return std::abs(simplifyExpression("", Lepton::Parser::parse(expression)).evaluate()) < NegligibleJump;
    } catch (const InvalidValue&) {
        return false; // it is NaN there
    } catch (const Lepton::Exception&) {
        return false; // it depends on parameters, or on a tabulated function
    }
}

std::unique_ptr<CustomNonbondedForce> copyIfItJumps(const CustomNonbondedForce& force) {
    if (!force.usesPeriodicBoundaryConditions() || force.getUseSwitchingFunction() ||
        force.getUseLongRangeCorrection() ||
        isAlwaysZero(atDistance(force.getEnergyFunction(), force.getCutoffDistance())))
        return nullptr;
    return std::unique_ptr<CustomNonbondedForce>(XmlSerializer::clone(force));
}

/** Only its Lennard-Jones part: a reaction field and LJPME are shifted, and Ewald's jump is within its tolerance. */
std::unique_ptr<CustomNonbondedForce> copyIfItJumps(const NonbondedForce& force) {
    if (!force.usesPeriodicBoundaryConditions() || force.getUseSwitchingFunction() ||
        force.getUseDispersionCorrection() || force.getNonbondedMethod() == NonbondedForce::LJPME ||
        !force.getIncludeDirectSpace() || force.getNumParticleParameterOffsets() > 0)
        return nullptr;
    auto copy = std::make_unique<CustomNonbondedForce>("4*root1*root2*(x^12-x^6);x=(sigma1+sigma2)/(2*r)");
    copy->setNonbondedMethod(CustomNonbondedForce::CutoffPeriodic);
    copy->setCutoffDistance(force.getCutoffDistance());
    copy->setForceGroup(force.getForceGroup());
    copy->addPerParticleParameter("sigma");
    copy->addPerParticleParameter("root");
    double charge = 0, sigma = 0, epsilon = 0, largest = 0;
    for (int i = 0; i < force.getNumParticles(); i++) {
        force.getParticleParameters(i, charge, sigma, epsilon);
        copy->addParticle({sigma, std::sqrt(epsilon)});
        largest = std::max(largest, epsilon);
    }
    for (int i = 0, first = 0, second = 0; i < force.getNumExceptions(); i++) {
        force.getExceptionParameters(i, first, second, charge, sigma, epsilon);
        copy->addExclusion(first, second);
    }
    return largest > 0 ? std::move(copy) : nullptr;
}

} // namespace

std::unique_ptr<Force> createShift(const Force& force) {
    std::unique_ptr<CustomNonbondedForce> shift;
    if (const auto* custom = dynamic_cast<const CustomNonbondedForce*>(&force))
        shift = copyIfItJumps(*custom);
    if (const auto* nonbonded = dynamic_cast<const NonbondedForce*>(&force))
        shift = copyIfItJumps(*nonbonded);
    if (shift) { // just inside the cutoff, where the expression is sure to be defined
        const std::string jump = atDistance(shift->getEnergyFunction(), (1 - 1e-6) * shift->getCutoffDistance());
        // The distance must be no constant: OpenMM never finishes simplifying a NaN, even in an unused branch.
        shift->setEnergyFunction(text("-", ShiftFactor, "*dpdeJump;dpdeJump=", jump, "*dpdeOne"));
        shift->addGlobalParameter("dpdeOne", 1);
        shift->addGlobalParameter(ShiftFactor, 1);
    }
    return shift;
}

void CutoffJumps::update(ContextImpl& context) {
    OwnedForces forces;
    std::vector<std::shared_ptr<const PairTerm>> newModels;
    std::string newXml;
    for (ForceImpl* impl : context.getForceImpls()) {
        if (std::unique_ptr<Force> shift = createShift(impl->getOwner())) {
            newXml += xmlOf(*shift);
            forces.push_back(std::move(shift));
        }
        const auto* ours = dynamic_cast<const PairForceImpl*>(impl);
        if (ours == nullptr || ours->getTerm()->evaluator != scalar::TabulatedEvaluator ||
            ours->getTerm()->slopes != PairTerm::Slopes::None)
            continue;
        if (auto shift = std::make_unique<TableShift>(*ours->getTerm(), ours->getOwner()); shift->isNeeded) {
            newModels.push_back(ours->getTerm());
            if (!ours->getTerm()->sites)
                forces.push_back(std::move(shift));
            else if (std::find(models.begin(), models.end(), ours->getTerm()) == models.end())
                warn(text("The energy of the ", ours->getTerm()->name, " jumps at the cutoff. With sites a barostat ",
                          "cannot allow for that, and holds a wrong pressure. Shift the potential to 0 there."));
        }
    }
    if (newModels == models && newXml == xml)
        return;
    shifts = forces.empty() ? nullptr : std::make_unique<LinkedForces>(context, std::move(forces));
    models = std::move(newModels);
    xml = std::move(newXml);
}

double CutoffJumps::computeShift(ContextImpl& context) {
    if (!shifts)
        return 0;
    shifts->follow(context);
    const int groups = context.getIntegrator().getIntegrationForceGroups();
    return shifts->getContext().getState(State::Energy, false, groups).getPotentialEnergy();
}

} // namespace dpde
