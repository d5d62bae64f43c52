"""The options, error bars and last words that the examples share."""

import argparse
import sys
from pathlib import Path
from typing import Any

import numpy as np
import openmm
from matplotlib.figure import Figure
from numpy.typing import ArrayLike
from openmm import unit


def parseOptions(description: str, **more: str) -> argparse.Namespace:
    """The command line. `.platform` and `.properties` are ready for a Context or a Simulation.

    `more` has further options that take a value, each with its help.
    """
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--quick", action="store_true", help="a small system and a short run, for a few seconds")
    parser.add_argument("--scale", type=int, default=1, help="multiply the run length, or the number of runs")
    parser.add_argument("--platform", default="CPU", help="OpenMM's platform (default: CPU)")
    parser.add_argument("--threads", default="1", help="for the CPU platform (default: 1)")
    parser.add_argument("--replot", action="store_true", help="analyse the files of the last run, and do no new one")
    for name, text in more.items():
        parser.add_argument(f"--{name}", help=text)
    options = parser.parse_args()
    if options.scale < 1:
        parser.error(f"--scale must be at least 1, not {options.scale}. For a shorter run use --quick.")
    options.name = Path(sys.argv[0]).stem + ("_quick" if options.quick else "")
    options.properties = {"Threads": options.threads} if options.platform == "CPU" else {}
    options.platform = openmm.Platform.getPlatform(options.platform)
    return options


def bare(quantity: unit.Quantity) -> Any:
    """The value in OpenMM's units, which are also the reduced ones."""
    return quantity.value_in_unit_system(unit.md_unit_system)


def average(samples: ArrayLike) -> tuple[Any, Any]:
    """The mean of independent samples along the first axis, and its standard error."""
    samples = np.asarray(samples)
    return samples.mean(axis=0), samples.std(axis=0, ddof=1) / np.sqrt(len(samples))


def describe(samples: ArrayLike, digits: int) -> str:
    mean, error = average(samples)
    return f"{mean:.{digits}f} ± {error:.{digits}f}"


def isZero(samples: ArrayLike, bias: float = 0) -> bool:
    """Within `bias` and five standard errors: those from a few samples are themselves uncertain."""
    mean, error = average(samples)
    return bool(abs(mean) <= bias + 5 * error)


def finish(options: argparse.Namespace, figure: Figure, checks: dict[str, Any]) -> None:
    """Save the plot, print the checks, and exit with an error if one failed."""
    figure.savefig(f"{options.name}.png", dpi=100)
    print(f"\nWrote {options.name}.png")
    for claim, holds in checks.items():
        print(f"{'ok    ' if holds else 'FAILED'} {claim}")
    if not all(checks.values()):
        sys.exit(1)
