"""Timings that take turns, so that a change in the machine's load touches all alike."""

import argparse
import os
import platform
import re
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from unittest import mock

import numpy as np
import openmm
from fluid import Fluid, secondsPerStep
from fluids import Frame

import openmm_dpde as dpde
from openmm_dpde import _loader

#: Returns the seconds that a step takes.
Timer = Callable[[], float]


def createParser(description: str, rounds: int, *, threads: bool = True) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--rounds", type=int, default=rounds, help="timings of each case")
    if threads:
        parser.add_argument("--threads", type=int, nargs="+", default=[1, 2], help="and as many MPI ranks for LAMMPS")
    parser.add_argument("--quick", action="store_true", help="only check that the script works")
    return parser


def parseOptions(parser: argparse.ArgumentParser) -> argparse.Namespace:
    options = parser.parse_args()
    if options.quick:
        options.rounds = 1
    cpuinfo = Path("/proc/cpuinfo")
    name = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    print(f"{name[1] if name else platform.machine()}, {os.cpu_count()} cores, {_loader.simdVariants()[0]}")
    print(f"Medians of {options.rounds} rounds. In brackets are the quartiles of a ratio.", flush=True)
    return options


class Run:
    """A Context on the CPU platform. Calling it times about half a second of steps."""

    def __init__(
        self,
        fluid: Fluid,
        threads: int = 1,
        *,
        integrator: openmm.Integrator | None = None,
        simd: str = "",
        start: Frame | None = None,
    ) -> None:
        self.fluid, self.integrator = fluid, integrator or fluid.createIntegrator()
        with mock.patch.dict(os.environ, OPENMM_DPDE_SIMD=simd):
            self.context = fluid.createContext(self.integrator, "CPU", {"Threads": str(threads)}, start)
        self.step: Callable[[int], None] = self.integrator.step
        self.step(1)  # allocates the buffers
        # OpenMM's own Forces rebuild a neighbour list now and then, which a timing must not miss.
        stock = any(type(force).__name__.startswith("Custom") for force in self.context.getSystem().getForces())
        self.stepsPerTiming = max(16 if stock else 2, round(0.5 / secondsPerStep(self.context, 1)))
        #: Totals over all timings: "steps", "seconds", "pairs", the seconds of each part, and processor times.
        self.totals: dict[str, float] = {}

    def _counters(self) -> dict[str, float]:
        if not isinstance(self.integrator, dpde.DPDEIntegrator):
            return {}
        pairs = self.integrator.getStatistics().friction.attempted
        return self.integrator._cpp.run.getDiagnostics() | {
            "pairs": pairs,
            "callerTime": time.thread_time(),
            "processTime": time.process_time(),
        }

    def __call__(self) -> float:
        before = self._counters()
        seconds = secondsPerStep(self.context, self.stepsPerTiming, self.step)
        gained = {name: value - before[name] for name, value in self._counters().items()}
        for name, value in (gained | {"steps": self.stepsPerTiming, "seconds": seconds * self.stepsPerTiming}).items():
            self.totals[name] = self.totals.get(name, 0) + value
        return seconds

    @property
    def pairsPerStep(self) -> float:
        return self.totals["pairs"] / self.totals["steps"]


def takeTurns(timers: dict[str, Timer], rounds: int) -> dict[str, np.ndarray]:
    """For each name, its time in each round."""
    times = np.array([[timer() for timer in timers.values()] for _ in range(rounds)])
    return dict(zip(timers, times.T, strict=True))


def milliseconds(times: np.ndarray) -> str:
    return f"{1000 * np.median(times):.3g}"


def ratio(one: np.ndarray, other: np.ndarray) -> str:
    """Taken round by round."""
    return "{1:.2f} ({0:.2f} to {2:.2f})".format(*np.percentile(one / other, [25, 50, 75]))


def printTable(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    print()
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(map(str, row))} |", flush=True)
