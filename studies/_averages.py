"""Means with standard errors."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

#: The chance that a correct program fails one check. All studies together have some tens of them.
FALSE_ALARM = 1e-3


class _MeanAndError(NamedTuple):
    mean: Any
    error: Any


class Estimate(_MeanAndError):
    """It unpacks into the mean and its standard error. `freedom` is the degrees of freedom of that error."""

    freedom: Any

    def __new__(cls, mean: Any, error: Any, freedom: Any = np.inf) -> "Estimate":
        self = super().__new__(cls, mean, error)
        self.freedom = freedom
        return self

    def __format__(self, spec: str) -> str:
        return f"{self.mean:{spec}} ± {self.error:{spec.lstrip('+')}}"

    def minus(self, other: "Estimate") -> "Estimate":
        """The difference from an independent estimate, with Welch's degrees of freedom."""
        error = np.hypot(self.error, other.error)
        freedom = error**4 / (self.error**4 / self.freedom + other.error**4 / other.freedom)
        return Estimate(self.mean - other.mean, error, freedom)

    def agreesWith(self, value: ArrayLike, bias: ArrayLike = 0) -> bool:
        """Within a known `bias` and Student's interval. The elements of an array share one chance of a false alarm."""
        interval = stats.t.isf(FALSE_ALARM / 2 / np.size(self.mean), self.freedom) * self.error
        return bool(np.all(np.abs(self.mean - value) <= interval + bias))


def average(samples: ArrayLike) -> Estimate:
    """Of independent samples, along the first axis."""
    samples = np.asarray(samples)
    return Estimate(samples.mean(axis=0), samples.std(axis=0, ddof=1) / np.sqrt(len(samples)), len(samples) - 1)


def timeAverage(series: ArrayLike) -> Estimate:
    """Of a correlated series, from ten blocks."""
    return average([block.mean(axis=0) for block in np.array_split(np.asarray(series), 10)])
