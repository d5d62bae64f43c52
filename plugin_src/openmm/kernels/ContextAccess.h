#pragma once

// An OpenMM Context in the terms of core/model.

#include "core/model/Beads.h"
#include "core/model/Settings.h"

#include <openmm/CompoundIntegrator.h>
#include <openmm/internal/ContextImpl.h>

namespace dpde {

Beads beadsOf(const OpenMM::System& system);
Box boxOf(OpenMM::ContextImpl& context);
inline std::array<OpenMM::Vec3, 3> edgesOf(const Box& box) { return {box[0], box[1], box[2]}; }

/** Throws for the first position that is NaN or infinite. */
void requireFinitePositions(OpenMM::ContextImpl& context);

/** `groups` has a bit for each force group. */
inline bool isInGroups(int group, int groups) {
    return group >= 0 && (static_cast<unsigned>(groups) >> group & 1U) != 0;
}

/** What a Force may know of a DPDEIntegrator. */
class IntegratorWithSettings : public OpenMM::Integrator {
public:
    virtual const Settings& getSettings() const = 0;
};

/** Those of one class: the integrator itself, or those within a CompoundIntegrator. */
template <class Class = IntegratorWithSettings>
std::vector<const Class*> findIntegrators(const OpenMM::Integrator& root) {
    std::vector<const Class*> found;
    if (const auto* integrator = dynamic_cast<const Class*>(&root))
        found.push_back(integrator);
    else if (const auto* compound = dynamic_cast<const OpenMM::CompoundIntegrator*>(&root))
        for (int i = 0; i < compound->getNumIntegrators(); i++)
            for (const Class* inner : findIntegrators<Class>(compound->getIntegrator(i)))
                found.push_back(inner);
    return found;
}

} // namespace dpde
