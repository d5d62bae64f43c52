"""The pressure of the soft fluid for several repulsions and seeds, on MPI ranks. Reduced units.

    mpiexec -n 3 python -m mpi4py.futures many_runs.py

Rank 0 hands out the runs, and each other rank takes one at a time. Every run saves itself after each block, so after a
kill the same command goes on from there.
"""

import argparse
import os
from pathlib import Path

import numpy as np
import openmm
from mpi4py import MPI
from mpi4py.futures import MPIPoolExecutor, get_comm_workers

from openmm_dpde import ClassicalEOS, DPDEIntegrator, ReservoirEOS, SoftRepulsionForce, computePressure, reduced

DENSITY, REPULSIONS, SEEDS = 5, (15, 25, 30), (1, 2, 3, 4)
#: Of this rank's Contexts.
properties: dict[str, str] = {}


def parseOptions() -> argparse.Namespace:
    """For rank 0 alone. The others see another command line, so it passes the options on."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--quick", action="store_true", help="a small system and short runs, for a few seconds")
    parser.add_argument("--platform", default="CPU", choices=["CPU", "OpenCL", "CUDA"], help="default: CPU")
    parser.add_argument("--devices", type=int, default=1, help="the GPUs in each machine (default: 1)")
    options = parser.parse_args()
    if options.devices < 1 or (options.devices > 1 and options.platform == "CPU"):
        parser.error(f"--devices is {options.devices}. Give 1, or more with --platform CUDA or OpenCL.")
    options.edge, options.blocks = (4, 5) if options.quick else (8, 30)
    options.folder = Path(f"many_runs_{options.platform}{'_quick' if options.quick else ''}")
    return options


def takeShareOfMachine(options: argparse.Namespace) -> None:
    """Give this rank a device, or its share of the cores that the launcher lets it use."""
    machine = get_comm_workers().Split_type(MPI.COMM_TYPE_SHARED)
    if options.platform == "CPU":
        cores = os.sched_getaffinity(0)
        sharers = sum(not cores.isdisjoint(others) for others in machine.allgather(cores))
        properties.update(Threads=str(max(1, len(cores) // sharers)))
    else:
        properties.update(DeviceIndex=str(machine.rank % options.devices), Precision="mixed")


def createContext(options: argparse.Namespace, repulsion: float, seed: int) -> openmm.Context:
    system, force = openmm.System(), SoftRepulsionForce(repulsion, 1)
    system.setDefaultPeriodicBoxVectors(*options.edge * np.eye(3))
    for _ in range(DENSITY * options.edge**3):
        system.addParticle(1)
        force.addParticle()
    system.addForce(force)
    integrator = DPDEIntegrator(ClassicalEOS(reduced.heatCapacity(60)), 3, reduced.conductivity(50), 1, 0.01)
    integrator.setRandomNumberSeed(seed)
    return openmm.Context(system, integrator, openmm.Platform.getPlatform(options.platform), properties)


def equilibrate(context: openmm.Context, edge: float, seed: int) -> None:
    integrator, temperature = context.getIntegrator(), reduced.temperature(1)
    context.setPositions(np.random.default_rng(seed).uniform(0, edge, (context.getSystem().getNumParticles(), 3)))
    eos = integrator.getEOS()
    integrator.setEOS(ReservoirEOS(temperature))
    integrator.setInternalEnergiesToTemperature(temperature, seed)
    integrator.step(500)
    integrator.setEOS(eos)
    integrator.setInternalEnergiesToTemperature(temperature, seed)


def run(options: argparse.Namespace, repulsion: float, seed: int) -> float:
    """The mean pressure. Samples and checkpoint share a file, which is replaced whole, so that they always agree."""
    file = options.folder / f"a{repulsion}_seed{seed}.npz"
    context, samples = createContext(options, repulsion, seed), []
    if file.exists():
        with np.load(file) as saved:
            samples = list(saved["samples"])
            context.loadCheckpoint(saved["checkpoint"].tobytes())
    else:
        equilibrate(context, options.edge, seed)
    print(f"{file.stem} starts at block {len(samples)} of {options.blocks}, with {properties}", flush=True)
    while len(samples) < options.blocks:
        context.getIntegrator().step(100)
        samples.append(computePressure(context) / reduced.pressure(1))
        with file.with_suffix(".part").open("wb") as part:
            np.savez(part, samples=samples, checkpoint=np.frombuffer(context.createCheckpoint(), np.uint8))
        file.with_suffix(".part").replace(file)
    return np.mean(samples)


def main() -> None:
    options = parseOptions()
    options.folder.mkdir(exist_ok=True)
    with MPIPoolExecutor(initializer=takeShareOfMachine, initargs=[options]) as executor:
        futures = {a: [executor.submit(run, options, a, seed) for seed in SEEDS] for a in REPULSIONS}

    print("\nrepulsion  pressure       Groot and Warren")
    for repulsion, runs in futures.items():
        values, expected = np.array([each.result() for each in runs]), DENSITY + 0.101 * repulsion * DENSITY**2
        print(f"{repulsion:9}  {values.mean():.2f} ± {values.std(ddof=1) / len(values) ** 0.5:.2f}   {expected:.2f}")
        if abs(values.mean() / expected - 1) > 0.05:
            raise SystemExit("FAILED: the pressure is more than 5% from their fit for high densities")


if __name__ == "__main__":
    main()
