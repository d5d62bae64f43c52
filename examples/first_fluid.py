"""Hot particles heat a cold fluid, at a heat capacity of 1 kB, where the plain Shardlow scheme fails."""

import sys

import numpy as np
import openmm
from openmm import app

from openmm_dpde import ClassicalEOS, DPDEIntegrator, DPDEReporter, SoftRepulsionForce, createBeadTopology, reduced

count, edge = (648, 6) if "--quick" in sys.argv else (3000, 10)
system, force = openmm.System(), SoftRepulsionForce(repulsion=25, cutoff=1)
system.setDefaultPeriodicBoxVectors((edge, 0, 0), (0, edge, 0), (0, 0, edge))
for _ in range(count):
    system.addParticle(1)
    force.addParticle()
system.addForce(force)

eos = ClassicalEOS(reduced.heatCapacity(1))
integrator = DPDEIntegrator(eos, sigma=3, kappa=reduced.conductivity(1), cutoff=1, stepSize=0.005)
simulation = app.Simulation(createBeadTopology(count, edge), system, integrator, openmm.Platform.getPlatform("CPU"))
simulation.context.setPositions(np.random.default_rng().uniform(0, edge, (count, 3)))
simulation.context.setVelocitiesToTemperature(reduced.temperature(1))
integrator.setInternalEnergiesToTemperature(reduced.temperature(5))
energy = integrator.computeTotalEnergy()
simulation.reporters.append(DPDEReporter(sys.stdout, 600, progress=True, totalSteps=6000, reducedUnits=True))
simulation.step(2000)

samples = []
for _ in range(20):
    simulation.step(200)
    # The initial energy, less the potential, is shared out: 3/2 kB T of motion and (Cv + kB) T inside each particle.
    heat = energy - simulation.context.getState(energy=True).getPotentialEnergy()
    predicted = heat / (count * reduced.heatCapacity(1.5 + 2))
    temperatures = predicted, integrator.computeSystemTemperature(), integrator.computeInternalTemperature()
    samples.append([temperature / reduced.temperature(1) for temperature in temperatures])
means, errors = np.mean(samples, axis=0), np.std(samples, axis=0, ddof=1) / np.sqrt(len(samples))
for name, mean, error in zip(
    ("Energy conservation predicts", "Kinetic (from 1)", "Internal (from 5)"), means, errors, strict=True
):
    print(f"{name:29} T = {mean:.3f} ± {error:.3f}")
if not np.ptp(means) < 6 * errors.sum():
    sys.exit("The temperatures have not met.")
