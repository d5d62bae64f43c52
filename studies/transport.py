"""The standard fluid's viscosity in three ways and its thermal conductivity in two, and viscous heating.

Couette flow between moving walls, periodic Poiseuille flow and a sinusoidal heat source drive the fluid. Einstein and
Helfand's relations take both coefficients from the integrated fluxes in equilibrium.
"""

from itertools import product

import numpy as np
import openmm
from _averages import Estimate, average
from _fluids import KB, Frame, bare, canonicalFrame, createContext, getFrame, standardFluid, typicalFrame
from _study import Result, Study, createFigure
from fluids import createSystem

from openmm_dpde import ReservoirEOS, SoftRepulsionForce

STEP, BLOCKS, HEAT_CAPACITY, SPEED = 0.01, 10, 60, 2
WAVE_CONDUCTIVITY = 58.4  # lammps_conduction.py
#: The lags between which the slope of a mean square change is taken: past the memory of each flux.
LAGS = {"viscosity": (1, 2.5), "conductivity": (2.5, 5)}
SAMPLING = 0.25


def start(platform: str, system: openmm.System, integrator: openmm.Integrator, frame: Frame) -> openmm.Context:
    properties = {"Threads": "1"} if platform == "CPU" else {}
    context = openmm.Context(system, integrator, openmm.Platform.getPlatform(platform), properties)
    context.setPositions(frame.positions)
    context.setVelocities(frame.velocities)
    integrator.setInternalEnergies(frame.energies)
    return context


def profiles(context: openmm.Context, count: int, height: int, duration: float) -> np.ndarray:
    """Runs, and gives the particles, the x velocity and the temperature in unit slabs along y, of the first `count`."""
    sums = np.zeros((3, height))
    for _ in range(round(duration / 0.5)):
        context.getIntegrator().step(round(0.5 / STEP))
        positions, velocities, energies, _ = getFrame(context)
        period = bare(context.getState().getPeriodicBoxVectors())[1][1]
        slabs = (positions[:count, 1] % period).astype(int)
        for row, values in zip(
            sums, (None, velocities[:count, 0], energies[:count] / (HEAT_CAPACITY + 1)), strict=True
        ):
            row += np.bincount(slabs, values, height + 9)[:height]
    return np.array([sums[0] / round(duration / 0.5), *sums[1:] / sums[0]])


def couette(platform: str, gap: int, width: float, speed: float, duration: float, seed: int) -> dict:
    """Walls of two dense layers, at T = 1 and at the distance that leaves the bulk at a density of 3."""
    fluid, grid = standardFluid((width, gap, width)), np.arange(0, width, 0.5)
    walls = [list(product(grid, layers, grid)) for layers in ((-0.97, -0.47), (gap + 0.47, gap + 0.97))]
    count, types = fluid.numParticles, np.repeat([0, 1, 2], [fluid.numParticles, *map(len, walls)])
    integrator = fluid.createIntegrator(seed)
    for index, kind in enumerate(types):
        integrator.setParticleType(index, kind)
    for wall, sign in ((1, -1), (2, 1)):
        integrator.setTypeEOS(wall, ReservoirEOS(1 / KB))
        integrator.setWallVelocity(wall, (sign * speed, 0, 0))
        integrator.addTypePair(0, wall, 10, 2000 / KB, 1)
        integrator.addTypePair(wall, wall, 0, 0, 1)

    frame, padding = canonicalFrame(platform, fluid, 4, seed), len(types) - count
    positions = frame.positions % fluid.edges
    velocities = frame.velocities + np.outer(2 * positions[:, 1] / gap - 1, [speed, 0, 0])
    frame = Frame(
        np.vstack([positions, *walls]), np.pad(velocities, ((0, padding), (0, 0))), np.pad(frame.energies, (0, padding))
    )
    system = createSystem(types == 0, (width, gap + 3.5, width), SoftRepulsionForce(25, 1))
    context = start(platform, system, integrator, frame)

    def totals() -> np.ndarray:
        impulse = bare(integrator.getWallImpulse(1) - integrator.getWallImpulse(2))[0] / 2
        absorbed = bare(integrator.getInternalEnergies())[count:].sum()
        return np.array([impulse, bare(integrator.getEnergyLedger().wallWork), absorbed])

    integrator.step(round(gap**2 / STEP))
    blocks, rates = [], []
    for _ in range(BLOCKS):
        before = totals()
        blocks.append(profiles(context, count, gap, duration / BLOCKS))
        rates.append((totals() - before) / (width**2 * duration / BLOCKS))
    return {"profiles": blocks, "rates": rates}


