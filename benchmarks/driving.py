"""What heat sources, temperature laws and fluxes add to a step of the standard fluid, on one thread.

Times are the process's processor time.
"""

import time
from collections.abc import Callable
from functools import partial

import openmm
from fluid import Fluid
from timing import Timer, createParser, milliseconds, parseOptions, printTable, ratio, takeTurns

from openmm_dpde import DPDEIntegrator, reduced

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
    takeTurns(timers, 1)
    times = takeTurns(timers, options.rounds)
    rows = [(name, milliseconds(seconds), ratio(seconds, times["a plain step"])) for name, seconds in times.items()]
    printTable((f"{fluid.numParticles:,} particles", "ms", "steps"), rows)


if __name__ == "__main__":
    main()
