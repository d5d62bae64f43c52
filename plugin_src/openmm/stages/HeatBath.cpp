// A reservoir with which each bead conducts heat.

#include "openmm/stages/DrivingForce.h"
#include "openmm/stages/DrivingStage.h"

#include <lepton/Operation.h>

namespace dpde {
namespace {

struct HeatBath {
    static constexpr const char* ForceName = "HeatBath";
    static constexpr int Version = 1;
    static constexpr bool NeedsBox = false;

    explicit HeatBath(const OpenMM::SerializationNode& node)
        : temperature(read(node, "temperature", requirePositive)), kappa(read(node, "kappa", requireNonNegative)),
          types(readTypes(node)) {}

    /** A constant is checked at once. */
    static std::shared_ptr<const ParticleExpression> read(const OpenMM::SerializationNode& node, const char* name,
                                                          double (*require)(const std::string&, double)) {
        auto expression = std::make_shared<const ParticleExpression>(
            text("The bath's ", name), node.getStringProperty(name), std::vector<std::string>{"x", "y", "z"});
        if (expression->parsed.getRootNode().getOperation().getId() == Lepton::Operation::CONSTANT)
            require(name, expression->parsed.evaluate());
        return expression;
    }

    std::shared_ptr<const ParticleExpression> temperature, kappa;
    TypeSelection types;
};

class HeatBathStage : public DriveStage {
public:
    HeatBathStage(const RunParts& run, Live<HeatBath> bath, const std::string& prefix)
        : DriveStage(run, prefix), bath(bath) {}

    void prepare() override {
        DriveStage::prepare();
        if (!haveChanged(bath.get()))
            return;
        const std::vector<char> applies = select(bath->types);
        bool warmsAny = false;
        for (int bead = 0; bead < beads().size(); bead++)
            warmsAny |= applies[bead] != 0 && !model().eosOfBead(bead).isReservoir();
        if (!warmsAny) {
            haveChanged(nullptr);
            throw Error("The HeatBath acts only on reservoirs, whose temperature is fixed. Give its particles a finite "
                        "heat capacity with setEOS() or setTypeEOS(), or remove the bath.");
        }
        kernel->setTerms({{0, bath->temperature, applies}, {1, bath->kappa, applies}});
    }

    void apply() override {
        const double stepSize = model().stepSize;
        kernel->apply(scalar::BathAction, particles.getSpace(),
                      getNumbers(context.getTime() - 0.5 * stepSize, stepSize));
        noteStep(true);
    }

private:
    std::string describeBadParticle(int particle) const override {
        return text("By step ", context.getStepCount(), " the HeatBath's temperature '", bath->temperature->expression,
                    "' is not positive at particle ", particle, ", or its kappa '", bath->kappa->expression,
                    "' is negative, or one of them is not finite. That particle was left out. Bound them with max().");
    }

    const Live<HeatBath> bath;
};

[[maybe_unused]] const bool HasHeatBath = registerDrivingForce<HeatBath, HeatBathStage>();

} // namespace
} // namespace dpde
