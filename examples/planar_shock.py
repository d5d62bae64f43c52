"""Two halves of a DPD fluid collide, and a planar shock runs into each. Reduced units.

The state behind the shocks is checked against the Rankine-Hugoniot conditions.
"""

import numpy as np
import openmm
from _common import average, bare, describe, finish, isZero, parseOptions
from matplotlib import style
from matplotlib.figure import Figure
from scipy.spatial import KDTree
from tqdm import trange

from openmm_dpde import ClassicalEOS, DPDEIntegrator, ReservoirEOS, SoftRepulsionForce, computeProfile, reduced

options = parseOptions(__doc__)
half, height, depth, runs = (36, 3, 3, 6) if options.quick else (60, 8, 3, 20)
box, count = np.array([2 * half, height, depth]), 3 * 2 * half * height * depth
# A faster collision makes a thicker front, which needs a longer box to become steady.
SPEED, REPULSION, STEP = 4, 25, 0.005
# The run ends before the release waves from the outer ends reach |x| < reach, where it is measured.
interval, reach = half, half / 3
times = STEP * interval * np.arange(1, 16)
x = (np.arange(-half, half) + 0.5) / 3


def createContext(seed: int) -> openmm.Context:
    system, force = openmm.System(), SoftRepulsionForce(REPULSION, 1)
    system.setDefaultPeriodicBoxVectors(*np.diag(box).tolist())
    for _ in range(count):
        system.addParticle(1)
        force.addParticle()
    system.addForce(force)
    # Reservoirs make it isothermal DPD, which brings the fluid to T = 1.
    integrator = DPDEIntegrator(ReservoirEOS(reduced.temperature(1)), 3, reduced.conductivity(5), 1, 0.02)
    integrator.setRandomNumberSeed(seed)
    context = openmm.Context(system, integrator, options.platform, options.properties)
    positions = np.random.default_rng(seed).uniform(0, box, (count, 3))
    positions[:, 0] = np.linspace(-half, half, count, endpoint=False)  # evenly, so that no long sound waves start
    context.setPositions(positions)
    context.setVelocitiesToTemperature(reduced.temperature(1), seed)
    integrator.setInternalEnergiesToTemperature(reduced.temperature(1))
    integrator.step(250)
    integrator.setEOS(ClassicalEOS(reduced.heatCapacity(5)))
    integrator.setInternalEnergiesToTemperature(reduced.temperature(1), seed)
    integrator.setStepSize(STEP)
    return context


def getParticles(context: openmm.Context) -> tuple[np.ndarray, np.ndarray]:
    """Positions with -half <= x < half, and velocities."""
    state, shift = context.getState(positions=True, velocities=True), (half, 0, 0)
    return (bare(state.getPositions(asNumpy=True)) + shift) % box - shift, bare(state.getVelocities(asNumpy=True))


def measure(context: openmm.Context, inner: float, outer: float) -> tuple[float, float, float]:
    """Density, pressure along x and energy per particle of the fluid at rest in inner < |x| < outer."""
    positions, velocities = getParticles(context)
    inside = (inner < np.abs(positions[:, 0])) & (np.abs(positions[:, 0]) < outer)
    pairs = KDTree(positions % box, boxsize=box).query_pairs(1, output_type="ndarray")
    separations = (positions[pairs[:, 0]] - positions[pairs[:, 1]] + box / 2) % box - box / 2
    r, share = np.linalg.norm(separations, axis=1), inside[pairs].mean(axis=1)
    virial = share @ (REPULSION * (1 - r) * separations[:, 0] ** 2 / r)
    energy = share @ (REPULSION * (1 - r) ** 2 / 2) + (velocities[inside] ** 2).sum() / 2
    energy += bare(context.getIntegrator().getInternalEnergies())[inside].sum()
    volume = 2 * (outer - inner) * height * depth
    return inside.sum() / volume, ((velocities[inside, 0] ** 2).sum() + virial) / volume, energy / inside.sum()


def collide(seed: int) -> dict:
    context = createContext(seed)
    integrator, ahead = context.getIntegrator(), measure(context, 0, half)
    positions, velocities = getParticles(context)
    velocities[:, 0] -= SPEED * np.sign(positions[:, 0])
    context.setVelocities(velocities)
    fronts, behind = [], []
    for time in times:
        integrator.step(interval)
        profile = computeProfile(context, "x", len(x), limits=(-reach, reach))
        flow = bare(profile.velocity)[:, 0]
        # The flow is 0 behind a front and SPEED ahead of it, so its integral tells where the front is.
        fronts.append(reach * (1 + np.nanmean(flow * np.sign(x)) / SPEED))
        if time > 0.7 * times[-1]:
            behind.append(measure(context, 2, fronts[-1] - 3))  # clear of the impact plane and of the fronts
    temperatures = [t / reduced.temperature(1) for t in (profile.kineticTemperature, profile.internalTemperature)]
    particles = [*getParticles(context)[0].T, integrator.getInternalTemperatures() / reduced.temperature(1)]
    profiles = [bare(profile.numberDensity), flow, *temperatures]
    return {
        "ahead": ahead,
        "behind": np.mean(behind, axis=0),
        "fronts": fronts,
        "profiles": profiles,
        "particles": particles,
    }


if not options.replot:
    results = [collide(seed + 1) for seed in trange(runs * options.scale, unit="run")]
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
dots = picture.scatter(px[pz < 2], py[pz < 2], 24, heat[pz < 2], cmap="inferno", vmin=0.55, vmax=1.9, lw=0)
picture.set(xlim=(-reach, reach), ylim=(0, height), title="Two streams collide, and a shock runs into each")
picture.set_axis_off()
for side in (-1, 1):
    arrow = {"color": "w", "width": 3, "headwidth": 11}
    picture.annotate("", (0.84 * side * reach, height / 2), (0.99 * side * reach, height / 2), arrowprops=arrow)
figure.colorbar(dots, cax=picture.inset_axes((1.01, 0, 0.012, 1)), label="local internal T")
curves = zip((*panels, panels[2]), *average(data["profiles"]), ("w", "#8be0a4", "#5ec4ff", "#ff9d3c"), strict=True)
for (panel, mean, error, color), label in zip(curves, (None, None, "kinetic", "internal"), strict=True):
    panel.plot(x, mean, color, label=label)
    panel.fill_between(x, mean - error, mean + error, color=color, alpha=0.3, lw=0)
panels[0].axhline(jumps["mass"][1].mean(), color="#f0587a", ls="--", lw=1, label="Rankine–Hugoniot")
for panel, name in zip(panels, ("density", "velocity", "temperature"), strict=True):
    panel.set_ylabel(name)
    panel.spines[["top", "right"]].set_visible(False)
panels[0].legend(loc="lower center", frameon=False)
panels[2].legend(loc="upper center", frameon=False, ncols=2)
panels[2].set_xlabel("x")
figure.align_ylabels(panels)
# The conditions hold for a steady shock. Traces of the impact remain in a finite box, however many runs are averaged.
checks = {f"the jump conserves {name} to 0.5%": isZero(a / b - 1, 0.005) for name, (a, b) in jumps.items()}
finish(options, figure, checks)
