#pragma once

#include "api/Kernels.h"
#include "openmm/Context.h"
#include "openmm/Force.h"

namespace dpde {

struct RepulsionPair {
    int type1 = 0, type2 = 0;
    /** The force at zero distance, in kJ/mol/nm. A negative one attracts. */
    double repulsion = 0;
    /** In nm. */
    double cutoff = 0;
};

/** The conservative force of DPD: repulsion (1 - r/cutoff) between every two particles within the cutoff. */
class SoftRepulsionForce : public OpenMM::Force {
public:
    SoftRepulsionForce(double repulsion, double cutoff);

    /** For pairs of types without an entry of their own. */
    const RepulsionPair& getDefaults() const { return defaults; }
    void setRepulsion(double repulsion);
    void setCutoff(double cutoff);
    bool usesPeriodicBoundaryConditions() const override { return periodic; }
    void setUsesPeriodicBoundaryConditions(bool use) { periodic = use; }

    int getNumParticles() const { return static_cast<int>(particleTypes.size()); }
    int addParticle(int type);
    int getParticleType(int particle) const;
    void setParticleType(int particle, int type);

    int getNumTypePairs() const { return static_cast<int>(typePairs.size()); }
    int addTypePair(const RepulsionPair& pair);
    const RepulsionPair& getTypePair(int index) const;
    void setTypePair(int index, const RepulsionPair& pair);

    void updateParametersInContext(OpenMM::Context& context) const;
    RepulsionModel compile(int numParticlesInContext) const;

protected:
    OpenMM::ForceImpl* createImpl() const override;

private:
    void requireValidTypePair(const RepulsionPair& pair, std::size_t index) const;

    RepulsionPair defaults;
    bool periodic = true;
    std::vector<int> particleTypes;
    std::vector<RepulsionPair> typePairs;
};

} // namespace dpde
