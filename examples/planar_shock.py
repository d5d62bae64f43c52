"""A piston drives a planar shock into a DPD fluid. Reduced units.

The state behind the shock is checked against the Rankine-Hugoniot conditions.
"""

import numpy as np
import openmm
from _common import average, bare, describe, finish, isZero, parseOptions
from matplotlib import style
from matplotlib.figure import Figure
from scipy.spatial import KDTree
from tqdm import trange

from openmm_dpde import ClassicalEOS, DPDEIntegrator, HeatBath, PlanarWall, SoftRepulsionForce, computeProfile, reduced

options = parseOptions(__doc__)
length, height, depth, runs = (24, 3, 3, 12) if options.quick else (40, 8, 3, 40)
box, count = np.array([length + 2, height, depth]), 3 * length * height * depth
# A faster piston makes a thicker front, which needs a longer box to become steady.
SPEED, REPULSION, STEP = 4, 25, 0.005
INSET = 0.23  # a soft fluid forms a dense layer at a plane, which holds the particles of a slab this thick
# The run ends before the shock meets the far wall. It is measured up to `reach` from the piston.
interval, reach = 3 * length // 2, length // 2
times = STEP * interval * np.arange(1, 16)
x = (np.arange(3 * reach) + 0.5) / 3


def createContext(piston: PlanarWall, seed: int) -> openmm.Context:
    system, force = openmm.System(), SoftRepulsionForce(REPULSION, 1)
    system.setDefaultPeriodicBoxVectors(*np.diag(box).tolist())
    for _ in range(count):
        system.addParticle(1)
        force.addParticle()
    bath = HeatBath(reduced.temperature(1), f"{bare(reduced.conductivity(40))}*step(5 - t)")  # until the piston starts
    for each in (force, piston, PlanarWall("x", length - INSET, side=-1), bath):
        system.addForce(each)
    integrator = DPDEIntegrator(ClassicalEOS(reduced.heatCapacity(5)), 3, reduced.conductivity(5), 1, 0.02)
    integrator.setRandomNumberSeed(seed)
    context = openmm.Context(system, integrator, options.platform, options.properties)
    positions = np.random.default_rng(seed).uniform(0, box, (count, 3))
    positions[:, 0] = np.linspace(0, length, count).clip(INSET, length - INSET)  # evenly, so that no sound waves start
    context.setPositions(positions)
    integrator.setInternalEnergiesToTemperature(reduced.temperature(1), seed)
    integrator.step(250)
    integrator.setStepSize(STEP)
    return context


def measure(context: openmm.Context, lower: float, upper: float, speed: float) -> tuple[float, float, float]:
    """Density, pressure along x and energy per particle of the fluid in a slab, in which it flows at `speed`."""
    state = context.getState(positions=True, velocities=True)
    positions, velocities = bare(state.getPositions(asNumpy=True)), bare(state.getVelocities(asNumpy=True))
    velocities[:, 0] -= speed
    inside = (lower < positions[:, 0]) & (positions[:, 0] < upper)
    pairs = KDTree(positions % box, boxsize=box).query_pairs(1, output_type="ndarray")
    separations = (positions[pairs[:, 0]] - positions[pairs[:, 1]] + box / 2) % box - box / 2
    r, share = np.linalg.norm(separations, axis=1), inside[pairs].mean(axis=1)
    virial = share @ (REPULSION * (1 - r) * separations[:, 0] ** 2 / r)
    energy = share @ (REPULSION * (1 - r) ** 2 / 2) + (velocities[inside] ** 2).sum() / 2
    energy += bare(context.getIntegrator().getInternalEnergies())[inside].sum()
    volume = (upper - lower) * height * depth
    return inside.sum() / volume, ((velocities[inside, 0] ** 2).sum() + virial) / volume, energy / inside.sum()


