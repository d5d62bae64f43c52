"""What a profile and each reporter cost, in steps of the standard fluid with SoftRepulsionForce on one thread.

Times are the process's processor time. A report includes fetching its State, but not waiting for the disk.
"""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import openmm
from fluid import Fluid
from openmm import app
from timing import Timer, createParser, milliseconds, parseOptions, printTable, ratio, takeTurns

import openmm_dpde as dpde


def timed(function: Callable[[], object], repeats: int = 1) -> Timer:
    def timer() -> float:
        start = time.process_time()
        for _ in range(repeats):
            function()
        return (time.process_time() - start) / repeats

    return timer


def createSimulation(fluid: Fluid) -> app.Simulation:
    """Two types and names, which cost more to write than one."""
    integrator = fluid.createIntegrator()
    for index in range(1, fluid.numParticles, 2):
        integrator.setParticleType(index, 1)
    topology = dpde.createBeadTopology(fluid.numParticles, fluid.edges, names=["A", "B"] * (fluid.numParticles // 2))
    platform = openmm.Platform.getPlatformByName("CPU")
    simulation = app.Simulation(topology, fluid.createSystem(), integrator, platform, {"Threads": "1"})
    simulation.context.setPositions(fluid.randomPositions())
    simulation.context.setVelocitiesToTemperature(dpde.reduced.temperature(1), 1)
    integrator.setInternalEnergiesToTemperature(dpde.reduced.temperature(1), 1)
    return simulation


def reportOf(simulation: app.Simulation, reporter: Any) -> Callable[[], None]:
    def report() -> None:
        needs = reporter.describeNextReport(simulation)
        contents = dict.fromkeys(needs["include"], True)
        reporter.report(simulation, simulation.context.getState(enforcePeriodicBox=bool(needs["periodic"]), **contents))

    return report


def main() -> None:
    options = parseOptions(createParser(__doc__, rounds=9, threads=False))
    fluid = Fluid(2000 if options.quick else 200_000, "soft")
    simulation = createSimulation(fluid)
    with tempfile.TemporaryDirectory() as folder:
        timers = {
            "a step": timed(lambda: simulation.integrator.step(1), repeats=5),
            "computeProfile": timed(lambda: dpde.computeProfile(simulation, "x", 100)),
        }
        for cls in (dpde.ExtendedXYZReporter, dpde.InternalEnergyReporter, dpde.DPDEReporter):
            timers[cls.__name__] = timed(reportOf(simulation, cls(Path(folder, cls.__name__), 1)))
        takeTurns(timers, 1)  # first calls fill caches
        times = takeTurns(timers, options.rounds)
    rows = [(name, milliseconds(seconds), ratio(seconds, times["a step"])) for name, seconds in times.items()]
    printTable((f"{fluid.numParticles:,} particles", "ms", "steps"), rows)


if __name__ == "__main__":
    main()
