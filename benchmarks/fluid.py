"""The benchmarks' way into devtools/, and their stopwatch."""

import sys
import time
from collections.abc import Callable
from pathlib import Path

import openmm

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "devtools"))
from fluids import Fluid

SIGMA, STEP_SIZE = Fluid.sigma, Fluid.stepSize


def secondsPerStep(context: openmm.Context, steps: int, step: Callable[[int], None] | None = None) -> float:
    """Time some steps, until a device has really finished them."""
    start = time.perf_counter()
    (step or context.getIntegrator().step)(steps)
    if context.getPlatform().getName() not in ("CPU", "Reference"):
        context.getState(getVelocities=True)
    return (time.perf_counter() - start) / steps
