"""Time the standard fluid on the CPU platform, beside LAMMPS at its best skin and beside VerletIntegrator.

For OpenCL and CUDA see device.py.
"""

import argparse

import openmm
from fluid import STEP_SIZE, Fluid
from fluids import getFrame
from lammps_peer import Lammps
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


def compare(threads: int, options: argparse.Namespace) -> None:
    size, warmup, peerSteps = (3000, 5, 3) if options.quick else (32_000, 200, 40)
    fluids = {force: Fluid(size, force) for force in FORCES}
    runs = {force: Run(fluids[force], threads) for force in ("none", "soft")}
    for run in runs.values():
        run.step(warmup)
    starts = {force: getFrame(run.context) for force, run in runs.items()}
    runs["custom"] = Run(fluids["custom"], threads, start=starts["soft"])
    verlet = Run(fluids["custom"], threads, integrator=openmm.VerletIntegrator(STEP_SIZE), start=starts["soft"])
    variants = {
        (force, simd): Run(fluids[force], threads, simd=simd, start=start)
        for force, start in starts.items()
        for simd in _loader.simdVariants()[1:]
    }
    peers = {force: Lammps(fluids[force], start) for force, start in starts.items()}
    skins = {force: peer.findBestSkin(peerSteps, ranks=threads) for force, peer in peers.items()}

    timers = {}
    for force in peers:  # each of ours right beside its peer
        timers[force] = runs[force]
        timers[f"LAMMPS {force}"] = lambda f=force: peers[f].run(peerSteps, ranks=threads, skin=skins[f]).secondsPerStep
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
    for threads in options.threads:
        compare(threads, options)


if __name__ == "__main__":
    main()
