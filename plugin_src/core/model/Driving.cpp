#include "core/model/Driving.h"

namespace dpde {

std::string describeBadPower(int particle) {
    return text("The heat sources give particle ", particle,
                " a power that is NaN or infinite. Check that their expressions are defined in all of the box.");
}

Driving::Driving(const Settings& settings, const Beads& beads, const std::vector<int>& beadType) {
    wallOfParticle.assign(beads.hasWalls ? beads.getNumParticles() : 0, -1);
    for (int bead = 0; bead < beads.size(); bead++)
        if (const int particle = beads.mainParticle[bead]; beads.inverseMass[bead] == 0) {
            const auto entry = settings.wallVelocities.find(beadType[bead]);
            const bool moves = entry != settings.wallVelocities.end();
            wallOfParticle[particle] = static_cast<int>(walls.size());
            walls.push_back({particle, beadType[bead], moves ? entry->second : Vector()});
            wallsMove |= moves;
        }

    for (const HeatSource& source : settings.heatSources) {
        sources.push_back({source.expression, std::vector<char>(beads.size(), 1)});
        if (!source.types)
            continue;
        const std::set<int>& types = *source.types;
        for (int bead = 0; bead < beads.size(); bead++)
            sources.back().heats[bead] = types.count(beadType[bead]) != 0 ? 1 : 0;
    }
}

} // namespace dpde
