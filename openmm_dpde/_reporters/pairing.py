"""Decide whether the frames of a trajectory are those of an `InternalEnergyReporter`."""

from __future__ import annotations

import warnings
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import InvalidTypeError, InvalidValueError

_SEPARATELY = "load the files separately and match them by step"


def countSharedFrames(path: Path, records: NDArray[Any], trajectory: Any) -> int:
    """Return how many frames of both belong together from the first on, and raise if they are out of step."""
    if not hasattr(trajectory, "n_frames"):
        raise InvalidTypeError(f"trajectory must be a file name or a Trajectory, not {trajectory!r}.")
    numParticles = records["energies"].shape[1]
    if trajectory.n_atoms != numParticles:
        raise InvalidValueError(
            f"{path} has {numParticles} particles but the trajectory has "
            f"{trajectory.n_atoms}. Give both reporters the same atomSubset."
        )
    ours, theirs = np.array(records["time"]), _storedTimes(trajectory)
    extra, count = trajectory.n_frames - len(ours), int(min(trajectory.n_frames, len(ours)))
    counts = f"{path} has {len(ours)} frames but the trajectory has {trajectory.n_frames}"
    agree = theirs is not None and _agree(ours, theirs)
    # After a restart or a failed write, the missing frame may be anywhere.
    hasGaps = records["run"].any() or len(np.unique(np.diff(records["step"][1:]))) > 1
    if abs(extra) > 1 or (extra and hasGaps):
        raise InvalidValueError(f"{counts}. Give both reporters the same interval and append, or {_SEPARATELY}.")
    if theirs is not None and not agree and (extra or not _isCounted(theirs, records["run"])):
        starts = f"{path} starts at {ours[0]:g} ps and the trajectory at {theirs[0]:g} ps" if count else counts
        if _agree(ours, theirs[1:]):
            raise InvalidValueError(f"{starts}, one frame earlier. Pass trajectory[1:], from mdtraj.load.")
        if _agree(ours[1:], theirs) or (extra and not _agree(np.diff(ours), np.diff(theirs))):
            raise InvalidValueError(f"{starts}, and their frames are not at the same times, so {_SEPARATELY}.")
        if not extra:
            warnings.warn(f"{starts}, and their times differ. Check that they are of one run.", stacklevel=3)
    if extra and not agree and count:
        steps = records["step"]
        if (extra < 0 and steps[0] == 0) or len(np.unique(np.diff(steps))) > 1:
            raise InvalidValueError(f"{counts}, and its first frame may be the extra one, so {_SEPARATELY}.")
    if extra:
        doubt = "" if agree else " If the trajectory starts with a frame of its own instead, pass trajectory[1:]."
        warnings.warn(f"{counts}, as after a killed run. The last one is dropped.{doubt}", stacklevel=3)
    return count


def _storedTimes(trajectory: Any) -> NDArray[np.float64] | None:
    """Return the times of the frames. For a format without them, such as DCD, MDTraj gives whole numbers."""
    times = np.asarray(getattr(trajectory, "time", 0))
    return times.astype(float) if times.dtype.kind == "f" and times.any() | (times.size == 1) else None


def _isCounted(times: NDArray[np.float64], runs: NDArray[np.int32]) -> bool:
    """Each XTCReporter of OpenMM writes multiples of its own first interval, whenever it started."""
    intervals = times / np.arange(1, len(times) + 1)
    isSteady = np.isclose(intervals[1:], intervals[:-1]) | (np.diff(runs) != 0)
    return len(times) > 0 and times[0] > 0 and bool(isSteady.all())


def _agree(ours: NDArray[np.float64], theirs: NDArray[np.float64]) -> bool:
    """Compare times as far as both go. Trajectories store them in single precision."""
    count = min(len(ours), len(theirs))
    return count > 0 and bool(np.allclose(ours[:count], theirs[:count], rtol=3e-7, atol=1e-9))
