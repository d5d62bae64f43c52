"""How the force-free step on the CPU platform changes with the model, the size and the shape of a system."""

import argparse
import multiprocessing
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np
import openmm
from fluid import STEP_SIZE, Fluid
from fluids import KB, PAPER, Frame, blended, classical
from timing import Run, createParser, milliseconds, parseOptions, printTable, ratio, takeTurns

import openmm_dpde as dpde


def createMixture(fluid: Fluid) -> dpde.DPDEIntegrator:
    integrator = fluid.createIntegrator()
    for particle in range(0, fluid.numParticles, 2):
        integrator.setParticleType(particle, 1)
    integrator.setTypeEOS(1, classical(30))
    integrator.addTypePair(0, 1, fluid.sigma / 2, fluid.kappa / 2 / KB, fluid.cutoff)
    return integrator


def createDroplet(bulk: Fluid) -> tuple[Fluid, Frame]:
    """A sphere at the density of the `bulk`, in a box of 100 times its volume."""
    fluid, count, random = replace(bulk, density=bulk.density / 100), bulk.numParticles, np.random.default_rng(1)
    directions = random.normal(size=(count, 3))
    radii = (3 * count / (4 * np.pi * bulk.density) * random.uniform(size=count)) ** (1 / 3)
    positions = fluid.edges / 2 + directions * (radii / np.linalg.norm(directions, axis=1))[:, None]
    return fluid, Frame(positions, random.normal(size=(count, 3)), random.gamma(61, size=count))


def compare(threads: int, options: argparse.Namespace) -> None:
    size, warmup, larger = (3000, 2, [6000]) if options.quick else (32_000, 200, [320_000, 1_000_000])
    bulk, eos, temperatures = Fluid(size), blended(60, 12), np.linspace(0, 5, 500) / KB
    runs = {
        "blended EOS": Run(replace(bulk, eos=eos), threads),
        "classical EOS": Run(bulk, threads),
        "tabulated EOS": Run(replace(bulk, eos=dpde.TabulatedEOS(temperatures, eos.energy(temperatures))), threads),
        "two types": Run(bulk, threads, integrator=createMixture(bulk)),
        "the paper's model": Run(replace(bulk, eos=PAPER.eos, sigma=PAPER.sigma, kappa=PAPER.kappa), threads),
        "2D, N = 1600, step(1)": Run(PAPER, threads),
    }
    for run in runs.values():
        run.integrator.step(warmup)
    # Random positions are a gas's equilibrium, so these need no warming up.
    droplet, sphere = createDroplet(bulk)
    runs["droplet"] = Run(droplet, threads, start=sphere)
    runs |= {f"N = {n:,}": Run(Fluid(n), threads) for n in larger}
    small = runs["2D, N = 1600, step(1)"]

    def stepSingly(steps: int) -> None:
        for _ in range(steps):
            small.integrator.step(1)

    runs["droplet"].stepsPerTiming = 50

    def timeDroplet() -> float:
        runs["droplet"].context.setPositions(sphere.positions)  # before it has evaporated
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
    run = Run(fluid, threads, integrator=None if useDPDE else openmm.VerletIntegrator(STEP_SIZE))
    run.step(1)
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def compareMemory(size: int, threads: int) -> None:
    def measure(fluid: Fluid, useDPDE: bool) -> float:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            return process.submit(peakMemory, fluid, useDPDE, threads).result() / size

    verlet = measure(Fluid(size), useDPDE=False)
    rows = [[force, f"{measure(Fluid(size, force), useDPDE=True) - verlet:.0f}"] for force in ("none", "soft")]
    printTable(["force", f"peak bytes a particle above a force-free VerletIntegrator, N = {size:,}"], rows)


def main() -> None:
    options = parseOptions(createParser(__doc__, rounds=11))
    compareMemory(30_000 if options.quick else 1_000_000, max(options.threads))  # first: a child inherits our peak
    for threads in options.threads:
        compare(threads, options)


if __name__ == "__main__":
    main()
