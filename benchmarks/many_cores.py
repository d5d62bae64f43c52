"""Predict the CPU platform's speed-up on more cores than this machine has. It is a model, and no measurement.

One thread times each group of tiles of the soft fluid, grouped as for many threads. The groups are then laid out on
imagined threads as the platform would do it, each waiting for its neighbours of earlier phases. Loops over particles
are shared in ranges of at least 3000, and the rest stays serial. Memory bandwidth and waking the threads are left out.
"""

import os
import time
from unittest import mock

import numpy as np
from fluid import Fluid
from timing import Run, createParser, parseOptions, printTable

THREADS = (8, 32, 64)
PER_RANGE = 3000


def predict(fluid: Fluid, threads: int, rounds: int) -> tuple[float, int]:
    """The seconds of a step, and how many tiles can run at once."""
    with mock.patch.dict(os.environ, OPENMM_DPDE_PLAN_THREADS=str(threads)):
        run = Run(fluid)
    diagnose, predictions = run.integrator._cpp.run.getDiagnostics, []
    for _ in range(rounds):
        before, start = diagnose(), time.perf_counter()
        run.integrator.step(1)
        seconds, after = time.perf_counter() - start, diagnose()
        tiles, parallel = (after[name] - before[name] for name in ("tileSeconds", "parallelSeconds"))
        ranges = max(1, min(fluid.numParticles // PER_RANGE, 4 * threads))
        loops = (parallel - tiles) * np.ceil(ranges / threads) / ranges
        predictions.append(after["predictedTiles"] + loops + seconds - parallel)
    return min(predictions), int(after["tilesAtOnce"])  # a thread that is interrupted only ever takes longer


def main() -> None:
    options = parseOptions(createParser(__doc__, rounds=5, threads=False))
    fluids = {"32,000, cube": Fluid(32_000, "soft"), "32,000, long in x": Fluid(32_000, "soft", box=(527, 4.5, 4.5))}
    if not options.quick:
        fluids["32,000, long in z"] = Fluid(32_000, "soft", box=(4.5, 4.5, 527))
        fluids["1,000,000, cube"] = Fluid(1_000_000, "soft")
    rows = []
    for name, fluid in fluids.items():
        alone, atOnce = predict(fluid, 1, options.rounds)
        speedUps = {threads: alone / predict(fluid, threads, options.rounds)[0] for threads in THREADS}
        rows.append([name, atOnce, *(f"{x:.1f} ({x / threads:.0%})" for threads, x in speedUps.items())])
    printTable(["particles", "tiles at once", *(f"predicted on {threads} threads" for threads in THREADS)], rows)


if __name__ == "__main__":
    main()
