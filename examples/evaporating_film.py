"""A film of Warren's many-body liquid is heated until it evaporates. Reduced units.

A soft attraction and a repulsion that grows with the local density give the liquid a free surface. The heat goes into
the particles' internal energies, and friction passes it on to their motion.
"""

import numpy as np
import openmm
from _common import average, bare, describe, finish, isZero, parseOptions
from matplotlib.figure import Figure
from tqdm import trange

from openmm_dpde import ClassicalEOS, DPDEIntegrator, LocalDensityForce, SoftRepulsionForce, computeProfile, reduced

options = parseOptions(__doc__)
width, rest, heating = (4, 10, 20) if options.quick else (8, 20, 100 * options.scale)
THICKNESS, LENGTH, BINS, WARMUP, HEAT = 6, 40, 80, 5, 70
WARREN_DENSITY = 6.08  # Phys. Rev. E 68, 066702
count = round(WARREN_DENSITY * THICKNESS * width**2)


def createContext() -> openmm.Context:
    system = openmm.System()
    system.setDefaultPeriodicBoxVectors((width, 0, 0), (0, width, 0), (0, 0, LENGTH))
    attraction = SoftRepulsionForce(-40, 1)
    repulsion = LocalDensityForce(f"{np.pi * 0.75**4 / 30 * 25}*rho^2", cutoff=0.75, kernel="quadratic")
    for _ in range(count):
        system.addParticle(1)
        attraction.addParticle()
        repulsion.addParticle()
    system.addForce(attraction)
    system.addForce(repulsion)
    integrator = DPDEIntegrator(ClassicalEOS(reduced.heatCapacity(5)), 6, reduced.conductivity(10), 1, 0.005)
    integrator.setRandomNumberSeed(1)
    context = openmm.Context(system, integrator, options.platform, options.properties)
    corner = np.array([0, 0, (LENGTH - THICKNESS) / 2])
    context.setPositions(corner + np.random.default_rng(1).uniform(0, (width, width, THICKNESS), (count, 3)))
    # The overlaps of a random start would tear the film apart, so keep cooling it until they have gone.
    for seed in range(1, 10 * WARMUP):
        velocities = np.random.default_rng(seed).normal(size=(count, 3))
        context.setVelocities(velocities - velocities.mean(axis=0))
        integrator.setInternalEnergiesToTemperature(reduced.temperature(1), seed)
        integrator.step(20)
    return context


def run() -> None:
    context = createContext()
    integrator, rows, densities = context.getIntegrator(), [], []
    heat = 0
    for time in trange(rest + heating, unit="time"):
        if time >= rest:
            heat += HEAT / heating
            integrator.setInternalEnergies(bare(integrator.getInternalEnergies()) + HEAT / heating)
        integrator.step(200)
        temperature = integrator.computeInternalTemperature() / reduced.temperature(1)
        potential = bare(context.getState(energy=True).getPotentialEnergy()) / count
        rows.append([heat, temperature, potential, bare(integrator.computeTotalEnergy()) / count])
        densities.append(bare(computeProfile(context, "z", BINS).numberDensity))
    np.savez(options.name, rows=rows, densities=densities)


if not options.replot:
    run()
data = np.load(f"{options.name}.npz")
heat, temperature, potential, total = data["rows"].T
densities, z = data["densities"], (np.arange(BINS) + 0.5) * LENGTH / BINS - LENGTH / 2
liquid = densities[:rest, abs(z) < 1.5].mean(axis=1).reshape(5, -1).mean(axis=1)
vapour = densities[:, abs(z) > LENGTH / 4].mean(axis=1)
meanDensity = count / (LENGTH * width**2)
error = np.ptp(total - heat) / HEAT
print(f"Density of the cold film       {describe(liquid, 2)} (Warren gives {WARREN_DENSITY})")
print(f"Density far from it            {vapour[:rest].mean():.3f} at first, {vapour[-1]:.3f} at the end")
print(f"Temperature                    {average(temperature[:rest])[0]:.2f} at first, {temperature[-1]:.2f} at the end")
print(f"Heat that went into unbinding  {(potential[-1] - potential[0]) / HEAT:.0%}")
print(f"Heat that is not accounted for {error:.1e} of it")

figure = Figure((8.8, 3.3), layout="constrained")
left, right = figure.subplots(1, 2)
image = left.imshow(densities.T, origin="lower", aspect="auto", extent=(0, len(heat), z[0], z[-1]), cmap="Blues")
left.axvline(rest, color="C3", lw=1, ls="--")
left.text(rest + 2, 0.42 * LENGTH, "heating starts", color="C3")
left.set(xlabel="time", ylabel="z")
figure.colorbar(image, label="density")
right.plot(heat, temperature, "C3", label="temperature")
right.plot(heat, densities.max(axis=1), "C0", label="highest density")
right.plot(heat, vapour, "C0--", label="density far from the film")
right.set(xlabel="heat for each particle")
right.legend()
checks = {
    "the cold film has Warren's density to 1%": isZero(liquid / WARREN_DENSITY - 1, 0.01),
    "it does not evaporate while it is cold": vapour[:rest].mean() < 0.01 * meanDensity,
    "the vapour reaches half of the mean density": vapour[-1] > 0.5 * meanDensity,
    "the total energy rises by the heat, to 1%": error < 0.01,
}
finish(options, figure, checks)
