"""LAMMPS's example edpd: one half of a fluid is heated and the other cooled. Prints the mean temperature along y.

docs/driving.md says how its parameters map to ours. A seed and a number of steps may follow.
"""

import sys

import numpy as np
import openmm

import openmm_dpde as dpde
from openmm_dpde import reduced

seed, steps = map(int, sys.argv[1:] or (9872598, 1000))
count, box, cv, cutoff = 16_000, (20, 20, 10), 1e5, 1.58

# mass, and the repulsion of pair_coeff at T = 1
system, force = openmm.System(), dpde.SoftRepulsionForce(18.75, cutoff)
system.setDefaultPeriodicBoxVectors(*np.diag(box))
for _ in range(count):
    system.addParticle(1)
    force.addParticle()
system.addForce(force)

# The rest of pair_coeff, without its polynomials in T; fix mvv/edpd and timestep
sigma, kappa = (2 * 4.5) ** 0.5, reduced.conductivity(cv**2 * 1.41e-5)
integrator = dpde.DPDEIntegrator(dpde.ClassicalEOS(reduced.heatCapacity(cv)), sigma, kappa, cutoff, 0.01)
integrator.setWeightExponent(0.41 / 2)
integrator.setConductionWeightExponent(2 / 2)
integrator.setTemperatureDependence(reduced.temperature(1), sigmaExponent=1, kappaExponent=2)
integrator.setRandomNumberSeed(seed)

# Both fix edpd/source. The box starts at 0 here, and at y = -10 there.
integrator.addHeatSource(f"{0.01 * cv}*(2*step(y - 10) - 1)")

# create_atoms, set and velocity
context = openmm.Context(system, integrator)
context.setPositions(np.random.default_rng(seed).uniform(0, box, (count, 3)))
context.setVelocitiesToTemperature(reduced.temperature(1), seed)
integrator.setInternalEnergies(np.full(count, cv))

# The two runs, and fix ave/chunk
integrator.step(steps // 2)
samples = []
for _ in range(steps // 20):
    integrator.step(10)
    samples.append(dpde.computeProfile(context, "y", 20).internalTemperature / reduced.temperature(1))
temperatures = np.mean(samples, axis=0)
for y, temperature in zip(np.arange(20) - 9.5, temperatures, strict=True):
    print(f"{y:5} {temperature:.5f}")
