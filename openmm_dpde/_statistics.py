"""Counts of Metropolis moves."""

from dataclasses import dataclass


@dataclass(frozen=True)
class MoveCounts:
    """The pair moves of one kind.

    Attributes
    ----------
    attempted
        All of them.
    rejected
        Those rejected for any cause.
    negative
        Those rejected since they would have used up an internal energy.
    """

    attempted: int
    rejected: int
    negative: int


@dataclass(frozen=True)
class Statistics:
    """What `DPDEIntegrator.getStatistics` returns.

    Attributes
    ----------
    friction, conduction
        The `MoveCounts` of each.
    """

    friction: MoveCounts
    conduction: MoveCounts
