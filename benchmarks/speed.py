"""Time the standard fluid on the CPU platform, beside LAMMPS at its best skin and beside VerletIntegrator.

For OpenCL and CUDA see device.py.
"""

import argparse
import functools
import tempfile
from pathlib import Path

import openmm
from fluid import STEP_SIZE, Fluid
from peer import Lammps
from timing import Run, milliseconds, parseOptions, printTable, ratio, takeTurns

from openmm_dpde import _loader

FORCES = {"none": "force-free", "soft": "SoftRepulsionForce", "custom": "CustomNonbondedForce"}
PARTS = ("search", "sort", "schedule", "pair", "copy", "verlet")


def splitOf(run: Run, threads: int) -> list[str]:
    """The shares of a step: forces and the rest, PARTS, and what is serial."""
    totals = run.totals
    shares = [totals[f"{part}Seconds"] / totals["seconds"] for part in PARTS]
    # With one thread, OpenMM's parallel loops run on the pool's and ours on the caller's, which does all else too.
    serial = totals["callerTime"] / totals["processTime"] - totals["parallelSeconds"] / totals["seconds"]
    return [*(f"{share:.1%}" for share in (1 - sum(shares), *shares)), f"{serial:.1%}" if threads == 1 else ""]


def compare(threads: int, options: argparse.Namespace, folder: Path) -> None:
    size, warmup, peerSteps = (3000, 5, 3) if options.quick else (32_000, 200, 40)
    fluids = {force: Fluid(size, force) for force in FORCES}
    runs = {force: Run(fluid, fluid.createIntegrator(), threads) for force, fluid in fluids.items()}
    for force in ("none", "soft"):
        runs[force].integrator.step(warmup)
    runs["custom"].startFrom(runs["soft"])
    verlet = Run(fluids["custom"], openmm.VerletIntegrator(STEP_SIZE), threads).startFrom(runs["soft"])
    variants = {
        (force, simd): Run(fluids[force], fluids[force].createIntegrator(), threads, simd).startFrom(runs[force])
        for force in ("none", "soft")
        for simd in _loader.simdVariants()[1:]
    }
    peers = {force: Lammps(runs[force].context, folder) for force in ("none", "soft")}
    skins = {force: peer.findBestSkin(threads, peerSteps) for force, peer in peers.items()}

    timers = {}
    for force, peer in peers.items():  # each of ours right beside its peer
        timers[force] = runs[force]
        timers[f"LAMMPS {force}"] = functools.partial(peer.secondsPerStep, threads, skins[force], peerSteps)
        timers |= {f"{force} {simd}": run for (itsForce, simd), run in variants.items() if itsForce == force}
    times = takeTurns(timers | {"custom": runs["custom"], "verlet": verlet}, options.rounds)

    def row(label: str, name: str, peer: str) -> list[str]:
        theirs = times[f"LAMMPS {peer}"]
        return [label, milliseconds(times[name]), milliseconds(theirs), str(skins[peer]), ratio(theirs, times[name])]

    rows = [row(label, force, "none" if force == "none" else "soft") for force, label in FORCES.items()]
    rows += [row(f"{FORCES[force]}, {simd}", f"{force} {simd}", force) for force, simd in variants]
    printTable([f"threads: {threads}", "ours, ms", "LAMMPS, ms", "its skin", "times as fast"], rows)
    print(f"\nVerletIntegrator with CustomNonbondedForce takes {milliseconds(times['verlet'])} ms.", end=" ")
    print(f"Ours costs {ratio(times['custom'], times['verlet'])} times that.")
    header = [f"threads: {threads}", "forces and the rest", *PARTS, "serial"]
    printTable(header, [[label, *splitOf(runs[force], threads)] for force, label in FORCES.items()])


def main() -> None:
    options = parseOptions(__doc__, rounds=9)
    with tempfile.TemporaryDirectory() as folder:
        for threads in options.threads:
            compare(threads, options, Path(folder))


if __name__ == "__main__":
    main()
