"""Time the standard fluid on the CPU platform, beside OpenMM's own isothermal DPD.

DPDIntegrator gets the same friction, and the repulsion either as a CustomNonbondedForce, as without this package, or as
a SoftRepulsionForce. It has no internal energies, so its step does less.
"""

from dataclasses import replace

import openmm
from speed import CASES, warmUp
from timing import Run, createParser, milliseconds, parseOptions, printTable, ratio, takeTurns

from openmm_dpde import reduced


def main() -> None:
    options = parseOptions(createParser(__doc__, rounds=5))
    fluid, start = warmUp(CASES["soft"], options.quick)
    rows = []
    for threads in options.threads[: 1 if options.quick else None]:
        runs = {"ours": Run(fluid, threads, start=start)}
        for force in ("custom", "soft"):
            integrator = openmm.DPDIntegrator(reduced.temperature(1), fluid.sigma**2 / 2, fluid.cutoff, fluid.stepSize)
            runs[force] = Run(replace(fluid, force=force), threads, integrator=integrator, start=start)
        times = takeTurns(runs, options.rounds)
        ours = times.pop("ours")
        rows += [[threads, force, milliseconds(ours), milliseconds(t), ratio(t, ours)] for force, t in times.items()]
    printTable(["threads", "its force", "ours, ms", "DPDIntegrator, ms", "times as fast"], rows)


if __name__ == "__main__":
    main()
