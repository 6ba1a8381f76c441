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
    """Compare the pairs in which both areas are known."""
    known = np.isfinite(first + second) & (first != 0)
    first, second = first[known], second[known]
    if len(first) < 2:
        return Agreement(len(first))
    mean, sd = float(np.mean(second - first)), float(np.std(second - first, ddof=1))
    error = sd / len(first) ** 0.5
    ratio, scatter = float(first @ second / (first @ first)), float(np.std(second / first, ddof=1))
    return Agreement(len(first), mean, error, sd, mean / error if error else np.nan, ratio, scatter)
