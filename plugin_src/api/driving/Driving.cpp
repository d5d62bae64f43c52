#include "api/driving/Driving.h"

#include "api/integrator/Settings.h"
#include "lepton/Exception.h"
#include "lepton/ExpressionProgram.h"
#include "lepton/Operation.h"
#include "lepton/ParsedExpression.h"
#include "lepton/Parser.h"

namespace dpde {

Lepton::ParsedExpression parseHeatSource(const std::string& expression) {
    Lepton::ParsedExpression parsed;
    try {
        parsed = Lepton::Parser::parse(expression);
    } catch (const Lepton::Exception& error) {
        throw InvalidValue(text("The heat source '", expression, "' cannot be read: ", error.what(),
                                ". Write it as for OpenMM's custom forces, with ^ for powers."));
    }
    const std::set<std::string> variables = {"x", "y", "z", "t"};
    const Lepton::ExpressionProgram program = parsed.createProgram();
    for (int i = 0; i < program.getNumOperations(); i++)
        if (const Lepton::Operation& operation = program.getOperation(i);
            operation.getId() == Lepton::Operation::VARIABLE && variables.count(operation.getName()) == 0)
            throw InvalidValue(text("The heat source '", expression, "' has the unknown name ", operation.getName(),
                                    ". Its variables are x, y, z and t. Give the name a value, as in '...; ",
                                    operation.getName(), " = 1'."));
    parsed = parsed.optimize();
    // A device could not even compile such a constant.
    const Lepton::ExpressionProgram folded = parsed.createProgram();
    for (int i = 0; i < folded.getNumOperations(); i++) {
        const Lepton::Operation& operation = folded.getOperation(i);
        double one = 1;
        const Lepton::Operation::Id id = operation.getId();
        if ((id == Lepton::Operation::CONSTANT || id == Lepton::Operation::ADD_CONSTANT ||
             id == Lepton::Operation::MULTIPLY_CONSTANT) &&
            !std::isfinite(operation.evaluate(&one, {})))
            throw InvalidValue(text("The heat source '", expression, "' has a part that is ",
                                    operation.evaluate(&one, {}), " everywhere. Give a finite power."));
    }
    return parsed;
}

std::string describeBadPower(int particle) {
    return text("The heat sources give particle ", particle,
                " a power that is NaN or infinite. Check that their expressions are defined in all of the box.");
}

Driving::Driving(const Settings& settings, const Beads& beads) {
    if (!beads.hasWalls && settings.heatSources.empty())
        return;
    std::vector<int> particleType(beads.particleMass.size(), 0);
    for (const auto& [particle, type] : settings.particleTypes)
        if (static_cast<std::size_t>(particle) < particleType.size()) // the Model refuses the others
            particleType[particle] = type;

    wallOfParticle.assign(beads.hasWalls ? particleType.size() : 0, -1);
    for (int bead = 0; bead < beads.size(); bead++)
        if (const int particle = beads.holder[bead]; beads.inverseMass[bead] == 0) {
            const auto entry = settings.wallVelocities.find(particleType[particle]);
            const bool moves = entry != settings.wallVelocities.end();
            wallOfParticle[particle] = static_cast<int>(walls.size());
            walls.push_back({particle, particleType[particle], moves ? entry->second : OpenMM::Vec3()});
            wallsMove |= moves;
        }

    for (const HeatSource& source : settings.heatSources) {
        sources.push_back({source.expression, std::vector<char>(beads.size(), 1)});
        if (!source.types)
            continue;
        const std::set<int>& types = *source.types;
        for (int bead = 0; bead < beads.size(); bead++)
            sources.back().heats[bead] = types.count(particleType[beads.holder[bead]]) != 0 ? 1 : 0;
    }
}

} // namespace dpde
