#pragma once

#include "core/model/Beads.h"
#include "core/model/Settings.h"

namespace dpde {

std::string describeBadPower(int particle);

/** The moving walls and heat sources of a Model. */
struct Driving {
    Driving(const Settings& settings, const Beads& beads, const std::vector<int>& beadType);

    bool hasWallOfType(int type) const {
        return std::any_of(walls.begin(), walls.end(), [type](const Wall& wall) { return wall.type == type; });
    }

    struct Wall {
        int particle, type;
        Vector velocity;
    };

    struct Source {
        std::string expression;
        /** For each bead, whether it is of one of the source's types. */
        std::vector<char> heats;
    };

    /** Every wall, moving or not, in the order of the beads. */
    std::vector<Wall> walls;
    /** For each particle its place in `walls`, or -1. Empty without walls. */
    std::vector<int> wallOfParticle;
    bool wallsMove = false;
    std::vector<Source> sources;
};

} // namespace dpde
