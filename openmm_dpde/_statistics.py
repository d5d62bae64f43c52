"""Counts of Metropolis moves."""

from dataclasses import dataclass


@dataclass(frozen=True)
class MoveCounts:
    """Pair steps of one kind: all of them, those rejected for any cause, and those rejected for a negative energy."""

    attempted: int
    rejected: int
    negative: int


@dataclass(frozen=True)
class Statistics:
    """What `DPDEIntegrator.getStatistics` returns."""

    friction: MoveCounts
    conduction: MoveCounts
