"""Time a DPDE step on a device, beside OpenMM's VerletIntegrator and DPDIntegrator on the same System.

python benchmarks/device.py --platform CUDA --precision mixed --particles 32000 1000000
"""

import argparse
import statistics
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import openmm
from fluid import STEP_SIZE, Fluid, secondsPerStep
from fluids import Frame
from speed import CASES, atUnitTemperature, tile

from openmm_dpde import reduced


class Timing(NamedTuple):
    warmup: int = 50
    seconds: float = 1
    rounds: int = 3


def createFluid(case: str, size: int) -> tuple[Fluid, Frame | None]:
    """One of the cases of speed.py. Those with hard cores start on the face-centred lattice of about that size."""
    if not CASES[case].onLattice:
        return replace(CASES[case].fluid, numParticles=size), None
    side = round(np.cbrt(size / 4))
    fluid = replace(CASES[case].fluid, numParticles=4 * side**3)
    basis = np.array([[0, 0, 0], [0, 1, 1], [1, 0, 1], [1, 1, 0]]) / 2
    return fluid, atUnitTemperature(tile(basis, 1, side) * fluid.edges / side)


def createIntegrators(fluid: Fluid) -> dict[str, openmm.Integrator]:
    integrators = {"DPDE": fluid.createIntegrator()}
    if fluid.force != "none":  # without a periodic force DPDIntegrator has no box, and Verlet has nothing to do
        integrators["Verlet"] = openmm.VerletIntegrator(fluid.stepSize)
        friction = fluid.sigma**2 / 2
        integrators["DPD"] = openmm.DPDIntegrator(reduced.temperature(1), friction, fluid.cutoff, fluid.stepSize)
    return integrators


def measure(case: str, size: int, platform: str, precision: str, timing: Timing) -> str:
    """One row of the table."""
    properties = {"Precision": precision}
    fluid, start = createFluid(case, size)
    integrators = createIntegrators(fluid)
    contexts = {name: fluid.createContext(each, platform, properties, start) for name, each in integrators.items()}

    # All start from one state, in which the overlaps of the random positions have relaxed.
    integrators["DPDE"].step(timing.warmup)
    state = contexts["DPDE"].getState(getPositions=True, getVelocities=True)
    steps = {}
    for name, context in contexts.items():
        context.setPositions(state.getPositions(asNumpy=True))
        context.setVelocities(state.getVelocities(asNumpy=True))
        secondsPerStep(context, 2)  # compiles the kernels
        steps[name] = max(2, round(timing.seconds / secondsPerStep(context, 2)))

    # They take turns, so that a change in the machine's load touches all alike.
    before = integrators["DPDE"]._cpp.run.getDiagnostics()
    rounds = [{name: secondsPerStep(contexts[name], steps[name]) for name in contexts} for _ in range(timing.rounds)]
    after = integrators["DPDE"]._cpp.run.getDiagnostics()
    times = {name: 1000 * statistics.median(each[name] for each in rounds) for name in contexts}
    launches = (after["launches"] - before["launches"]) / (timing.rounds * steps["DPDE"])

    cells = [f"{fluid.numParticles:,}", case, f"{launches:.0f}", f"{times['DPDE']:.3g}"]
    for name in ("Verlet", "DPD"):
        cells.append(f"{times[name]:.3g} ({times['DPDE'] / times[name]:.2f})" if name in times else "")
    return f"| {' | '.join(cells)} |"


def printTimings(cases: list[str], sizes: list[int], platform: str, precision: str, timing: Timing) -> None:
    rows = [measure(case, size, platform, precision, timing) for size in sizes for case in cases]
    print("Times are in ms a step. In brackets is DPDE's time divided by that one.\n")
    print("| particles | force | launches | DPDE | Verlet | DPD |")
    print("| --- " * 6 + "|", *rows, sep="\n")


def describeDevice(options: argparse.Namespace) -> str:
    context = Fluid(192).createContext(openmm.VerletIntegrator(STEP_SIZE), options.platform)
    return f"{options.platform}, {options.precision}: {context.getPlatform().getPropertyValue(context, 'DeviceName')}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--platform", choices=["OpenCL", "CUDA"], default="OpenCL")
    parser.add_argument("--precision", choices=["single", "mixed", "double"], default="single")
    parser.add_argument("--particles", type=int, nargs="+", default=[32_000])
    parser.add_argument("--forces", choices=CASES, nargs="+", default=["custom", "soft", "none"])
    parser.add_argument("--warmup", type=int, default=Timing().warmup, help="steps before the timing")
    parser.add_argument("--seconds", type=float, default=Timing().seconds, help="length of each timing")
    parser.add_argument("--rounds", type=int, default=Timing().rounds, help="timings, whose median is shown")
    parser.add_argument("--quick", action="store_true", help="only check that the script works")
    options = parser.parse_args()
    if options.quick:
        options.particles, options.warmup, options.seconds, options.rounds = [3000], 2, 0.05, 1

    print(describeDevice(options))
    timing = Timing(options.warmup, options.seconds, options.rounds)
    printTimings(options.forces, options.particles, options.platform, options.precision, timing)


if __name__ == "__main__":
    main()
