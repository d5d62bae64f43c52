"""What drives, temperature laws and fluxes add to a step of the standard fluid, on one thread.

Times are the process's processor time.
"""

import time
from collections.abc import Callable
from functools import partial

import numpy as np
import openmm
from fluid import Fluid
from timing import Timer, createParser, milliseconds, parseOptions, printTable, ratio, takeTurns

from openmm_dpde import BodyForce, DPDEIntegrator, HeatBath, PlanarWall, reduced

SOURCES = ["0.1*(2*step(y - 10) - 1)", "0.1*sin(0.3*y - t)", "0.1*exp(-((x-9)^2 + (y-9)^2 + (z-9)^2)/4)"]


def timed(context: openmm.Context, prepare: Callable[[], object], undo: Callable[[], object]) -> Timer:
    def timer() -> float:
        prepare()
        context.getIntegrator().step(2)
        start = time.process_time()
        context.getIntegrator().step(5)
        seconds = (time.process_time() - start) / 5
        undo()
        return seconds

    return timer


def createDriven(fluid: Fluid, forces: list[openmm.Force], gap: float = 0) -> openmm.Context:
    """The box is longer along x by the `gap`."""
    system, integrator = fluid.createSystem(), fluid.createIntegrator()
    system.setDefaultPeriodicBoxVectors(*np.diag(fluid.edges + np.array([gap, 0, 0])))
    for force in forces:
        system.addForce(force)
    context = openmm.Context(system, integrator, openmm.Platform.getPlatform("CPU"), {"Threads": "1"})
    context.setPositions(fluid.randomPositions())
    context.setVelocitiesToTemperature(reduced.temperature(1), 1)
    integrator.setInternalEnergiesToTemperature(reduced.temperature(1), 1)
    integrator.step(100)
    return context


def main() -> None:
    options = parseOptions(createParser(__doc__, rounds=25, threads=False))
    fluid = Fluid(2000 if options.quick else 32_000, "soft")
    context = fluid.createContext(fluid.createIntegrator(), "CPU", {"Threads": "1"})
    integrator: DPDEIntegrator = context.getIntegrator()
    integrator.step(100)
    laws = partial(integrator.setTemperatureDependence, reduced.temperature(1))
    record = integrator.setRecordFluxes
    timers = {
        "a plain step": timed(context, list, list),
        "a = 1, b = 2": timed(context, partial(laws, 1, 2), laws),
        "fluxes": timed(context, partial(record, True), partial(record, False)),
    }
    # A source cannot be removed, so those have a second Context.
    heated = fluid.createContext(fluid.createIntegrator(), "CPU", {"Threads": "1"})
    heated.setState(context.getState(positions=True, velocities=True, integratorParameters=True))
    index = heated.getIntegrator().addHeatSource("0")
    for expression in SOURCES:
        timers[expression] = timed(
            heated, partial(heated.getIntegrator().setHeatSourceParameters, index, expression), list
        )
    temperature, kappa, length = reduced.temperature(1), reduced.conductivity(50), fluid.edges[0]
    for name, coupling in {
        "two walls": {},
        "two thermal walls": {"sigma": 3, "kappa": kappa, "temperature": temperature},
    }.items():
        walls = [PlanarWall("x", 0, **coupling), PlanarWall("x", length, side=-1, **coupling)]
        timers[name] = timed(createDriven(fluid, walls, gap=1), list, list)
    timers["a body force"] = timed(createDriven(fluid, [BodyForce("0.01*m*(2*step(y - 10) - 1)")]), list, list)
    timers["a bath on all"] = timed(createDriven(fluid, [HeatBath(temperature, kappa)]), list, list)
    takeTurns(timers, 1)
    times = takeTurns(timers, options.rounds)
    rows = [(name, milliseconds(seconds), ratio(seconds, times["a plain step"])) for name, seconds in times.items()]
    printTable((f"{fluid.numParticles:,} particles", "ms", "steps"), rows)


if __name__ == "__main__":
    main()
