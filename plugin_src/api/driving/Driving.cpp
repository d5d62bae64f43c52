#include "api/driving/Driving.h"

#include "api/driving/ParticleExpression.h"
#include "api/integrator/Settings.h"

namespace dpde {

std::shared_ptr<const ParticleExpression> parseHeatSource(const std::string& expression) {
    return std::make_shared<ParticleExpression>("The heat source", expression, std::vector<std::string>{"x", "y", "z"});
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
        sources.push_back({parseHeatSource(source.expression), std::vector<char>(beads.size(), 1)});
        if (!source.types)
            continue;
        const std::set<int>& types = *source.types;
        for (int bead = 0; bead < beads.size(); bead++)
            sources.back().heats[bead] = types.count(particleType[beads.holder[bead]]) != 0 ? 1 : 0;
    }
}

} // namespace dpde
