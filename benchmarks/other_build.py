"""Time the standard fluid on the CPU platform in this build and in another, such as an earlier release.

pip install --no-deps --target /some/folder <the other sources>
python benchmarks/other_build.py --other /some/folder

Each build runs in a process of its own, and they take turns. Without --other both are this build.
"""

import os
import subprocess
import sys
import tempfile
from functools import partial

from timing import createParser, milliseconds, parseOptions, printTable, ratio, takeTurns

from openmm_dpde import _loader

# Only what every release has.
WORKER = """
import sys, time
import numpy as np, openmm
from openmm_dpde import ClassicalEOS, DPDEIntegrator, SoftRepulsionForce, reduced

count, repulsion, heatCapacity, threads, warmup = map(int, sys.argv[1:])
edge, system, force = (count / 3) ** (1 / 3), openmm.System(), SoftRepulsionForce(repulsion, 1)
system.setDefaultPeriodicBoxVectors(*edge * np.eye(3))
for _ in range(count):
    system.addParticle(1), force.addParticle()
if repulsion:
    system.addForce(force)
eos, kappa = ClassicalEOS(reduced.heatCapacity(heatCapacity)), reduced.conductivity(heatCapacity / 1.2)
integrator = DPDEIntegrator(eos, 3, kappa, 1, 0.01)
integrator.setUsesPeriodicBoundaryConditions(True)
context = openmm.Context(system, integrator, openmm.Platform.getPlatform("CPU"), {"Threads": str(threads)})
context.setPositions(np.random.default_rng(1).uniform(0, edge, (count, 3)))
context.setVelocitiesToTemperature(reduced.temperature(1), 1)
integrator.setInternalEnergiesToTemperature(reduced.temperature(1), 1)
integrator.step(warmup)
clock = time.process_time if threads == 1 else time.perf_counter
for _ in sys.stdin:
    start = clock()
    integrator.step(5)
    print((clock() - start) / 5, flush=True)
"""
CASES = {"no force": (0, 60), "SoftRepulsionForce": (25, 60), "no force, Cv = 5": (0, 5)}


def timeOnce(worker: subprocess.Popen) -> float:
    print(file=worker.stdin, flush=True)
    return float(worker.stdout.readline())


def requireFoundIn(folder: str) -> None:
    """Or the two sides would silently be one build."""
    command = [sys.executable, "-c", "import openmm_dpde; print(openmm_dpde.__file__, end='')"]
    found = subprocess.check_output(
        command, env=os.environ | {"PYTHONPATH": folder}, cwd=tempfile.gettempdir(), text=True
    )
    if not found.startswith(folder + os.sep):
        sys.exit(f"With --other {folder}, Python still takes {found}. Check the folder, and use no editable install.")


def main() -> None:
    parser = createParser(__doc__, rounds=21)
    parser.add_argument("--other", help="the folder that has the other build's openmm_dpde")
    parser.add_argument("--simd", choices=_loader.simdVariants(), nargs="+", default=_loader.simdVariants()[:1])
    options = parseOptions(parser)
    count, warmup = (3000, 1) if options.quick else (32_000, 60)
    paths = {"this": {}, "other": {"PYTHONPATH": os.path.abspath(options.other)} if options.other else {}}
    if options.other:
        requireFoundIn(paths["other"]["PYTHONPATH"])

    def compare(case: str, threads: int, simd: str) -> list[object]:
        command = [sys.executable, "-c", WORKER, *map(str, (count, *CASES[case], threads, warmup))]
        start = partial(subprocess.Popen, command, stdin=-1, stdout=-1, text=True, cwd=tempfile.gettempdir())
        ours, theirs = (os.environ | paths[name] | {"OPENMM_DPDE_SIMD": simd} for name in ("this", "other"))
        with start(env=ours) as this, start(env=theirs) as other:
            timers = {"this": partial(timeOnce, this), "other": partial(timeOnce, other)}
            takeTurns(timers, 1)  # both have then warmed up
            times = takeTurns(timers, options.rounds)
        return [case, threads, simd, *map(milliseconds, times.values()), ratio(times["other"], times["this"])]

    cases = list(CASES)[: 1 if options.quick else None]
    rows = [compare(case, threads, simd) for case in cases for threads in options.threads for simd in options.simd]
    printTable(["case", "threads", "SIMD", "this, ms", "other, ms", "times as fast"], rows)


if __name__ == "__main__":
    main()
