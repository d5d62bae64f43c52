"""Write per-particle internal energies beside a trajectory, and load the two together."""

from __future__ import annotations

import copy
import os
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import openmm
from numpy.typing import ArrayLike, NDArray
from openmm import app, unit

from .._errors import InvalidValueError
from .._integrator import findIntegrator
from .._particles import toIndices
from .._units import asInteger
from .common import createOutput, getInternalValues, selectParticles, stepsToNextReport, toStepCount
from .frame_file import FrameFile
from .pairing import countSharedFrames
from .species import Amounts, getAmounts


class InternalEnergyReporter:
    """Writes each particle's internal energy (kJ/mol) and temperature (K) to a ``.npy`` file.

    With a `ReactiveEOS` it also writes the molecules of each species in each particle.

    With the same interval, `append` and `atomSubset` as a `DCDReporter` or `XTCReporter`,
    the two files match frame for frame. Read it with `loadInternalEnergies` or
    `numpy.load`, also during the run or after it was killed.

    Parameters
    ----------
    file
        The file name.
    reportInterval
        The number of steps between frames.
    append
        Continue an existing file.
    atomSubset
        The indices of the particles to write; default all.

    Examples
    --------
    >>> simulation.reporters.append(app.DCDReporter("run.dcd", 100))
    >>> simulation.reporters.append(InternalEnergyReporter("run.npy", 100))
    """

    def __init__(
        self,
        file: str | os.PathLike[str],
        reportInterval: int,
        *,
        append: bool = False,
        atomSubset: ArrayLike | None = None,
    ) -> None:
        self._reportInterval = toStepCount("reportInterval", reportInterval)
        self._subset = None if atomSubset is None else toIndices("atomSubset", atomSubset, None)
        self._path = createOutput(file, append)
        self._file = FrameFile.open(self._path) if self._path.stat().st_size else None
        if self._file is not None and self._file.numMissing < -1:
            raise InvalidValueError(
                f"Cannot append to {self._path}: it holds {-self._file.numMissing} frames that its header does not "
                "count, and they would be lost. Use another file."
            )
        self._run = int(append)
        if self._file is not None and self._file.numFrames:
            self._run += int(self._file.records()["run"][-1])

    def describeNextReport(self, simulation: app.Simulation) -> dict[str, Any]:
        """Tell the Simulation when the next report is due and what it needs."""
        # Fail now, before the trajectory's reporter has written a frame that this one cannot.
        findIntegrator(simulation.integrator)
        self._prepare(simulation)
        steps = stepsToNextReport(simulation, self._reportInterval)
        return {"steps": steps, "periodic": None, "include": []}

    def report(self, simulation: app.Simulation, state: openmm.State) -> None:
        """Write one frame."""
        file, indices, amounts = self._prepare(simulation)
        time = state.getTime().value_in_unit(unit.picosecond)
        values = getInternalValues(simulation, indices)
        compositions = [tuple(column[indices] for column in amounts.values())] if amounts else []
        record = (file.version, self._run, simulation.currentStep, time, *values, *compositions)
        file.append(np.array(record, file.dtype))

    def _prepare(self, simulation: app.Simulation) -> tuple[FrameFile, NDArray[np.intp], Amounts]:
        indices = selectParticles(simulation, self._subset)
        columns = self._file.species if self._file and self._file.numFrames else None
        integrator = findIntegrator(simulation.integrator)
        amounts = getAmounts(integrator, simulation.system.getNumParticles(), columns, self._path)
        if self._file is None or self._file.species != tuple(amounts):
            self._file = FrameFile.plan(self._path, len(indices), tuple(amounts))
        if self._file.numParticles != len(indices):
            raise InvalidValueError(
                f"Cannot append {len(indices)} particles to {self._path}, which has "
                f"{self._file.numParticles}. Use the same System and atomSubset, or another file."
            )
        return self._file, indices, amounts


