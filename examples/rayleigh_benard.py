"""Rayleigh-Benard convection in two dimensions: a gas heated from below turns over in rolls. Reduced units.

The gas has no pair force, so it expands strongly. Gravity is chosen so that, at rest, its density would be uniform.
"""

import numpy as np
import openmm
from _common import bare, describe, finish, isZero, parseOptions
from matplotlib.figure import Figure
from tqdm import trange

from openmm_dpde import ClassicalEOS, DPDEIntegrator, ReservoirEOS, reduced

options = parseOptions(__doc__)
height, warmup, duration = (16, 60, 80) if options.quick else (24, 500, 200)
width, gravity = 2 * height, 1 / height
GAS, FLOOR, CEILING = range(3)
WALL_TEMPERATURES = {FLOOR: 1.5, CEILING: 0.5}
DENSITY, HEAT_CAPACITY, CELL, BLOCKS = 4, 20, 2, 10


def createContext() -> tuple[openmm.Context, np.ndarray]:
    # The gas fills 0 < y < height. Each wall is a row of fixed particles, with a stiff spring that keeps the gas in.
    gas = np.random.default_rng(1).uniform(0, (width, height, 0), (DENSITY * width * height, 3))
    floor, ceiling = ([(x, y, 0) for x in np.arange(0, width, 0.25)] for y in (-0.1, height + 0.1))
    types = np.repeat([GAS, FLOOR, CEILING], [len(gas), len(floor), len(ceiling)])

    system = openmm.System()
    system.setDefaultPeriodicBoxVectors((width, 0, 0), (0, height + 4, 0), (0, 0, 1))
    field = openmm.CustomExternalForce(f"{gravity}*y + 50*(min(y, 0)^2 + max(y - {height}, 0)^2)")
    integrator = DPDEIntegrator(ClassicalEOS(reduced.heatCapacity(HEAT_CAPACITY)), 3, reduced.conductivity(5), 1, 0.025)
    integrator.setNumDimensions(2)
    integrator.setUsesPeriodicBoundaryConditions(True)
    integrator.setTemperatureDependence(reduced.temperature(1), sigmaExponent=1, kappaExponent=2)
    for index, kind in enumerate(types):
        system.addParticle(1 if kind == GAS else 0)
        integrator.setParticleType(index, kind)
        if kind == GAS:
            field.addParticle(index)
    system.addForce(field)
    for wall, temperature in WALL_TEMPERATURES.items():
        integrator.setTypeEOS(wall, ReservoirEOS(reduced.temperature(temperature)))
        integrator.addTypePair(GAS, wall, sigma=4, kappa=reduced.conductivity(100), cutoff=1)
        integrator.addTypePair(wall, wall, sigma=0, kappa=0, cutoff=1)
    integrator.setRandomNumberSeed(1)
    context = openmm.Context(system, integrator, options.platform, options.properties)
    positions = np.vstack([gas, floor, ceiling])
    context.setPositions(positions)
    context.setVelocitiesToTemperature(reduced.temperature(1), 1)
    if options.quick:  # too short for rolls to grow out of the noise
        x, y = np.pi / height * positions[:, :2].T
        rolls = 0.2 * np.column_stack([-np.sin(x) * np.cos(y), np.cos(x) * np.sin(y), 0 * x]) * (types == GAS)[:, None]
        context.setVelocities(bare(context.getState(velocities=True).getVelocities(asNumpy=True)) + rolls)
    atRest = np.interp(positions[:, 1], (0, height), list(WALL_TEMPERATURES.values()))
    integrator.setInternalEnergiesToTemperature(reduced.temperature(atRest), 1)
    return context, types


def run() -> None:
    context, types = createContext()
    integrator, heats, fields = context.getIntegrator(), [], []
    shape = (width // CELL, height // CELL)
    for _ in trange(warmup + duration * options.scale, unit="time"):
        integrator.step(40)
        state, energies = context.getState(positions=True, velocities=True), bare(integrator.getInternalEnergies())
        heats.append([-energies[types == FLOOR].sum(), energies[types == CEILING].sum()])
        x, y, _ = bare(state.getPositions(asNumpy=True))[types == GAS].T
        vx, vy, _ = bare(state.getVelocities(asNumpy=True))[types == GAS].T
        cells = np.ravel_multi_index([np.floor(r / CELL).astype(int) for r in (x, y)], shape, mode=("wrap", "clip"))
        temperatures = energies[types == GAS] / (HEAT_CAPACITY + 1)
        fields.append(
            [np.bincount(cells, values, np.prod(shape)).reshape(shape) for values in (None, vx, vy, temperatures)]
        )
    np.savez(options.name, heats=heats, fields=np.reshape(fields[warmup:], (BLOCKS, -1, 4, *shape)).mean(axis=1))


if not options.replot:
    run()
data = np.load(f"{options.name}.npz")
counts, *sums = data["fields"].swapaxes(0, 1)
vx, vy, temperature = np.array(sums) / counts
flows = np.diff(data["heats"], axis=0)[warmup - 1 :].reshape(BLOCKS, -1, 2).mean(axis=1) / width
# What the rolls carry at each height: the flow of particles times their enthalpy, which is (Cv + 3) T in a plane.
middle = slice(temperature.shape[2] // 2 - 1, temperature.shape[2] // 2 + 1)
warmth = temperature - temperature.mean(axis=1, keepdims=True)
carried = (HEAT_CAPACITY + 3) * (sums[1] * warmth).mean(axis=1) / CELL**2
convected = carried[:, middle].mean(axis=1)
speed = np.hypot(vx.mean(axis=0), vy.mean(axis=0))
print(f"Heat from the floor, per length and time {describe(flows[:, 0], 2)}")
print(f"Heat into the ceiling                    {describe(flows[:, 1], 2)}")
print(f"Carried by the rolls at half height      {describe(convected, 2)}")
print(f"Highest speed                            {speed.max():.2f}")

figure = Figure((8.8, 6.2), layout="constrained")
top, bottom = figure.subplots(2, 1, height_ratios=(2.6, 1))
x, y = (CELL * (np.arange(n) + 0.5) for n in speed.shape)
colours = {"cmap": "coolwarm", "vmin": 0.5, "vmax": 1.5, "interpolation": "bilinear"}
picture = top.imshow(temperature.mean(axis=0).T, origin="lower", extent=(0, width, 0, height), **colours)
top.quiver(x, y, vx.mean(axis=0).T, vy.mean(axis=0).T, pivot="middle", width=0.0025)
top.set(xlabel="x", ylabel="y")
figure.colorbar(picture, label="internal temperature")
window = 25
rates = (data["heats"][window:] - data["heats"][:-window]) / (window * width)
bottom.plot(window / 2 + np.arange(len(rates)), rates[:, 0], "C3", label="out of the floor")
bottom.plot(window / 2 + np.arange(len(rates)), rates[:, 1], "C0", label="into the ceiling")
bottom.axvspan(warmup, len(data["heats"]), color="0.92", label="averaged above")
bottom.set(xlabel="time", ylabel="heat flux", ylim=0)
bottom.legend(ncols=3, loc="lower right")
checks = {
    "warm gas rises and cold gas sinks": carried.mean() > 0 and not isZero(carried.mean(axis=1)),
    "heat in equals heat out to 10%": isZero(flows[:, 0] - flows[:, 1], 0.1 * flows.mean()),
}
if not options.quick:  # whose layer is too thin for strong rolls
    checks["the rolls carry most of the heat"] = convected.mean() > 0.5 * flows.mean()
finish(options, figure, checks)
