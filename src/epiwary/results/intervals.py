"""The 95% intervals of a mean and of a proportion."""

import math

import numpy as np
from numpy.typing import ArrayLike

NORMAL_975 = 1.959963984540054  # the normal distribution's 97.5% quantile

Interval = tuple[float, float, float]  # the estimate, and its lower and upper bound


def student_interval(estimate: float, standard_error: float, samples: int) -> Interval:
    """Student's 95% interval of an estimate from that many independent samples."""
    from scipy.special import stdtrit

    margin = float(stdtrit(samples - 1, 0.975) * standard_error)
    return estimate, estimate - margin, estimate + margin


def mean_interval(values: ArrayLike) -> Interval:
    """The mean of independent values, and Student's 95% interval, which is NaN for one value."""
    values = np.asarray(values, dtype=float)
    count = len(values)
    if count < 2:
        return float(values[0]) if count else math.nan, math.nan, math.nan
    return student_interval(float(values.mean()), values.std(ddof=1) / math.sqrt(count), count)


def chance_interval(hits: int, count: int) -> Interval:
    """A proportion, and Wilson's 95% interval, which has a width even when all runs agree."""
    extra = NORMAL_975**2
    middle = (hits + extra / 2) / (count + extra)
    margin = NORMAL_975 * math.sqrt(hits * (count - hits) / count + extra / 4) / (count + extra)
    share = hits / count
    return share, min(share, middle - margin), max(share, middle + margin)
