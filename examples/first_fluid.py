"""Hot particles heat a cold fluid, at a heat capacity of 1 kB, where the plain Shardlow scheme fails. Reduced units."""

import argparse
import sys

import numpy as np
import openmm
from openmm import app

from openmm_dpde import ClassicalEOS, DPDEIntegrator, SoftRepulsionForce, createBeadTopology, reduced

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--quick", action="store_true", help="a smaller box")
edge = 6 if parser.parse_args().quick else 10
count, T1 = 3 * edge**3, reduced.temperature(1)

system, force = openmm.System(), SoftRepulsionForce(repulsion=25, cutoff=1)
system.setDefaultPeriodicBoxVectors((edge, 0, 0), (0, edge, 0), (0, 0, edge))
for _ in range(count):
    system.addParticle(1)
    force.addParticle()
system.addForce(force)

eos = ClassicalEOS(reduced.heatCapacity(1))
# Friction brings the temperatures together. With sigma=3 they would still differ at time 10, where the means start.
integrator = DPDEIntegrator(eos, sigma=5, kappa=reduced.conductivity(1), cutoff=1, stepSize=0.01)
integrator.setRandomNumberSeed(1)
simulation = app.Simulation(createBeadTopology(count, edge), system, integrator, openmm.Platform.getPlatform("CPU"))
simulation.context.setPositions(np.random.default_rng(1).uniform(0, edge, (count, 3)))
simulation.minimizeEnergy(maxIterations=10)  # overlaps would heat the fluid too
simulation.context.setVelocitiesToTemperature(1 * T1, 1)
integrator.setInternalEnergiesToTemperature(5 * T1, 1)
energy = integrator.computeTotalEnergy()

print(f"{count} particles\nprogress  time  kinetic T  internal T  energy / initial")
for step in (0, 10, 30, 100, 300, 1000):
    simulation.step(step - simulation.currentStep)
    kinetic, internal = integrator.computeSystemTemperature() / T1, integrator.computeInternalTemperature() / T1
    ratio = integrator.computeTotalEnergy() / energy
    print(f"{step / 3000:8.0%} {step * 0.01:5.1f} {kinetic:10.2f} {internal:11.2f} {ratio:17.5f}", flush=True)

samples = []
for _ in range(20):
    simulation.step(100)
    if sys.stdout.isatty():
        print(f"{simulation.currentStep / 3000:8.0%}", end="\r", flush=True)
    # The initial energy, less the potential, is shared out: 3/2 kB T of motion and (Cv + kB) T inside each particle.
    heat = energy - simulation.context.getState(energy=True).getPotentialEnergy()
    predicted = heat / (count * reduced.heatCapacity(1.5 + 2))
    temperatures = integrator.computeSystemTemperature(), integrator.computeInternalTemperature(), predicted
    samples.append([temperature / T1 for temperature in temperatures])

means, errors = np.mean(samples, axis=0), np.std(samples, axis=0, ddof=1) / np.sqrt(len(samples))
print("\nMeans from time 10 to 30")
for name, mean, error in zip(("kinetic", "internal", "from energy conservation"), means, errors, strict=True):
    print(f"{name:>24} T = {mean:.3f} ± {error:.3f}")
if not np.ptp(means) < 5 * errors.sum():
    sys.exit("The temperatures have not met.")
