"""What all reporters share: the schedule, the output file and the per-particle values."""

from __future__ import annotations

import contextlib
import os
import sys
import warnings
from collections.abc import Iterator
from numbers import Real
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from openmm import app, unit

from .._errors import InvalidValueError
from .._integrator import findIntegrator
from .._particles import toIndices
from .._units import asFlag

COMPRESSED_SUFFIXES = (".gz", ".bz2", ".xz", ".lzma", ".zst", ".lz4", ".zip", ".npz")


def toStepCount(argument: str, value: object) -> int:
    """Check a number of steps. A whole float such as 1e6 will do."""
    if not isinstance(value, Real) or value < 1 or not value <= sys.float_info.max or not float(value).is_integer():
        raise InvalidValueError(f"{argument} must be a positive whole number of steps, not {value!r}.")
    return int(float(value))


def stepsToNextReport(simulation: app.Simulation, reportInterval: int) -> int:
    """Count the steps to the next multiple of the interval, as OpenMM's reporters do."""
    return int(reportInterval - simulation.currentStep % reportInterval)


def createOutput(file: str | os.PathLike[str], append: bool) -> Path:
    """Create or empty the file now, so that a bad path fails before the run.

    Reporters open the file for each report and so have nothing to close.
    """
    path = Path(file).absolute()
    if path.suffix in (".gz", ".bz2"):
        raise InvalidValueError(f"{file}: reporters do not compress. Leave out '{path.suffix}'.")
    if path.suffix.lower() in COMPRESSED_SUFFIXES:
        warnings.warn(f"{file}: reporters do not compress. Leave out '{path.suffix}'.", stacklevel=3)
    path.open("ab" if asFlag("append", append) else "wb").close()
    return path


@contextlib.contextmanager
def cutBackOnFailure(path: Path, size: int) -> Iterator[None]:
    """Remove what a write that fails or is interrupted, as on a full disk, has left after `size` bytes."""
    try:
        yield
    except BaseException:
        with contextlib.suppress(OSError):  # a pipe or a device cannot be cut
            os.truncate(path, size)
        raise


def appendWhole(path: Path, *parts: bytes) -> None:
    """Add all of the parts to a file, or nothing."""
    with cutBackOnFailure(path, path.stat().st_size if path.exists() else 0), path.open("ab") as stream:
        stream.writelines(parts)


def selectParticles(simulation: app.Simulation, atomSubset: NDArray[np.intp] | None) -> NDArray[np.intp]:
    """Return the indices of the particles to report."""
    count = simulation.system.getNumParticles()
    return np.arange(count) if atomSubset is None else toIndices("atomSubset", atomSubset, count)


def getInternalValues(
    simulation: app.Simulation, indices: NDArray[np.intp]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return internal energies in kJ/mol and internal temperatures in K."""
    integrator = findIntegrator(simulation.integrator)
    return (
        integrator.getInternalEnergies().value_in_unit(unit.kilojoule_per_mole)[indices],
        integrator.getInternalTemperatures().value_in_unit(unit.kelvin)[indices],
    )
