"""A slow piston drives a shock into an explosive. The heated fuel ignites, and a detonation overtakes the shock.

Its speed is compared with the Chapman-Jouguet value, which follows from the equation of state alone. Reduced units.
"""

from collections import defaultdict

import numpy as np
import openmm
from _common import bare, finish, parseOptions
from matplotlib import style
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure
from scipy.signal import savgol_filter
from tqdm import tqdm

import openmm_dpde as dpde
from openmm_dpde import reduced

options = parseOptions(__doc__)
DENSITY, CV, HEAT, STEP, INTERVAL = 3, 5, 60, 0.003, 15
FUEL, PISTON, END = range(3)
width, (blocks, pistonSpeed) = 3.2, (14, 5) if options.quick else (70 * options.scale, 2.5)
length, ONE = blocks * width, reduced.temperature(1)

# There is no pair force in the fuel. All its pressure is thermal.
molecule = dpde.ClassicalEOS(reduced.heatCapacity(CV))
burn = dpde.Reaction({"fuel": 1}, {"gas": 1}, prefactor=600, activationEnergy=36)
mixture = dpde.ReactiveEOS([dpde.Species("fuel", molecule, HEAT), dpde.Species("gas", molecule)], [burn])
explosive, inert = (dpde.MieGruneisenEOS(eos, 1, DENSITY, densityCutoff=1.5) for eos in (mixture, molecule))


def createContext(eos: dpde.MieGruneisenEOS, positions: np.ndarray, types: list[int], span: float) -> openmm.Context:
    """At T = 1, in a periodic box that is `span` long."""
    system, force = openmm.System(), dpde.SoftRepulsionForce(0, 1)
    system.setDefaultPeriodicBoxVectors(*np.diag([span, width, width]).tolist())
    integrator = dpde.DPDEIntegrator(eos, sigma=12, kappa=reduced.conductivity(20), cutoff=1, stepSize=STEP)
    integrator.setUsesPeriodicBoundaryConditions(True)
    integrator.setRandomNumberSeed(1)
    for kind in types:
        integrator.setParticleType(system.addParticle(1 if kind == FUEL else 0), kind)
        force.addParticle(kind)
    if PISTON in types:
        for wall in (PISTON, END):  # the walls only push: they have no friction and take no heat
            force.addTypePair(FUEL, wall, 600, 1)
            integrator.addTypePair(FUEL, wall, sigma=0, kappa=0, cutoff=1)
            integrator.setTypeEOS(wall, molecule)
        system.addForce(force)
        integrator.setWallVelocity(PISTON, (pistonSpeed, 0, 0))
    context = openmm.Context(system, integrator, options.platform, options.properties)
    context.setPositions(positions)
    context.setVelocitiesToTemperature(ONE, 1)
    integrator.setInternalEnergiesToTemperature(ONE, 1)
    return context


def sampleCube(density: float) -> tuple[float, float, np.ndarray]:
    """A cube in equilibrium: its density n, its P/(n T), and its positions. None of them depends on T."""
    count = round(density * width**3)
    context = createContext(inert, np.random.default_rng(1).uniform(0, width, (count, 3)), [FUEL] * count, width)
    integrator, samples = context.getIntegrator(), []
    for _ in range(40 if options.quick else 150):
        integrator.step(20)
        samples.append(
            (dpde.computePressure(context) / reduced.pressure(1), integrator.computeInternalTemperature() / ONE)
        )
    pressure, temperature = np.mean(samples[20:], axis=0)
    positions = bare(context.getState(positions=True).getPositions(asNumpy=True)) % width
    return count / width**3, pressure * width**3 / (count * temperature), positions


def findChapmanJouguet(densities: np.ndarray, factors: np.ndarray) -> tuple[float, float]:
    """The speed of the slowest front that conserves mass, momentum and energy, and the density of its gas."""
    factor, capacity = np.polynomial.Polynomial.fit(densities, factors, 2), 1.5 + CV + 1  # a particle's energy over T
    ahead, behind = densities[0], np.linspace(1.1 * densities[0], densities[-1], 1000)
    shrinkage, pressure = 1 / ahead - 1 / behind, ahead * factor(ahead)
    # Hugoniot's relation: the energy rises by the heat, and by the mean pressure times the volume that is lost.
    temperatures = (capacity + HEAT + pressure * shrinkage / 2) / (capacity - behind * factor(behind) * shrinkage / 2)
    speeds = np.sqrt((behind * factor(behind) * temperatures - pressure) / shrinkage) / ahead
    return speeds.min(), behind[speeds.argmin()]


