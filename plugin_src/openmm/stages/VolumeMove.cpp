#include "openmm/stages/VolumeMove.h"

#include "openmm/stages/VolumePayment.h"

using namespace OpenMM;

namespace dpde {

Box stretched(Box box, const Vec3& factors) {
    for (Vector& vector : box)
        for (int axis = 0; axis < 3; axis++)
            vector[axis] *= factors[axis];
    return box;
}

bool VolumeMove::attempt(const Vec3& factors, double work, double uniform) {
    particles.synchronize(); // a fault of this step must not pass for one of the move
    const Box box = boxOf(context);
    const double oldEnergy = forces.getEnergy();
    VolumePayment payment(particles, thermalPressure);
    context.getPositions(positions);
    if (!bodies)
        bodies.emplace(particles);
    moved = positions;
    bodies->stretch(moved, factors);
    const double logJacobian = bodies->getNumFree() * std::log(factors[0] * factors[1] * factors[2]);
    if (!jumpsAreCurrent)
        jumps.update(context);
    jumpsAreCurrent = true;
    const double oldShift = jumps.computeShift(context);
    const auto undo = [&] {
        setGeometry(box, positions);
        payment.undo();
    };
    double newEnergy = 0, newShift = 0;
    try {
        setGeometry(stretched(box, factors), moved);
        newEnergy = forces.evaluate(true);
        newShift = jumps.computeShift(context);
        thermalPressure.findDensities(true);
    } catch (...) {
        undo();
        throw;
    }

    const std::optional<double> logRatio = payment.propose(newEnergy - oldEnergy + (newShift - oldShift) - work);
    if (logRatio && std::log(uniform) < logJacobian + *logRatio) {
        payment.accept();
        return true;
    }
    undo();
    forces.evaluate(true);
    thermalPressure.findDensities(false);
    return false;
}

void VolumeMove::setGeometry(const Box& box, const std::vector<Vec3>& where) {
    context.setPeriodicBoxVectors(box[0], box[1], box[2]);
    context.setPositions(where);
    if (particles.getBeads().hasVirtualSites) // a site need not follow a single body
        context.computeVirtualSites();
}

} // namespace dpde
