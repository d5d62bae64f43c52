"""Time fluids on the CPU platform, beside LAMMPS.

python benchmarks/speed.py --cases lj many-body --threads 1 --simd avx2

The cases none, soft and custom are the standard fluid with no force, SoftRepulsionForce and CustomNonbondedForce.
For OpenCL and CUDA see device.py.
"""

import argparse
import sys
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import openmm
from fluid import Fluid
from fluids import Frame, bare, getFrame
from lammps_peer import Lammps
from timing import Run, createParser, milliseconds, parseOptions, printTable, ratio, takeTurns

from openmm_dpde import _loader


class Case(NamedTuple):
    fluid: Fluid
    #: Near LAMMPS's best, which is a flat optimum. --find-skin searches on the machine at hand.
    skin: float
    #: In one timing of LAMMPS.
    peerSteps: int
    onLattice: bool = False


DENSE = {"density": 0.8, "cutoff": 2.5, "stepSize": 0.005}
CASES = {
    "none": Case(Fluid(force="none"), 0.6, 40),
    "soft": Case(Fluid(force="soft"), 0.6, 40),
    "custom": Case(Fluid(force="custom"), 0.6, 40),
    "lj": Case(Fluid(force="lj", **DENSE), 0.3, 10, onLattice=True),
    "exp6": Case(Fluid(force="exp6", **DENSE), 0.3, 10, onLattice=True),
    "many-body": Case(Fluid(force="many-body", density=6), 0.3, 12, onLattice=True),
}
PARTS = ("search", "sort", "schedule", "pair", "copy", "verlet")


def tile(positions: np.ndarray, edge: float, times: int) -> np.ndarray:
    return (edge * np.indices([times] * 3).reshape(3, -1, 1).transpose(1, 2, 0) + positions % edge).reshape(-1, 3)


def atUnitTemperature(positions: np.ndarray) -> Frame:
    random = np.random.default_rng(1)
    return Frame(positions, random.normal(size=positions.shape), random.gamma(61, size=len(positions)))


def requireAgreement(name: str, ours: float, theirs: float) -> None:
    if not abs(ours - theirs) <= 1e-4 * abs(theirs):
        sys.exit(f"The two codes do not run the same model: {name} is {ours:.8g} here and {theirs:.8g} in LAMMPS.")


def compareAtStepZero(fluid: Fluid, start: Frame) -> str:
    """The potential energy, and the pressure from its change with the volume."""
    context = fluid.createContext(openmm.VerletIntegrator(fluid.stepSize), "Reference", start=start)
    energies, volumes = [], fluid.edges.prod() * np.array([1 - 1e-4, 1, 1 + 1e-4])
    for scale in np.cbrt(volumes / volumes[1]):
        context.setPeriodicBoxVectors(*np.diag(scale * fluid.edges))
        context.setPositions(scale * start.positions)
        energies.append(bare(context.getState(energy=True).getPotentialEnergy()))
    pressure, theirs = (energies[0] - energies[2]) / (volumes[2] - volumes[0]), Lammps(fluid, start).run(1)
    requireAgreement("the lattice's potential energy", energies[1], theirs.potential)
    requireAgreement("the lattice's pressure", pressure, theirs.pressure)
    return (
        f"{fluid.force}, step 0: potential energy a particle {energies[1] / fluid.numParticles:.6f}, its pressure "
        f"{pressure:.6f}. LAMMPS has {theirs.potential / fluid.numParticles:.6f} and {theirs.pressure:.6f}."
    )


def warmUp(case: Case, quick: bool) -> tuple[Fluid, Frame]:
    """The fluid after 200 steps. A lattice takes them as 500 particles, whose copies then fill the box."""
    fluid, steps = replace(case.fluid, numParticles=4000) if quick else case.fluid, 5 if quick else 200
    if not case.onLattice:
        run = Run(replace(fluid, force="soft") if fluid.force == "custom" else fluid)
        run.step(steps)
        return fluid, getFrame(run.context)
    small = replace(fluid, numParticles=500)
    basis, edge = np.array([[0, 0, 0], [0, 1, 1], [1, 0, 1], [1, 1, 0]]) / 2, small.edges[0]
    lattice = atUnitTemperature(tile(basis, 1, 5) * edge / 5)
    print(compareAtStepZero(small, lattice), flush=True)
    run = Run(small, start=lattice)
    run.step(steps)
    frame, times = getFrame(run.context), round(np.cbrt(fluid.numParticles / 500))
    return fluid, atUnitTemperature(tile(frame.positions, edge, times))._replace(potential=frame.potential * times**3)


def splitOf(run: Run, threads: int) -> list[str]:
    """The shares of a step: forces and the rest, PARTS, and what is serial."""
    totals = run.totals
    shares = [totals[f"{part}Seconds"] / totals["seconds"] for part in PARTS]
    # With one thread, OpenMM's parallel loops run on the pool's and ours on the caller's, which does all else too.
    serial = totals["callerTime"] / totals["processTime"] - totals["parallelSeconds"] / totals["seconds"]
    return [*(f"{share:.1%}" for share in (1 - sum(shares), *shares)), f"{serial:.1%}" if threads == 1 else ""]


def compare(case: Case, fluid: Fluid, start: Frame, threads: int, options: argparse.Namespace) -> tuple[list, list]:
    """Rows for the table of speeds, and for that of shares."""
    peer, steps = Lammps(fluid, start), 2 if options.quick else case.peerSteps
    skin = peer.findBestSkin(2 * steps, ranks=threads) if options.find_skin else case.skin

    def timePeer() -> float:
        result = peer.run(steps, ranks=threads, skin=skin)
        requireAgreement("the potential energy", start.potential, result.potential)
        return result.secondsPerStep

    runs = {simd: Run(fluid, threads, simd=simd, start=start) for simd in options.simd}
    timers = {**runs, "LAMMPS": timePeer}
    if fluid.force == "custom":
        timers["Verlet"] = Run(fluid, threads, integrator=openmm.VerletIntegrator(fluid.stepSize), start=start)
    times = takeTurns(timers, options.rounds)
    speeds, shares = [], []
    for simd, run in runs.items():
        label, ours, theirs = [fluid.force, threads, simd], times[simd], times["LAMMPS"]
        verlet = ratio(ours, times["Verlet"]) if "Verlet" in times else ""
        speeds.append([*label, milliseconds(ours), milliseconds(theirs), skin, ratio(theirs, ours), verlet])
        shares.append([*label, *splitOf(run, threads)])
    return speeds, shares


def main() -> None:
    parser, variants = createParser(__doc__, rounds=3), _loader.simdVariants()
    parser.add_argument("--cases", choices=CASES, nargs="+", default=list(CASES))
    parser.add_argument("--simd", choices=variants, nargs="+", default=variants[:1])
    parser.add_argument("--find-skin", action="store_true", help="search for LAMMPS's best skin: a minute for each row")
    options = parseOptions(parser)
    speeds, shares = [], []
    for name in options.cases:
        fluid, start = warmUp(CASES[name], options.quick)
        for threads in options.threads:
            rows = compare(CASES[name], fluid, start, threads, options)
            speeds, shares = speeds + rows[0], shares + rows[1]
    labels = ["case", "threads", "SIMD"]
    printTable(
        [*labels, "ours, ms", "LAMMPS, ms", "its skin", "times as fast", "times VerletIntegrator's cost"], speeds
    )
    printTable([*labels, "forces and the rest", *PARTS, "serial"], shares)


if __name__ == "__main__":
    main()
