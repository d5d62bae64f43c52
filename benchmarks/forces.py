"""What our tabulated forces cost on the CPU platform, on the Lennard-Jones fluid. speed.py sets them beside LAMMPS."""

from dataclasses import dataclass, replace
from itertools import combinations_with_replacement

import openmm
from fluid import Fluid
from fluid_forces import customForce
from fluids import Frame, createSystem
from speed import CASES, warmUp
from timing import Run, createParser, milliseconds, parseOptions, printTable, ratio, takeTurns

from openmm_dpde import PairPotential, TabulatedPairForce

LENNARD_JONES = "4*e*(1/r^12 - 1/r^6); e = {}"


@dataclass(frozen=True)
class TenTypes(Fluid):
    """55 different tables."""

    def createSystem(self) -> openmm.System:
        system = super().createSystem()
        force = TabulatedPairForce.cast(system.getForce(0))
        for particle in range(self.numParticles):
            force.setParticleType(particle, particle % 10)
        for index, types in enumerate(combinations_with_replacement(range(10), 2)):
            force.addTypePair(*types, PairPotential.fromExpression(LENNARD_JONES.format(1 + index / 1000), self.cutoff))
        return system


@dataclass(frozen=True)
class Stock(Fluid):
    def createSystem(self) -> openmm.System:
        return createSystem([1] * self.numParticles, self.edges, customForce(LENNARD_JONES.format(1), self.cutoff))


def compare(fluid: Fluid, start: Frame, threads: int, rounds: int) -> None:
    def verlet(which: Fluid) -> Run:
        return Run(which, threads, integrator=openmm.VerletIntegrator(fluid.stepSize), start=start)

    substeps = fluid.createIntegrator()
    substeps.setNumSubsteps(2)
    free = Run(replace(fluid, force="none"), threads, start=start)
    runs = {
        "one type": Run(fluid, threads, start=start),
        "ten types": Run(TenTypes(**vars(fluid)), threads, start=start),
        "two substeps": Run(fluid, threads, integrator=substeps, start=start),
        "Verlet": verlet(fluid),
        "Verlet, stock": verlet(Stock(**vars(fluid))),
    }

    def timeFree() -> float:
        free.context.setPositions(start.positions)  # without its force the liquid would turn into a gas
        return free()

    times = takeTurns(runs | {"free": timeFree}, rounds)
    extra = times["two substeps"] - times["one type"]
    rows = [
        ["a step, over the force-free step", times["one type"], times["free"]],
        ["the same with ten types", times["ten types"], times["free"]],
        ["one more substep, over the force-free step", extra, times["free"]],
        ["VerletIntegrator: CustomNonbondedForce over the table", times["Verlet, stock"], times["Verlet"]],
    ]
    table = [[name, milliseconds(one), milliseconds(other), ratio(one, other)] for name, one, other in rows]
    printTable([f"threads: {threads}", "ms", "ms", "ratio"], table)


def main() -> None:
    options = parseOptions(createParser(__doc__, rounds=5))
    fluid, start = warmUp(CASES["lj"], options.quick)
    for threads in options.threads[: 1 if options.quick else None]:
        compare(fluid, start, threads, options.rounds)


if __name__ == "__main__":
    main()