def poiseuille(platform: str, height: int, width: float, force: float, duration: float, seed: int) -> dict:
    """The lower half is pushed along x and the upper half against it. A sink takes the heat of that away."""
    fluid = standardFluid((width, height, width))
    system, push = (
        fluid.createSystem(),
        openmm.CustomExternalForce(f"{force}*x*(2*step(u - floor(u) - 0.5) - 1); u = y/{height}"),
    )
    for index in range(fluid.numParticles):
        push.addParticle(index)
    system.addForce(push)
    integrator = fluid.createIntegrator(seed)
    sink = integrator.addHeatSource("0")
    context = start(platform, system, integrator, typicalFrame(platform, fluid, 10))
    blocks = []
    for length in [height**2 / 8] * 4 + [duration / BLOCKS] * BLOCKS:
        blocks.append(profiles(context, fluid.numParticles, height, length))
        power = force * np.mean(blocks[-1][1] * np.repeat([1, -1], height // 2))
        excess = (blocks[-1][2].mean() - 1) * HEAT_CAPACITY / (2 * duration / BLOCKS)
        integrator.setHeatSourceParameters(sink, f"{-power - excess}")
    return {"profiles": blocks[-BLOCKS:]}


def source(platform: str, height: int, width: float, power: float, duration: float, seed: int) -> dict:
    fluid = standardFluid((width, height, width))
    context = createContext(platform, fluid, typicalFrame(platform, fluid, 10), STEP, seed)
    integrator = context.getIntegrator()
    # More particles are in the cold half, so a uniform source has to make up for the net loss.
    wave, blocks = f"{power}*sin({2 * np.pi / height}*y)", []
    index = integrator.addHeatSource(wave)
    for length in [height**2 / 8] * 4 + [duration / BLOCKS] * BLOCKS:
        blocks.append(profiles(context, fluid.numParticles, height, length))
        loss = -power * np.average(np.sin(2 * np.pi * (np.arange(height) + 0.5) / height), weights=blocks[-1][0])
        integrator.setHeatSourceParameters(index, f"{wave} + ({loss})")
    return {"profiles": blocks[-BLOCKS:]}


def equilibrium(platform: str, side: int, duration: float, seed: int) -> dict:
    """The mean square changes of the integrated fluxes against the lag, in the units whose slope is the coefficient."""
    fluid = standardFluid((side, side, side))
    context = createContext(platform, fluid, typicalFrame(platform, fluid, 10), STEP, seed)
    integrator, rows, temperatures = context.getIntegrator(), [], []
    integrator.step(round(5 / STEP))
    integrator.setRecordFluxes(True)
    for _ in range(round(duration / SAMPLING)):
        integrator.step(round(SAMPLING / STEP))
        p, heat = map(bare, vars(integrator.getIntegratedFluxes()).values())
        # The five independent components of a symmetric tensor without trace.
        shears = p[0, 1], p[0, 2], p[1, 2], (p[0, 0] - p[1, 1]) / 2, (p[0, 0] + p[1, 1] - 2 * p[2, 2]) / 12**0.5
        rows.append([*shears, *heat])
        temperatures.append(KB * bare(integrator.computeInternalTemperature()))
    series, temperature = np.array(rows), np.mean(temperatures)
    squares = np.array([((series[lag:] - series[: len(series) - lag]) ** 2).mean(axis=0) for lag in range(33)])
    squares /= 2 * side**3 * temperature
    return {"viscosity": squares[:, :5].mean(axis=1), "conductivity": squares[:, 5:].mean(axis=1) / temperature}


def inverse(estimate: Estimate) -> Estimate:
    return Estimate(1 / estimate.mean, estimate.error / estimate.mean**2, estimate.freedom)


def amplitudes(shape: np.ndarray, blocks: np.ndarray) -> np.ndarray:
    """Of a shape in each block's profile, beside a constant."""
    return np.polyfit(shape, blocks.T, 1)[0]


def pool(results: dict[tuple, Result], name: str) -> np.ndarray:
    return np.concatenate([result[name] for result in results.values()])


def main() -> None:
    study = Study(__doc__)
    gap, height, width, side = (6, 8, 2.5, 3) if study.quick else (10, 16, 5, 5)
    force, power = (0.1, 2) if study.quick else (0.025, 0.3)
    figure, ((flow, heating, parabolas), (wave, shear, heat)) = createFigure(2, 3)
    viscosities, conductivities, checks = {}, {}, {}

    y, bulk = np.arange(gap) + 0.5, slice(1, -1) if study.quick else slice(2, -2)
    results = study.map(couette, [(gap, width, SPEED, study.size(1500, 50), 1)])
    density, velocity, temperature = pool(results, "profiles").swapaxes(0, 1)
    stress, work, absorbed = pool(results, "rates").T
    rates = amplitudes(y[bulk], velocity[:, bulk])
    viscosities[f"Couette, shear rate {rates.mean():.2f}"] = average(stress / rates)
    flow.errorbar(y, *average(velocity), fmt="C0o", ms=3)
    flow.plot(y, rates.mean() * (y - gap / 2) + velocity[:, bulk].mean(), "C0", lw=1)

    # The heat of friction, stress times shear rate, bends the temperature: lambda T'' = -stress rate.
    parabola = -stress.mean() * rates.mean() / (2 * WAVE_CONDUCTIVITY) * (y - gap / 2) ** 2
    parabola += (temperature.mean(axis=0) - parabola)[1:-1].mean()
    bend = average(amplitudes(parabola[1:-1], temperature[:, 1:-1]))
    heating.errorbar(y, *average(temperature), fmt="C3o", ms=3)
    heating.plot(y, parabola, "C3", lw=1)
    print(
        f"Walls at ±{SPEED}: bulk density {density[:, bulk].mean() / width**2:.3f}, T {temperature[:, bulk].mean():.3f}"
    )
    print(f"  work {average(work):.4f} and absorbed heat {average(absorbed):.4f}, per area and time")
    print(f"  the temperature's curvature is {bend:.3f} of the parabola's")
    checks["the walls' work is the heat that they take up"] = average(work - absorbed).agreesWith(0)
    checks["viscous heating gives the parabola"] = abs(bend.mean - 1) < 0.05 + 5 * bend.error

    y = np.arange(height) + 0.5
    blocks = pool(
        study.map(
            poiseuille,
            [(height, width, force, study.size(800, 50), seed) for seed in range(1, 2 if study.quick else 3)],
        ),
        "profiles",
    )
    half = y % (height / 2)  # the mean of a parabola over a slab is its value in the middle less 1/12
    shape = 3 * force / 2 * (half * (height / 2 - half) - 1 / 12) * np.repeat([1, -1], height // 2)
    viscosities["periodic Poiseuille"] = inverse(fluidity := average(amplitudes(shape, blocks[:, 1])))
    parabolas.errorbar(y, *average(blocks[:, 1] - blocks[:, 1].mean(axis=1, keepdims=True)), fmt="C0o", ms=3)
    parabolas.plot(y, shape * fluidity.mean, "C0", lw=1)
    print(f"Poiseuille flow: T {blocks[:, 2].mean():.3f}")

    blocks, k = (
        pool(study.map(source, [(height, width, power, study.size(400, 30), 1)]), "profiles"),
        2 * np.pi / height,
    )
    shape = 3 * power / k**2 * np.sin(k * y) * np.sinc(1 / height)
    conductivities["sinusoidal source"] = inverse(resistivity := average(amplitudes(shape, blocks[:, 2])))
    wave.errorbar(y, *average(blocks[:, 2]), fmt="C3o", ms=3)
    wave.plot(y, shape * resistivity.mean + blocks[:, 2].mean(), "C3", lw=1)
    print(f"Heat source: T {blocks[:, 2].mean():.3f}")

    results = study.map(equilibrium, [(side, study.size(300, 20), seed) for seed in range(1, 7 if study.quick else 19)])
    for name, panel, found in (("viscosity", shear, viscosities), ("conductivity", heat, conductivities)):
        curves, (first, last) = np.array([result[name] for result in results.values()]), LAGS[name]
        slopes = (curves[:, round(last / SAMPLING)] - curves[:, round(first / SAMPLING)]) / (last - first)
        found["Einstein-Helfand"] = average(slopes)
        lags = SAMPLING * (np.arange(curves.shape[1] - 1) + 0.5)
        panel.errorbar(lags, *average(np.diff(curves) / SAMPLING), fmt="C2o", ms=3, label="Einstein-Helfand")
        panel.axvspan(first, last, color="0.92", label="lags used")
        for (label, estimate), style in zip(list(found.items())[:-1], ("C0-", "C1--"), strict=False):
            panel.plot([0, lags[-1]], [estimate.mean] * 2, style, lw=1, label=label)
        panel.set(xlabel="lag", ylabel=name, ylim=0, title="Slope of the mean square change")
        panel.legend(loc="lower right", fontsize=8)
        print(f"\n{name.capitalize()}")
        for label, estimate in found.items():
            print(f"  {label:28} {estimate:.3f}")

    # A quick run is noisy, and its waves are only a few mean free paths long.
    share, slack = (0.25, 5) if study.quick else (0.05, 0)
    checks[f"the viscosities agree within {share:.0%}"] = all(
        one.mean < (1 + share) * two.mean + slack * one.minus(two).error
        for one, two in product(viscosities.values(), repeat=2)
    )
    for label, estimate in conductivities.items():
        allowed = share * WAVE_CONDUCTIVITY + max(slack, 2) * estimate.error
        checks[f"{label}: the conductivity is the wave's within {share:.0%}"] = (
            abs(estimate.mean - WAVE_CONDUCTIVITY) < allowed
        )
    flow.set(xlabel="y", ylabel="velocity", title="Couette flow")
    heating.set(
        xlabel="y",
        ylabel="internal temperature",
        title=f"Viscous heating, and the parabola for λ = {WAVE_CONDUCTIVITY}",
    )
    parabolas.set(xlabel="y", ylabel="velocity", title="Periodic Poiseuille flow")
    wave.set(xlabel="y", ylabel="internal temperature", title="Sinusoidal heat source")
    study.finish(figure, checks)


if __name__ == "__main__":
    main()
