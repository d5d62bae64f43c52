"""Means with standard errors."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike


class Estimate(NamedTuple):
    mean: Any
    error: Any

    def __format__(self, spec: str) -> str:
        return f"{self.mean:{spec}} ± {self.error:{spec.lstrip('+')}}"

    def minus(self, other: "Estimate") -> "Estimate":
        """The difference from an independent estimate."""
        return Estimate(self.mean - other.mean, np.hypot(self.error, other.error))

    def agreesWith(self, value: ArrayLike) -> bool:
        """Within five standard errors: those from about eight samples are themselves uncertain."""
        return bool(np.all(np.abs(self.mean - value) <= 5 * self.error))


def average(samples: ArrayLike) -> Estimate:
    """Of independent samples, along the first axis."""
    samples = np.asarray(samples)
    return Estimate(samples.mean(axis=0), samples.std(axis=0, ddof=1) / np.sqrt(len(samples)))


def timeAverage(series: ArrayLike) -> Estimate:
    """Of a correlated series, from ten blocks."""
    return average([block.mean(axis=0) for block in np.array_split(np.asarray(series), 10)])
