"""Simulated time per second at small heat capacities, with each code at its largest stable step.

The system is the standard fluid with kappa = 1 and 864 particles. A step is stable if 5000 of them finish and keep the
total energy within 1%. That flatters small steps, which cover little time.
"""

import functools
from collections.abc import Callable

import numpy as np
from fluid import Fluid, secondsPerStep
from fluids import KB, classical, getFrame
from lammps_peer import Lammps
from timing import Run, parseOptions, printTable, ratio, takeTurns

STEP_SIZES = (0.1, 0.07, 0.05, 0.03, 0.02, 0.01, 0.005, 0.002, 0.001, 0.0005, 0.0002, 0.0001, 0.00005, 0.00002)
ENERGY_TOLERANCE = 0.01


def findLargestStep(energyChange: Callable[[float], float]) -> float | None:
    return next((step for step in STEP_SIZES if abs(energyChange(step)) < ENERGY_TOLERANCE), None)


def compare(heatCapacity: float, steps: int, rounds: int) -> list[object]:
    run = Run(Fluid(864, "soft", classical(heatCapacity), kappa=1))
    integrator = run.integrator
    for seed in range(1, 6):  # the overlaps of the random positions give off heat, which each draw takes away
        integrator.step(200)
        integrator.setInternalEnergiesToTemperature(1 / KB, seed)
    start, energy = run.context.createCheckpoint(), integrator.computeTotalEnergy()
    peer = Lammps(run.fluid, getFrame(run.context))

    def restart(stepSize: float) -> None:
        run.context.loadCheckpoint(start)
        integrator.setStepSize(stepSize)

    def ourEnergyChange(stepSize: float) -> float:
        restart(stepSize)
        integrator.step(steps)
        return integrator.computeTotalEnergy() / energy - 1

    ourStep = findLargestStep(ourEnergyChange)
    theirStep = findLargestStep(lambda stepSize: peer.run(steps, stepSize).energyChange)
    if ourStep is None or theirStep is None:
        return [heatCapacity, ourStep or "none", "", theirStep or "none", "", ""]

    restart(ourStep)
    timed = steps // 10
    skin = peer.findBestSkin(timed, theirStep)
    timers = {
        "ours": functools.partial(secondsPerStep, run.context, steps // 2),
        "theirs": lambda: peer.run(timed, theirStep, skin=skin).secondsPerStep,
    }
    times = takeTurns(timers, rounds)
    ours, theirs = ourStep / times["ours"], theirStep / times["theirs"]
    return [heatCapacity, ourStep, f"{np.median(ours):.3g}", theirStep, f"{np.median(theirs):.3g}", ratio(ours, theirs)]


def main() -> None:
    options = parseOptions(__doc__, rounds=5, threads=False)
    capacities, steps = ([5], 50) if options.quick else ([2, 5], 5000)
    rows = [compare(capacity, steps, options.rounds) for capacity in capacities]
    printTable(["Cv / kB", "our step", "time a second", "LAMMPS's step", "time a second", "times as fast"], rows)


if __name__ == "__main__":
    main()
