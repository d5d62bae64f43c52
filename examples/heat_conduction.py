"""Steady heat flow through the standard DPD fluid, from a hot wall to a cold one. Reduced units."""

import numpy as np
import openmm
from _common import average, bare, describe, finish, isZero, parseOptions
from matplotlib.figure import Figure
from tqdm import trange

from openmm_dpde import ClassicalEOS, DPDEIntegrator, PlanarWall, SoftRepulsionForce, computeProfile, reduced

options = parseOptions(__doc__)
gap, width, warmup, duration = (5, 3, 30, 80) if options.quick else (10, 6, 100, 500)
HOT, COLD = 1.2, 0.8
INSET = 0.23  # a soft fluid forms a dense layer at a plane. Walls this far in leave the bulk at a density of 3.
WAVE_CONDUCTIVITY = 58.6  # from the decay of a sine wave in LAMMPS: studies/lammps_conduction.py


def run() -> None:
    system, force = openmm.System(), SoftRepulsionForce(25, 1)
    system.setDefaultPeriodicBoxVectors(*np.diag([gap + 1, width, width]))  # the empty space keeps the walls apart
    for _ in range(3 * gap * width**2):
        system.addParticle(1)
        force.addParticle()
    contact = {"sigma": 3, "kappa": reduced.conductivity(500)}  # a large kappa keeps the jump in temperature small
    hot = PlanarWall("x", INSET, temperature=reduced.temperature(HOT), **contact)
    cold = PlanarWall("x", gap - INSET, side=-1, temperature=reduced.temperature(COLD), **contact)
    for each in (force, hot, cold):
        system.addForce(each)
    integrator = DPDEIntegrator(ClassicalEOS(reduced.heatCapacity(60)), 3, reduced.conductivity(50), 1, 0.01)
    integrator.setRandomNumberSeed(1)
    context = openmm.Context(system, integrator, options.platform, options.properties)
    corners = (INSET, 0, 0), (gap - INSET, width, width)
    context.setPositions(np.random.default_rng(1).uniform(*corners, (system.getNumParticles(), 3)))
    context.setVelocitiesToTemperature(reduced.temperature(1), 1)
    integrator.setInternalEnergiesToTemperature(reduced.temperature(1), 1)

    heats, profiles = [], []
    for _ in trange(warmup + duration * options.scale, unit="time"):
        integrator.step(100)
        heats.append([-bare(hot.getHeat(context)), bare(cold.getHeat(context))])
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
left.plot([INSET, gap - INSET], [HOT, COLD], "kD", label="walls")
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
    "the profile is straight to 5% of the walls' difference": bend < 0.05 * (HOT - COLD),
}
finish(options, figure, checks)
