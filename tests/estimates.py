"""Checks whose tolerance comes from the standard error of the samples."""

import numpy as np
from scipy import stats

#: The chance that a correct program fails one check, for a seed taken at random.
FALSE_ALARM = 1e-5


def _summarize(samples, blocks):
    """The mean, its standard error, and the degrees of freedom of that."""
    samples = np.asarray(samples, float)
    if blocks:
        samples = np.array([block.mean() for block in np.array_split(samples, blocks)])
    return samples.mean(), samples.std(ddof=1) / len(samples) ** 0.5, len(samples) - 1


def assertMean(samples, expected, *, resolution, bias=0, blocks=None):
    """The mean of the samples is `expected`, within Student's interval plus a known relative `bias`.

    `resolution` is the relative tolerance that the test was sized for. Samples that are significantly noisier fail,
    so that none pass by being noisy. A correlated series needs a number of `blocks`, each much longer than its memory.
    """
    mean, error, freedom = _summarize(samples, blocks)
    interval, allowance = stats.t.isf(FALSE_ALARM / 2, freedom) * error, bias * abs(expected)
    report = f"the mean is {mean:.6g} +- {error:.2g} and should be {expected:.6g}"
    assert abs(mean - expected) <= interval + allowance, report
    leastInterval = interval * (freedom / stats.chi2.isf(FALSE_ALARM, freedom)) ** 0.5
    assert leastInterval + allowance <= resolution * abs(expected), f"too noisy to tell: {report}"


def assertPositiveMean(samples):
    """Samples with a mean of zero would pass no more often than others raise a false alarm."""
    mean, error, freedom = _summarize(samples, None)
    assert mean > stats.t.isf(FALSE_ALARM, freedom) * error, f"the mean is {mean:.6g} +- {error:.2g}"


def assertSameMean(first, second, **options):
    """Two series that were sampled together have the same mean."""
    assertMean(1 + (np.asarray(first) - second) / np.mean(second), 1, **options)


def assertDistribution(samples, cdf):
    """Independent samples pass Kolmogorov and Smirnov's test."""
    result = stats.kstest(samples, cdf)
    assert result.pvalue > FALSE_ALARM, f"the distribution is off by {result.statistic:.3g}"
