"""A hot slab sets off two detonations in a gas whose only force is its thermal pressure.

The burnt lengths are compared with those of an independent scalar implementation of the same model.
"""

import numpy as np
import openmm
from _fluids import KB, bare, classical
from _study import Study, createFigure
from fluids import createSystem

from openmm_dpde import DPDEIntegrator, MieGruneisenEOS, Reaction, ReactiveEOS, Species

DENSITY, BLOCK, STEP, INTERVAL = 3, 20, 0.003, 50
#: The other implementation's burnt length of one front at two times, and its speed between them.
TIMES, LENGTHS, SPEED = (4.8, 6.3), (75, 101), 17.2


def createContext(platform: str, edges: np.ndarray, positions: np.ndarray, burns: bool, seed: int) -> openmm.Context:
    """At T = 1."""
    burn = Reaction({"fuel": 1}, {"gas": 1}, prefactor=150, activationEnergy=25)
    explosive = ReactiveEOS([Species("fuel", classical(5), formationEnergy=60), Species("gas", classical(5))], [burn])
    eos = MieGruneisenEOS(explosive if burns else classical(5), 1, DENSITY, 1.5)
    integrator = DPDEIntegrator(eos, 6, 20 / KB, 1, STEP)
    integrator.setUsesPeriodicBoundaryConditions(True)
    integrator.setRandomNumberSeed(seed)
    system, properties = createSystem(np.ones(len(positions)), edges), {"Threads": "1"} if platform == "CPU" else {}
    context = openmm.Context(system, integrator, openmm.Platform.getPlatform(platform), properties)
    context.setPositions(positions)
    context.setVelocitiesToTemperature(1 / KB, seed)
    integrator.setInternalEnergiesToTemperature(1 / KB, seed)
    return context


def settle(platform: str, edges: np.ndarray, seed: int) -> np.ndarray:
    """Positions in equilibrium. They do not depend on the temperature, so it may rise on the way."""
    count = round(DENSITY * edges.prod())
    positions = np.random.default_rng(seed).uniform(0, edges, (count, 3))
    positions[:, 0] = np.linspace(0, edges[0], count, endpoint=False)  # evenly, so that no long sound waves start
    context = createContext(platform, edges, positions, False, seed)
    context.getIntegrator().setStepSize(0.01)
    context.getIntegrator().step(300)
    return bare(context.getState(positions=True).getPositions(asNumpy=True)) % edges


def replica(platform: str, blocks: int, width: float, samples: int, seed: int) -> dict:
    block = settle(platform, np.array([BLOCK, width, width]), seed)
    positions = np.vstack([block + np.array([BLOCK * i, 0, 0]) for i in range(blocks)])
    context = createContext(platform, np.array([BLOCK * blocks, width, width]), positions, True, seed + 1000)
    integrator = context.getIntegrator()
    isHot = np.abs(positions[:, 0] - BLOCK * blocks / 2) < 6
    integrator.setInternalEnergies(bare(integrator.getInternalEnergies()) * np.where(isHot, 25, 1))
    lengths, energies = [0.0], [bare(integrator.computeTotalEnergy())]
    for _ in range(samples):
        integrator.step(INTERVAL)
        lengths.append(integrator.getCompositions()["gas"].sum() / (2 * DENSITY * width**2))
        energies.append(bare(integrator.computeTotalEnergy()))
    return {"lengths": lengths, "drift": np.abs(np.divide(energies, energies[0]) - 1).max()}


def main() -> None:
    study = Study(__doc__)
    shape, seeds = (3, 3.5, 6) if study.quick else (13, 4.5, 42), range(1, study.size(2, 1) + 1)
    results = study.map(replica, [(*shape, seed) for seed in seeds]).values()
    lengths, drift = np.array([result["lengths"] for result in results]), max(result["drift"] for result in results)
    times = STEP * INTERVAL * np.arange(shape[-1] + 1)
    print(f"\nThe total energy changes by at most {drift:.1e}.")
    checks = {"the total energy holds to 1e-3": drift < 1e-3, "it burns beyond the hot slab": lengths[:, -1].min() > 7}
    if not study.quick:
        reached = np.array([np.interp(TIMES, times, run) for run in lengths])
        speeds = np.diff(reached).ravel() / np.ptp(TIMES)
        print(f"{'':10}burnt at t = {TIMES[0]}   at {TIMES[1]}   speed")
        rows = {f"run {seed}": (*row, speed) for seed, row, speed in zip(seeds, reached, speeds, strict=True)}
        for name, row in (rows | {"reference": (*LENGTHS, SPEED)}).items():
            print("{:10}{:16.1f}{:9.1f}{:8.2f}".format(name, *row))
        checks[f"the speed is within 3% of {SPEED}"] = abs(speeds.mean() / SPEED - 1) < 0.03

    figure, panel = createFigure(1, 1)
    panel.plot(times, lengths.T, "C0", lw=1)
    panel.plot(TIMES, LENGTHS, "C1o", label="independent implementation")
    panel.set(xlabel="time", ylabel="length that a front has burnt")
    panel.legend()
    study.finish(figure, checks)


if __name__ == "__main__":
    main()