@dataclass(frozen=True, eq=False)
class InternalEnergyFrames:
    """The frames of an `InternalEnergyReporter`.

    Attributes
    ----------
    steps
        (frames,) step counts. They repeat where a restart went back to a checkpoint.
    times
        (frames,) in ps.
    energies
        (frames, particles) in kJ/mol.
    temperatures
        (frames, particles) in K.
    trajectory
        The matching `mdtraj.Trajectory`, or None if none was asked for. Its `time` is set to `times`, since DCD files
        store none and OpenMM's XTC files assume that the step size never changes.
    compositions
        From the name of each species to its molecules, (frames, particles). Empty for a run without reactions.
    """

    steps: NDArray[np.int64]
    times: unit.Quantity
    energies: unit.Quantity
    temperatures: unit.Quantity
    trajectory: Any
    compositions: dict[str, NDArray[np.float64]] = field(default_factory=dict)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"compositions": {}} | state)  # a pickle of 0.1.0 has none


def loadInternalEnergies(
    file: str | os.PathLike[str], trajectory: Any = None, *, top: Any = None, stride: int = 1
) -> InternalEnergyFrames:
    """Load the file of an `InternalEnergyReporter`, alone or beside its trajectory.

    If a run was killed between writing the two files, their last frame is dropped with
    a warning. Any other difference in frames or particles is an error, and so are
    times that show one file to start a frame earlier.

    Parameters
    ----------
    file
        The file name.
    trajectory
        The name of a trajectory file, which needs MDTraj, or a whole `mdtraj.Trajectory`.
    top
        The topology for a trajectory file: OpenMM's, MDTraj's, or a file name.
    stride
        Keep every `stride`-th frame of both.

    Examples
    --------
    >>> frames = loadInternalEnergies("run.npy", "run.dcd", top=simulation.topology)
    >>> hot = frames.temperatures[-1] / unit.kelvin > 400
    >>> frames.trajectory.xyz[-1, hot]
    """
    if asInteger("stride", stride) < 1:
        raise InvalidValueError(f"stride must be a positive integer, not {stride!r}.")
    isFileName = isinstance(trajectory, str | os.PathLike)
    if top is not None and not isFileName:
        raise InvalidValueError("top is only for a trajectory that is given as a file name.")
    path = Path(file)
    if path.stat().st_size == 0:
        raise InvalidValueError(f"{path} is empty: the run has not reached its first report.")
    stored = FrameFile.open(path)
    if stored.numMissing > 0:
        damage = (
            f"{path} holds only {stored.numFrames} of the {stored.numFrames + stored.numMissing} frames that its "
            "header counts. It was cut short or its header is damaged, so copy it again."
        )
        if stored.numFrames == 0:
            raise InvalidValueError(damage)
        warnings.warn(damage, stacklevel=2)
    records = stored.records()
    if isFileName:
        trajectory = _loadTrajectory(os.fspath(trajectory), top)
    if trajectory is not None:
        count = countSharedFrames(path, records, trajectory)
        records = records[:count]
        isWhole = stride == 1 and count == trajectory.n_frames
        trajectory = copy.copy(trajectory) if isWhole else trajectory[:count:stride]  # the caller's keeps its times
        trajectory.time = np.array(records["time"][::stride])
    records = records[::stride]
    return InternalEnergyFrames(
        steps=np.array(records["step"]),
        times=unit.Quantity(np.array(records["time"]), unit.picosecond),
        energies=unit.Quantity(np.array(records["energies"]), unit.kilojoule_per_mole),
        temperatures=unit.Quantity(np.array(records["temperatures"]), unit.kelvin),
        trajectory=trajectory,
        compositions={name: np.array(records["compositions"][name]) for name in stored.species},
    )


def _loadTrajectory(name: str, top: Any) -> Any:
    try:
        import mdtraj
    except ImportError as error:
        raise ImportError("Loading a trajectory needs MDTraj: pip install mdtraj") from error
    if isinstance(top, app.Topology):
        top = mdtraj.Topology.from_openmm(top)
    return mdtraj.load(name) if top is None else mdtraj.load(name, top=top)
