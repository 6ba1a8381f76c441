"""How two methods' areas differ, as in Jardim's Tables 3.1 to 3.11."""

from dataclasses import dataclass

import numpy as np

from spectrakit.numerics.arrays import Array


@dataclass(frozen=True)
class Agreement:
    """Statistics of the second area less the first.

    `sd` has the divisor N − 1, and `t` is the mean over its standard error. `ratio` is the slope of the
    second against the first through the origin, and `scatter` the standard deviation of second/first.
    """

    count: int
    mean: float = np.nan
    mean_error: float = np.nan
    sd: float = np.nan
    t: float = np.nan
    ratio: float = np.nan
    scatter: float = np.nan


def agreement(first: Array, second: Array) -> Agreement:
    """Compare the pairs in which both areas are known, and the first is not 0."""
    is_usable = np.isfinite(first + second) & (first != 0)
    first = first[is_usable]
    second = second[is_usable]
    count = len(first)
    if count < 2:
        return Agreement(count=count)
    differences = second - first
    mean = float(np.mean(differences))
    sd = float(np.std(differences, ddof=1))
    mean_error = sd / count**0.5
    return Agreement(
        count=count,
        mean=mean,
        mean_error=mean_error,
        sd=sd,
        t=mean / mean_error if mean_error else np.nan,
        ratio=float(first @ second / (first @ first)),
        scatter=float(np.std(second / first, ddof=1)),
    )
