"""Warren's liquid (Phys. Rev. E 68, 066702): many-body DPD with A = -40, B = 25 and h = 0.75."""

import numpy as np
from estimates import assertMean
from pair_forces import createContext, withParticles
from systems import KB, createIntegrator, getPositions

from openmm_dpde import LocalDensityForce, ReservoirEOS, SoftRepulsionForce


def test_a_slab_has_the_published_density(fastest):
    count, box = 1200, np.diag([5.0, 5, 20])
    repulsion = LocalDensityForce(f"{np.pi * 0.75**4 / 30 * 25}*rho^2", 0.75, "quadratic")
    forces = [withParticles(force, count) for force in (SoftRepulsionForce(-40, 1), repulsion)]
    integrator = createIntegrator(ReservoirEOS(1 / KB), sigma=3, kappa=0)
    positions = np.random.default_rng(1).uniform(0, (5, 5, 8), (count, 3))
    context = createContext(fastest, forces, positions, box, integrator)
    for _ in range(20):  # or the overlaps of the random start may tear the slab apart
        context.setVelocities(np.zeros((count, 3)))
        integrator.step(10)
    integrator.step(800)
    densities = []
    for _ in range(200):
        integrator.step(15)
        z = getPositions(context)[:, 2]
        densities.append(np.sum(abs(z - np.median(z)) < 2) / 100)
    assertMean(densities, 6.08, bias=0.005 / 6.08, resolution=0.015, blocks=10)  # the paper gives three digits
