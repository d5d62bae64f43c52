"""What a measurement of the pressure and the barostats cost, on one thread of the CPU platform.

Times are the process's processor time. A report includes fetching its State. The target for a step with a
barostat is at most 1.15 plain steps.
"""

import io

import openmm
from fluid import Fluid
from openmm import app
from output import reportOf, timed
from timing import Timer, createParser, milliseconds, parseOptions, printTable, ratio, takeTurns

import openmm_dpde as dpde


def createSimulation(fluid: Fluid, *forces: openmm.Force) -> app.Simulation:
    system, integrator = fluid.createSystem(), fluid.createIntegrator()
    for force in forces:
        system.addForce(force)
    topology = dpde.createBeadTopology(fluid.numParticles)
    simulation = app.Simulation(topology, system, integrator, openmm.Platform.getPlatform("CPU"), {"Threads": "1"})
    simulation.context.setPositions(fluid.randomPositions())
    simulation.context.setVelocitiesToTemperature(dpde.reduced.temperature(1), 1)
    integrator.setInternalEnergiesToTemperature(dpde.reduced.temperature(1), 1)
    integrator.step(200)
    return simulation


def timeStep(simulation: app.Simulation) -> Timer:
    """The mean of 25 steps, which hold one move of a barostat."""
    timer = timed(lambda: simulation.integrator.step(25))
    return lambda: timer() / 25


def main() -> None:
    options = parseOptions(createParser(__doc__, rounds=11, threads=False))
    fluid = Fluid(1000 if options.quick else 32_000, "soft")
    plain = createSimulation(fluid)
    pressure = dpde.reduced.pressure(23.66)  # the fluid's own, so that all keep its density
    barostats = {
        "the barostat": dpde.ConstantEnthalpyBarostat(pressure),
        "three groups of axes": dpde.ConstantEnthalpyBarostat(pressure, axes="x,y,z"),
        "a surface tension": dpde.ConstantEnthalpyBarostat(pressure, axes="xy,z", surfaceTension=1),
        "the Hugoniostat": dpde.Hugoniostat(pressure, pressure),
    }
    timers = {
        "a step": timeStep(plain),
        **{f"a step with {name}": timeStep(createSimulation(fluid, force)) for name, force in barostats.items()},
        "computePressureTensor": timed(lambda: dpde.computePressureTensor(plain), 3),
        "DPDEReporter": timed(reportOf(plain, dpde.DPDEReporter(io.StringIO(), 1)), 3),
        "DPDEReporter(pressure=True)": timed(reportOf(plain, dpde.DPDEReporter(io.StringIO(), 1, pressure=True)), 3),
        "computeProfile(stress=True)": timed(lambda: dpde.computeProfile(plain, "x", 20, stress=True), 3),
    }
    takeTurns(timers, 1)  # first calls fill caches
    times = takeTurns(timers, options.rounds)
    rows = [(name, milliseconds(seconds), ratio(seconds, times["a step"])) for name, seconds in times.items()]
    printTable((f"{fluid.numParticles:,} particles", "ms", "steps"), rows)


if __name__ == "__main__":
    main()
