"""The second program of Jardim: how two methods' masses differ."""

from dataclasses import dataclass

import numpy as np

from spectrakit.numerics.arrays import Array
from spectrakit.numerics.constants import SD_PER_MAD
from spectrakit.numerics.signal.noise import median_absolute_deviation


@dataclass(frozen=True)
class Comparison:
    """Statistics of M2 − M1 in mu (0.001 u).

    `sd` has the divisor N − 1, as in the thesis. `robust_sd` comes from the median absolute deviation,
    so a misread line does not move it.
    """

    count: int
    mean: float = np.nan
    mean_error: float = np.nan
    sd: float = np.nan
    robust_sd: float = np.nan


def compare(m1: Array, m2: Array) -> Comparison:
    """Compare two lists of masses [u], in the rows in which both are known."""
    difference = 1e3 * (m2 - m1)
    known = difference[np.isfinite(difference)]
    if len(known) < 2:
        return Comparison(count=len(known))
    sd = float(known.std(ddof=1))
    return Comparison(
        count=len(known),
        mean=float(known.mean()),
        mean_error=sd / len(known) ** 0.5,
        sd=sd,
        robust_sd=SD_PER_MAD * median_absolute_deviation(known),
    )
