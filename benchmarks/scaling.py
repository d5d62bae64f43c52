"""How the force-free step on the CPU platform changes with the model, the size and the shape of a system."""

import argparse
import multiprocessing
import resource
import sys
from concurrent.futures import ProcessPoolExecutor

import openmm
from fluid import HEAT_CAPACITY, KAPPA, SIGMA, STEP_SIZE, Fluid, blendedEOS, tabulatedEOS
from timing import Run, milliseconds, parseOptions, printTable, ratio, takeTurns

import openmm_dpde as dpde
from openmm_dpde import reduced


def createMixture(fluid: Fluid) -> dpde.DPDEIntegrator:
    integrator = fluid.createIntegrator()
    for particle in range(0, fluid.numParticles, 2):
        integrator.setParticleType(particle, 1)
    integrator.setTypeEOS(1, dpde.ClassicalEOS(reduced.heatCapacity(HEAT_CAPACITY / 2)))
    integrator.addTypePair(0, 1, SIGMA / 2, reduced.conductivity(KAPPA / 2), fluid.cutoff)
    return integrator


def compare(threads: int, options: argparse.Namespace) -> None:
    size, warmup, larger = (3000, 2, [6000]) if options.quick else (32_000, 200, [320_000, 1_000_000])
    bulk, droplet, plane = Fluid(size), Fluid(size, dilution=100), Fluid(1600, density=1, cutoff=3, numDimensions=2)
    paperModel = {"eos": blendedEOS(5), "sigma": 2**0.5, "kappa": 1}
    runs = {
        "blended EOS": Run(bulk, bulk.createIntegrator(blendedEOS()), threads),
        "classical EOS": Run(bulk, bulk.createIntegrator(), threads),
        "tabulated EOS": Run(bulk, bulk.createIntegrator(tabulatedEOS()), threads),
        "two types": Run(bulk, createMixture(bulk), threads),
        "the paper's model": Run(bulk, bulk.createIntegrator(**paperModel), threads),
        "2D, N = 1600, step(1)": Run(plane, plane.createIntegrator(**paperModel), threads),
    }
    for run in runs.values():
        run.integrator.step(warmup)
    # Random positions are a gas's equilibrium, so these need to warm up only their buffers.
    for name, fluid in {"droplet": droplet, **{f"N = {n:,}": Fluid(n) for n in larger}}.items():
        runs[name] = Run(fluid, fluid.createIntegrator(), threads)
        runs[name].integrator.step(3)
    small = runs["2D, N = 1600, step(1)"]

    def stepSingly(steps: int) -> None:
        for _ in range(steps):
            small.integrator.step(1)

    def timeDroplet() -> float:
        runs["droplet"].context.setPositions(droplet.createPositions())  # before it has evaporated
        return runs["droplet"]()

    small.step = stepSingly
    times = takeTurns(runs | {"droplet": timeDroplet}, options.rounds)

    def row(name: str, per: str, reference: str = "classical EOS") -> list[str]:
        def cost(name: str) -> object:
            return times[name] / (runs[name].pairsPerStep if per == "pair" else runs[name].fluid.numParticles)

        return [name, milliseconds(times[name]), f"per {per}, {reference}", ratio(cost(name), cost(reference))]

    rows = [row(name, "particle") for name in runs if "EOS" in name or name.startswith(("two", "N = "))]
    rows += [row("2D, N = 1600, step(1)", "pair", "the paper's model"), row("droplet", "pair")]
    printTable([f"threads: {threads}", "ms", f"compared with N = {size:,}", "cost"], rows)


def peakMemory(fluid: Fluid, useDPDE: bool, threads: int) -> int:
    """In bytes, of a process that has done nothing else."""
    integrator = fluid.createIntegrator() if useDPDE else openmm.VerletIntegrator(STEP_SIZE)
    run = Run(fluid, integrator, threads)
    run.step(3)
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def compareMemory(size: int, threads: int) -> None:
    def measure(fluid: Fluid, useDPDE: bool) -> float:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            return process.submit(peakMemory, fluid, useDPDE, threads).result() / size

    verlet = measure(Fluid(size), useDPDE=False)
    rows = [[force, f"{measure(Fluid(size, force), useDPDE=True) - verlet:.0f}"] for force in ("none", "soft")]
    printTable(["force", f"peak bytes a particle above a force-free VerletIntegrator, N = {size:,}"], rows)


def main() -> None:
    options = parseOptions(__doc__, rounds=11)
    compareMemory(30_000 if options.quick else 1_000_000, max(options.threads))  # first: a child inherits our peak
    for threads in options.threads:
        compare(threads, options)


if __name__ == "__main__":
    main()