def detonate(cube: np.ndarray) -> dict:
    """Fill the tube with copies of a cube, and push until the front is near the far end."""
    fuel = np.vstack([cube + np.array([width * i, 0, 0]) for i in range(blocks)])
    grid = np.linspace(0, width, round(2 * width), endpoint=False)
    walls = [(x, y, z) for x in (-0.9, length + 0.9) for y in grid for z in grid]
    types = [FUEL] * len(fuel) + [PISTON] * len(grid) ** 2 + [END] * len(grid) ** 2
    context = createContext(explosive, np.vstack([fuel, walls]), types, length + 4)
    integrator, history, front = context.getIntegrator(), defaultdict(list), 0.0
    with tqdm(total=int(length - 5), desc="front", unit="length") as bar:
        while bar.n < bar.total:
            integrator.step(INTERVAL)
            profile = dpde.computeProfile(context, "x", int(length), limits=(0, length), particles=range(len(fuel)))
            isMoving = bare(profile.velocity)[:, 0] > 0.75 * pistonSpeed
            front = bare(profile.centers)[isMoving].max(initial=front)
            history["front"].append(front)
            history["density"].append(bare(profile.numberDensity))
            history["temperature"].append(profile.internalTemperature / ONE)
            history["gas"].append(profile.compositions["gas"])
            history["energies"].append(bare(integrator.computeConservedEnergy()))
            bar.update(min(int(front), bar.total) - bar.n)
    return history


if not options.replot:
    densities, factors, cubes = zip(*map(sampleCube, tqdm(np.linspace(DENSITY, 5.5, 6), "cubes")), strict=True)
    np.savez(options.name, densities=densities, factors=factors, **detonate(cubes[0]))
data = np.load(f"{options.name}.npz")
front, conserved = data["front"], data["energies"]
times = STEP * INTERVAL * np.arange(1, len(front) + 1)
ideal, idealDensity = findChapmanJouguet(data["densities"], data["factors"])
late = front > 0.7 * length
speed, intercept = np.polyfit(times[late], front[late], 1)
drift = np.abs(conserved / conserved[0] - 1).max()
print(f"\nThe total energy, less the piston's work, holds to {drift:.1e}.")
print(f"Speed of the front over the last 30%: {speed:.2f}")
print(f"Chapman-Jouguet speed:                {ideal:.2f}, with the gas at a density of {idealDensity:.2f}")

style.use("dark_background")
figure = Figure((9.6, 5.4), layout="constrained")
picture, speeds, wave = figure.subplot_mosaic("ab;ac", width_ratios=(2.1, 1)).values()
shown = {"origin": "lower", "aspect": "auto", "cmap": "inferno", "norm": PowerNorm(0.6, 0.7, 13)}
image = picture.imshow(data["temperature"], extent=(0, length, 0, times[-1]), **shown)
figure.colorbar(image, location="bottom", aspect=45, pad=0.01, ticks=(1, 2, 4, 8, 12), label="internal temperature")
picture.fill_betweenx((0, times[-1]), 0, (0, pistonSpeed * times[-1]), color="#7d8796", lw=0)
picture.set(xlabel="x", ylabel="time", title="A piston's shock turns into a detonation", ylim=(0, times[-1]))
for text, x, shift in (("shock", 0.04 * length, 0.03), ("detonation", 0.55 * length, 0.06)):
    picture.text(x + shift * length, np.interp(x, front, times), text, va="center")
for text, x, y, color in (("piston", 0.02, 0.94, "k"), ("burnt gas", 0.3, 0.85, "k"), ("cold fuel", 0.7, 0.2, "w")):
    picture.text(x, y, text, color=color, transform=picture.transAxes)

speeds.plot(times, savgol_filter(front, len(times) // 20 * 2 + 1, 1, deriv=1, delta=times[0]), "w")
speeds.axhline(ideal, color="#f0587a", ls="--", lw=1, label=f"Chapman–Jouguet: {ideal:.1f}")
speeds.plot(times[late], np.full(late.sum(), speed), "#5ec4ff", lw=3, label=f"measured: {speed:.1f}")
speeds.set(xlabel="time", ylabel="speed of the front", ylim=(0, 1.2 * ideal))

offsets, centers = np.arange(-20, 5, 0.5), (np.arange(int(length)) + 0.5) * length / int(length)
for key, scale, label, color in (("density", DENSITY, "compression", "w"), ("gas", 1, "burnt share", "#ff9d3c")):
    frames = zip(speed * times[late] + intercept, data[key][late] / scale, strict=True)
    mean = np.mean([np.interp(place + offsets, centers, values) for place, values in frames], axis=0)
    wave.plot(offsets, mean, color, label=label)
wave.set(xlabel="distance from the front")
for panel, place in ((speeds, "lower right"), (wave, "lower left")):
    panel.legend(loc=place, frameon=False, fontsize="small")
    panel.spines[["top", "right"]].set_visible(False)

checks = {"the energy less the piston's work holds to 1e-3": drift < 1e-3}
if options.quick:
    checks["most of the fuel has burnt"] = np.nanmean(data["gas"][-1]) > 0.5
else:
    # A front nears that speed slowly, as the gas behind it finds room to expand.
    checks["the front is within 5% of the Chapman-Jouguet speed"] = abs(speed / ideal - 1) < 0.05
finish(options, figure, checks)
