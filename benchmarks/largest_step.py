"""Simulated time per second at small heat capacities, with each code at its largest stable step.

The system is the standard fluid with kappa = 1 and 864 particles. A step is stable if a run to t = 50 finishes and
keeps the total energy within 1%.
"""

import functools
from collections.abc import Callable

import numpy as np
from fluid import Fluid, secondsPerStep
from fluids import KB, classical, getFrame
from lammps_peer import Lammps
from timing import Run, createParser, parseOptions, printTable, ratio, takeTurns

STEP_SIZES = (0.1, 0.07, 0.05, 0.03, 0.02, 0.01, 0.005, 0.002, 0.001, 0.0005, 0.0002, 0.0001)
ENERGY_TOLERANCE = 0.01


def findLargestStep(energyChange: Callable[[float], float]) -> float | None:
    return next((step for step in STEP_SIZES if abs(energyChange(step)) < ENERGY_TOLERANCE), None)


def compare(heatCapacity: float, duration: float, rounds: int) -> list[object]:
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
        integrator.step(round(duration / stepSize))
        return integrator.computeTotalEnergy() / energy - 1

    ourStep = findLargestStep(ourEnergyChange)
    theirStep = findLargestStep(lambda stepSize: peer.run(round(duration / stepSize), stepSize).energyChange)
    if ourStep is None or theirStep is None:
        return [heatCapacity, ourStep or "none", "", theirStep or "none", "", ""]

    restart(ourStep)
    timed = round(10 * duration)
    skin = peer.findBestSkin(timed, theirStep)
    timers = {
        "ours": functools.partial(secondsPerStep, run.context, 5 * timed),
        "theirs": lambda: peer.run(timed, theirStep, skin=skin).secondsPerStep,
    }
    times = takeTurns(timers, rounds)
    ours, theirs = ourStep / times["ours"], theirStep / times["theirs"]
    return [heatCapacity, ourStep, f"{np.median(ours):.3g}", theirStep, f"{np.median(theirs):.3g}", ratio(ours, theirs)]


def main() -> None:
    options = parseOptions(createParser(__doc__, rounds=5, threads=False))
    capacities, duration = ([5], 0.5) if options.quick else ([2, 5], 50)
    rows = [compare(capacity, duration, options.rounds) for capacity in capacities]
    printTable(["Cv / kB", "our step", "time a second", "LAMMPS's step", "time a second", "times as fast"], rows)


if __name__ == "__main__":
    main()