def push(seed: int) -> dict:
    piston = PlanarWall("x", INSET)
    context = createContext(piston, seed)
    integrator, ahead, fronts, behind = context.getIntegrator(), measure(context, 2, length - 2, 0), [], []
    piston.setVelocity((SPEED, 0, 0))
    piston.updateParametersInContext(context)
    for time, travel in zip(times, SPEED * times, strict=True):
        integrator.step(interval)
        profile = computeProfile(context, "x", len(x), limits=(travel + INSET, travel + INSET + reach))
        flow = bare(profile.velocity)[:, 0]
        # The flow is SPEED behind the front and 0 ahead of it, so its integral tells how far the front is ahead.
        fronts.append(reach * np.nanmean(flow) / SPEED)
        if time > 0.7 * times[-1]:
            behind.append(measure(context, travel + 2, travel + fronts[-1] - 3, SPEED))  # clear of piston and front
    temperatures = [t / reduced.temperature(1) for t in (profile.kineticTemperature, profile.internalTemperature)]
    positions = (bare(context.getState(positions=True).getPositions(asNumpy=True)) - (travel + INSET, 0, 0)) % box
    particles = [*positions.T, integrator.getInternalTemperatures() / reduced.temperature(1)]
    profiles = [bare(profile.numberDensity), flow, *temperatures]
    return {
        "ahead": ahead,
        "behind": np.mean(behind, axis=0),
        "fronts": fronts,
        "profiles": profiles,
        "particles": particles,
    }


if not options.replot:
    results = [push(seed + 1) for seed in trange(runs * options.scale, unit="run")]
    np.savez(options.name, **{key: [result[key] for result in results] for key in results[0]})
data = np.load(f"{options.name}.npz")
(density0, pressure0, energy0), (density1, pressure1, energy1) = data["ahead"].T, data["behind"].T
shockSpeed = SPEED + np.polyfit(times[5:], data["fronts"][:, 5:].T, 1)[0]  # relative to the fluid ahead
jumps = {
    "mass": (density1, density0 * shockSpeed / (shockSpeed - SPEED)),
    "momentum": (pressure1, pressure0 + density0 * shockSpeed * SPEED),
    "energy": (energy1, energy0 + SPEED**2 / 2 + pressure0 * SPEED / (density0 * shockSpeed)),
}
print(f"{len(shockSpeed)} runs of {count} particles. Shock speed {describe(shockSpeed, 3)}")
for name, before, (measured, predicted) in zip(
    ("density", "pressure", "energy"), data["ahead"].T, jumps.values(), strict=True
):
    print(f"{name:9} ahead {describe(before, 3)}, behind {describe(measured, 3)}, predicted {describe(predicted, 3)}")

style.use("dark_background")
figure = Figure((9.6, 5.4), layout="constrained")
picture, *panels = figure.subplots(4, 1, sharex=True, height_ratios=(2.3, 1, 1, 1.3))
px, py, pz, heat = data["particles"][0]
# One particle's temperature scatters by 40% at this heat capacity, so each shows the harmonic mean of those around it.
tree = KDTree(np.column_stack([px, py, pz]) % box, boxsize=box)
heat = 1 / (1 / heat[tree.query(tree.data, 40)[1]]).mean(axis=1)
dots = picture.scatter(px[pz < 2], py[pz < 2], 48, heat[pz < 2], cmap="inferno", vmin=0.55, vmax=1.9, lw=0)
picture.set(xlim=(0, reach), ylim=(0, height), title="A piston on the left drives a shock into a fluid at rest")
picture.set_axis_off()
figure.colorbar(dots, cax=picture.inset_axes((1.01, 0, 0.012, 1)), label="local internal T")
curves = zip((*panels, panels[2]), *average(data["profiles"]), ("w", "#8be0a4", "#5ec4ff", "#ff9d3c"), strict=True)
for (panel, mean, error, color), label in zip(curves, (None, None, "kinetic", "internal"), strict=True):
    panel.plot(x, mean, color, label=label)
    panel.fill_between(x, mean - error, mean + error, color=color, alpha=0.3, lw=0)
panels[0].axhline(jumps["mass"][1].mean(), color="#f0587a", ls="--", lw=1, label="Rankine–Hugoniot")
for panel, name in zip(panels, ("density", "velocity", "temperature"), strict=True):
    panel.set_ylabel(name)
    panel.spines[["top", "right"]].set_visible(False)
panels[0].legend(loc="upper right", frameon=False)
panels[2].legend(loc="upper center", frameon=False, ncols=2)
panels[2].set_xlabel("distance from the piston")
figure.align_ylabels(panels)
# The conditions hold for a steady shock. Traces of the start remain in a finite box, however many runs are averaged.
checks = {f"the jump conserves {name} to 0.5%": isZero(a / b - 1, 0.005) for name, (a, b) in jumps.items()}
finish(options, figure, checks)
