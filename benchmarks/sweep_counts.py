"""Count how well a device's sweep would fill a GPU. The counts are the same on every device.

python benchmarks/sweep_counts.py --particles 24000 256000
"""

import argparse
import itertools
import time

import numpy as np
from fluid import Fluid

WARP = 32


def latticePositions(fluid: Fluid) -> np.ndarray:
    """Face-centred cubic, with vacancies if the particles do not fill it."""
    side = int(np.ceil((fluid.numParticles / 4) ** (1 / 3) - 1e-9))
    sites = np.array([site for site in itertools.product(range(2 * side), repeat=3) if sum(site) % 2 == 0])
    return np.random.default_rng(1).permutation(sites)[: fluid.numParticles] * fluid.edges / (2 * side)


def countSchedule(swept: np.ndarray, groupSize: int) -> tuple[int, int, float]:
    """The phases, the pair steps in sequence, and the share of lanes that have a pair in the warps that have any."""
    rounds, sizes = np.unique(swept[:, 2:], axis=0, return_counts=True)
    tasks, taskOfRound = np.unique(rounds[:, :2], axis=0, return_inverse=True)
    turns = np.bincount(taskOfRound.ravel(), np.ceil(sizes / groupSize))  # a round may outnumber the work items
    phases = np.unique(tasks[:, 0])
    inSequence = sum(turns[tasks[:, 0] == phase].max() for phase in phases)
    return len(phases), int(inSequence), len(swept) / (WARP * np.ceil(sizes / WARP).sum())


def measure(fluid: Fluid, options: argparse.Namespace) -> list[str]:
    relaxing = fluid.createContext(fluid.createIntegrator(), "CPU")
    if fluid.force != "soft":
        relaxing.setPositions(latticePositions(fluid))
    relaxing.getIntegrator().step(options.warmup)
    integrator = fluid.createIntegrator()
    context = fluid.createContext(integrator, options.platform, {"Precision": options.precision})
    context.setState(relaxing.getState(positions=True, velocities=True))
    integrator.step(1)

    run, seconds, counts, launches = integrator._cpp.run, [], [], 0.0
    for _ in range(options.samples):
        before, start = run.getDiagnostics(), time.process_time()
        integrator.step(2)
        seconds.append((time.process_time() - start) / 2)
        launches = (run.getDiagnostics()["launches"] - before["launches"]) / 2
        counts.append(countSchedule(np.reshape(run.getSweptPairs(), (-1, 5)), int(before["sweepGroupSize"])))
    phases, inSequence, lanes = np.transpose(counts)
    cells = [f"{phases.max():.0f}", f"{inSequence.max():.0f}", f"{lanes.min():.0%}"]
    return [f"{fluid.numParticles:,}", f"{launches:.0f}", *cells, f"{1000 * min(seconds):.3g}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--platform", choices=["OpenCL", "CUDA"], default="OpenCL")
    parser.add_argument("--precision", choices=["single", "mixed", "double"], default="mixed")
    parser.add_argument("--particles", type=int, nargs="*", default=[24_000], help="of the standard fluid")
    parser.add_argument("--lennard-jones", type=int, nargs="*", default=[32_000], help="particles of that system")
    parser.add_argument("--warmup", type=int, default=200, help="steps on the CPU platform")
    parser.add_argument("--samples", type=int, default=5, help="the worst counts and the best time are shown")
    parser.add_argument("--quick", action="store_true", help="only check that the script works")
    options = parser.parse_args()
    if options.quick:
        options.particles, options.lennard_jones, options.warmup, options.samples = [3000], [], 5, 1

    fluids = [("standard", Fluid(count, "soft")) for count in options.particles]
    lennardJones = {"force": "lj", "density": 0.8, "cutoff": 2.5, "stepSize": 0.005}
    fluids += [("Lennard-Jones", Fluid(count, **lennardJones)) for count in options.lennard_jones]
    print(
        "| system | particles | launches | phases | pair steps in sequence | useful lanes | process time, ms a step |"
    )
    print("| --- " * 7 + "|")
    for name, fluid in fluids:
        print(f"| {' | '.join([name, *measure(fluid, options)])} |", flush=True)


if __name__ == "__main__":
    main()
