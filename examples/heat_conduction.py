"""Steady heat flow through the standard DPD fluid, from a hot wall to a cold one. Reduced units.

The walls are massless particles with a ReservoirEOS, whose internal energy records the heat that they absorb.
"""

from itertools import product

import numpy as np
import openmm
from _common import average, bare, describe, finish, isZero, parseOptions
from matplotlib.figure import Figure
from tqdm import trange

from openmm_dpde import ClassicalEOS, DPDEIntegrator, ReservoirEOS, SoftRepulsionForce, computeProfile, reduced

options = parseOptions(__doc__)
gap, width, warmup, duration = (5, 3, 30, 80) if options.quick else (10, 6, 100, 500)
FLUID, HOT, COLD = range(3)
WALL_TEMPERATURES = {HOT: 1.2, COLD: 0.8}
WAVE_CONDUCTIVITY = 58.6  # from the decay of a sine wave in LAMMPS: studies/lammps_conduction.py


def createContext() -> tuple[openmm.Context, np.ndarray]:
    # The fluid fills 0 < x < gap. Two dense layers make a wall, and the empty space behind keeps the walls apart.
    # At this distance the walls leave the bulk at a density of 3.
    grid = np.arange(0, width, 0.5)
    hot, cold = (list(product(layers, grid, grid)) for layers in ((-0.97, -0.47), (gap + 0.47, gap + 0.97)))
    fluid = np.random.default_rng(1).uniform(0, (gap, width, width), (3 * gap * width**2, 3))
    types = np.repeat([FLUID, HOT, COLD], [len(fluid), len(hot), len(cold)])

    system, force = openmm.System(), SoftRepulsionForce(25, 1)
    system.setDefaultPeriodicBoxVectors((gap + 3.5, 0, 0), (0, width, 0), (0, 0, width))
    integrator = DPDEIntegrator(ClassicalEOS(reduced.heatCapacity(60)), 3, reduced.conductivity(50), 1, 0.01)
    for index, kind in enumerate(types):
        system.addParticle(1 if kind == FLUID else 0)
        force.addParticle()
        integrator.setParticleType(index, kind)
    system.addForce(force)
    for wall, temperature in WALL_TEMPERATURES.items():
        integrator.setTypeEOS(wall, ReservoirEOS(reduced.temperature(temperature)))
        # Good thermal contact keeps the jump in temperature at the wall small.
        integrator.addTypePair(FLUID, wall, sigma=3, kappa=reduced.conductivity(2000), cutoff=1)
        integrator.addTypePair(wall, wall, sigma=0, kappa=0, cutoff=1)
    integrator.setRandomNumberSeed(1)
    context = openmm.Context(system, integrator, options.platform, options.properties)
    context.setPositions(np.vstack([fluid, hot, cold]))
    context.setVelocitiesToTemperature(reduced.temperature(1), 1)
    integrator.setInternalEnergiesToTemperature(reduced.temperature(1), 1)
    return context, types


def run() -> None:
    context, types = createContext()
    integrator, heats, profiles = context.getIntegrator(), [], []
    for _ in trange(warmup + duration * options.scale, unit="time"):
        integrator.step(100)
        energies = bare(integrator.getInternalEnergies())
        heats.append([-energies[types == HOT].sum(), energies[types == COLD].sum()])
        profile = computeProfile(context, "x", gap, limits=(0, gap))
        temperatures = [t / reduced.temperature(1) for t in (profile.kineticTemperature, profile.internalTemperature)]
        profiles.append([bare(profile.numberDensity), *temperatures])
    np.savez(options.name, heats=heats, profiles=profiles)


if not options.replot:
    run()
data = np.load(f"{options.name}.npz")
x = np.arange(gap) + 0.5
bulk = slice(1, -1) if options.quick else slice(2, -2)
# Ten blocks of the steady state are the independent samples.
blocks = 10
flows = np.diff(data["heats"], axis=0)[warmup - 1 :].reshape(blocks, -1, 2).mean(axis=1)
density, kinetic, internal = data["profiles"][warmup:].reshape(blocks, -1, 3, gap).mean(axis=1).swapaxes(0, 1)
slopes, intercepts = np.polyfit(x[bulk], internal[:, bulk].T, 1)
line = intercepts.mean() + slopes.mean() * x
bend = np.abs(internal.mean(axis=0) - line)[bulk].max()
conductivities = -flows.mean(axis=1) / width**2 / slopes
print(f"Heat from the hot wall per time  {describe(flows[:, 0], 1)}")
print(f"Heat into the cold wall per time {describe(flows[:, 1], 1)}")
print(f"Density in the bulk              {describe(density[:, bulk].mean(axis=1), 3)}")
print(f"Gradient in the bulk             {describe(slopes, 4)}, at most {bend:.4f} from a straight line")
print(f"Thermal conductivity             {describe(conductivities, 1)} (a decaying wave gives {WAVE_CONDUCTIVITY})")

figure = Figure((8.8, 3.3), layout="constrained")
left, right = figure.subplots(1, 2)
left.plot(x, line, "gray", lw=1, label="fit to the bulk")
left.errorbar(x, *average(kinetic), fmt="C0s", mfc="white", ms=6, label="kinetic")
left.errorbar(x, *average(internal), fmt="C3o", ms=3, label="internal")
left.plot([0, gap], list(WALL_TEMPERATURES.values()), "kD", label="walls")
left.set(xlabel="x", ylabel="temperature")
right.plot(data["heats"][:, 0], "C3", lw=2.5, label="out of the hot wall")
right.plot(data["heats"][:, 1], "C0", lw=1.2, label="into the cold wall")
right.axvspan(0, warmup, color="0.92", label="warm-up")
right.set(xlabel="time", ylabel="heat")
left.legend()
right.legend()
checks = {
    "heat flows from hot to cold": flows.mean() > 0 and not isZero(flows.mean(axis=1)),
    "heat in equals heat out": isZero(flows[:, 0] - flows[:, 1]),
    # The conductivity depends on temperature and density, which the two methods do not quite share.
    "the conductivity is the wave's to 5%": isZero(conductivities / WAVE_CONDUCTIVITY - 1, 0.05),
    "the profile is straight to 5% of the walls' difference": bend < 0.05 * np.ptp(list(WALL_TEMPERATURES.values())),
}
finish(options, figure, checks)
