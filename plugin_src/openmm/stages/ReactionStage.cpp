// Each bead's reactions, at its own temperature. They keep the total energy.
//
// If Forces follow the compositions, each bead pays for the change of its potential energy, and the forces are renewed.
// Both Verlet kicks of a step then belong to one potential, which keeps the error of the energy of second order.

#include "openmm/forces/PairForceImpl.h"
#include "openmm/stages/Stages.h"

namespace dpde {
namespace {

class ReactionStage : public Stage {
public:
    explicit ReactionStage(const RunParts& run) : Stage(run.particles), forces(run.forces) {}

    void check(const Settings& /*settings*/, const Model* current) override {
        if (current != nullptr && current->variableEos.needsVolume && !particles.getSpace().isBounded())
            throw Error("A reaction that is not of first order needs the volume of a particle, and without a periodic "
                        "box there is no default. Give the ReactiveEOS a particleVolume.");
    }

    void apply() override {
        if (model().variableEos.maxReactions == 0)
            return;
        const std::vector<PairForceImpl*> followers = findForcesWithSites(context, forces.getGroups());
        if (followers.empty()) {
            react();
            settleOldDebts();
            return;
        }
        if (!forces.areCurrent())
            forces.evaluate(forces.hasEnergy());
        for (PairForceImpl* force : followers)
            force->getKernel().keepEnergies();
        react();
        bool haveChanged = false;
        for (PairForceImpl* force : followers)
            haveChanged |= force->followCompositions();
        if (haveChanged)
            forces.renew();
        for (PairForceImpl* force : followers)
            force->getKernel().charge(particles.getKernel(), force == followers.back());
    }

private:
    void react() {
        particles.noteReactions();
        kernel->react(model().stepSize, particles.getSpace().getVolume() / beads().size());
    }

    /** Those of a Force that has been removed since. */
    void settleOldDebts() {
        std::vector<double> debts = particles.get(DebtField);
        if (debts.empty())
            return;
        std::vector<double> energies = particles.get(InternalEnergyField);
        bool isPaid = true;
        for (std::size_t bead = 0; bead < debts.size(); bead++) {
            const double payment = scalar::affordablePayment(debts[bead], energies[bead]);
            energies[bead] -= payment;
            debts[bead] -= payment;
            isPaid &= debts[bead] == 0;
        }
        particles.set(InternalEnergyField, energies);
        particles.set(DebtField, isPaid ? std::vector<double>() : debts);
    }

    SystemForces& forces;
    const std::unique_ptr<ReactionKernel> kernel = particles.createKernel<ReactionKernel>();
};

} // namespace

std::unique_ptr<Stage> createReactionStage(const RunParts& run) { return std::make_unique<ReactionStage>(run); }

} // namespace dpde
