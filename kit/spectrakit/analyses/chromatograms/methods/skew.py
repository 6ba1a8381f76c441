"""Estimate the scan skew from the data: a pure peak without skew is a matrix of rank one."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import minimize_scalar

from spectrakit.numerics.arrays import Array
from spectrakit.numerics.signal.noise import median_absolute_deviation
from spectrakit.numerics.signal.picking import prominent_maxima
from spectrakit.numerics.signal.shifting import resampled

FEWEST_PEAKS, LARGEST = 3, 0.005
_CORRECTED, _KEPT, _MOST_IMPURITY, _LEAST_PROMINENCE, _MOST_TRIED = 6, 3, 0.04, 0.01, 40
#: The median of n normal values has the error √(π/2)·σ/√n, and σ is 1.4826 median absolute deviations.
_MEDIAN_ERROR_PER_MAD = 1.86


@dataclass(frozen=True, eq=False)
class Skew:
    """`each` holds the pure peaks' own values, in scans per m/z. With too few, the rest is NaN."""

    value: float
    error: float
    each: Array


def estimated(peaks: sparse.csr_array, mz: Array, reference: float) -> Skew:
    total = peaks.sum(axis=1)
    maxima = prominent_maxima(total, _LEAST_PROMINENCE * total.max())
    found: list[float] = []
    for top in maxima.tops[np.argsort(-maxima.prominences, kind="stable")]:
        if _CORRECTED <= top < len(total) - _CORRECTED and len(found) < _MOST_TRIED:
            block = peaks[top - _CORRECTED : top + _CORRECTED + 1].toarray()
            filled = block.any(axis=0)
            if _impurity(0, block[:, filled], mz[filled] - reference) < _MOST_IMPURITY:
                found.append(_best(block[:, filled], mz[filled] - reference))
    each = np.array(found)
    if len(each) < FEWEST_PEAKS:
        return Skew(np.nan, np.nan, each)
    error = _MEDIAN_ERROR_PER_MAD * median_absolute_deviation(each) / len(each) ** 0.5
    return Skew(float(np.median(each)), error, each)


def _impurity(skew: float, block: Array, offsets: Array) -> float:
    middle = resampled(block, -skew * offsets)[_CORRECTED - _KEPT : _CORRECTED + _KEPT + 1]
    squares = np.linalg.eigvalsh(np.maximum(middle, 0) @ np.maximum(middle, 0).T)
    return float(np.sqrt(max(1 - squares[-1] / squares.sum(), 0)))


def _best(block: Array, offsets: Array) -> float:
    search = minimize_scalar(
        _impurity, bounds=(-LARGEST, LARGEST), args=(block, offsets), options={"xatol": 1e-5}
    )
    return float(search.x)
