#pragma once

// Moving walls and heat sources: what the user sets, the tables for the platforms, and what those implement.

#include "api/integrator/Beads.h"

#include <array>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>

namespace dpde {

class ParticleExpression;
struct Settings;

struct HeatSource {
    /** The power that each bead gets, in kJ/mol/ps, from x, y and z in nm and t in ps. */
    std::string expression;
    /** Unset means all. */
    std::optional<std::set<int>> types;
};

/** Its variables are x, y and z, in this order. Throws if the expression cannot be used. */
std::shared_ptr<const ParticleExpression> parseHeatSource(const std::string& expression);
std::string describeBadPower(int particle);

/** The part of a Model that drives the beads. */
struct Driving {
    Driving(const Settings& settings, const Beads& beads);

    struct Wall {
        int particle, type;
        OpenMM::Vec3 velocity;
    };

    struct Source {
        std::shared_ptr<const ParticleExpression> power;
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

/** What a platform has summed since it was last asked. */
struct DrivenSums {
    /** What the sources have really added, in kJ/mol. */
    double heat = 0;
    /** The momentum that each wall has taken up. */
    std::vector<OpenMM::Vec3> wallImpulses;
};

/** Time integrals of fluxes, times the volume. Element a of each is what has been carried along the axis a. */
struct Fluxes {
    std::array<OpenMM::Vec3, 3> momentum;
    OpenMM::Vec3 energy;
};

/** The part of a platform's step that serves Driving. A sweep adds to the walls' impulses and to the pair fluxes. */
class DrivingKernel {
public:
    virtual ~DrivingKernel() = default;

    /** Adds the Context's forces on the walls, times `kickTime`, to their impulses, and moves them for `driftTime`. */
    virtual void driveWalls(double kickTime, double driftTime) = 0;
    /**
     * Applies the sources for one step, with t = `time`. A bead whose power is not finite is left out. Returns the
     * first such holder or -1, unless the platform runs ahead of the host and throws later.
     */
    virtual int addHeat(double time, double stepSize) = 0;
    virtual DrivenSums takeDrivenSums() = 0;
    /** What the pair steps have carried since the last call, while the Model records fluxes. */
    virtual Fluxes takePairFluxes() = 0;
    /** If so, taking sums makes the host wait. */
    virtual bool runsAhead() const { return false; }
};

} // namespace dpde
