"""Rejection rates between reports, from counters that belong to the user."""

from __future__ import annotations

import numpy as np

from .._integrator import DPDEIntegrator


class RejectionRates:
    """Follows the integrator's statistics by differences and never resets them."""

    def __init__(self) -> None:
        # Rows are friction and conduction; columns are attempted and rejected.
        self._start = np.zeros((2, 2), np.int64)
        self._latest = self._start
        self._expectedSteps = range(0)

    def watch(self, integrator: DPDEIntegrator, step: int, nextReport: int) -> None:
        """Look at the counters before a stretch of steps.

        After a reset, or a jump to a checkpoint, the interval starts anew.
        """
        counts = _readCounts(integrator)
        if step not in self._expectedSteps or (counts < self._latest).any():
            self._start = counts
        self._latest = counts
        self._expectedSteps = range(step, nextReport + 1)

    def measure(self, integrator: DPDEIntegrator) -> list[float]:
        """Return the friction and conduction rates since the interval started; 0 without attempts."""
        counts = _readCounts(integrator)
        wasReset = (counts < self._latest).any()
        attempted, rejected = (counts if wasReset else counts - self._start).T
        return [float(rate) for rate in rejected / np.maximum(attempted, 1)]

    def restart(self, integrator: DPDEIntegrator) -> None:
        """Start the next interval, once a row has been written."""
        self._start = self._latest = _readCounts(integrator)


def _readCounts(integrator: DPDEIntegrator) -> np.ndarray:
    statistics = integrator.getStatistics()
    moves = (statistics.friction, statistics.conduction)
    return np.array([(move.attempted, move.rejected) for move in moves], np.int64)
