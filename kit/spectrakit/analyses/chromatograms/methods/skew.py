"""Estimate the scan skew from the data: a pure peak without skew is a matrix of rank one."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from spectrakit.analyses.chromatograms.methods.scans import Scans
from spectrakit.numerics.arrays import Array
from spectrakit.numerics.signal.noise import median_absolute_deviation
from spectrakit.numerics.signal.picking import prominent_maxima
from spectrakit.numerics.signal.shifting import resampled

FEWEST_PURE_PEAKS = 3
#: The search covers this much to either side of 0, in scans per u.
LARGEST_SKEW = 0.005

#: So many scans to each side of an apex are shifted. Fewer are judged, to keep clear of the spline's ends.
_SHIFTED_SCANS = 6
_JUDGED_SCANS = 3
_MOST_IMPURITY = 0.04
_LEAST_PROMINENCE = 0.01
_MOST_PURE_PEAKS = 40
#: The median of n normal values has the error √(π/2)·σ/√n, and σ is 1.4826 median absolute deviations.
_MEDIAN_ERROR_PER_MAD = 1.86


@dataclass(frozen=True)
class Skew:
    """β and its standard deviation, in scans per u. Both are NaN if too few pure peaks were found."""

    value: float
    error: float = np.nan
    pure_peak_count: int = 0


def estimated_skew(scans: Scans, reference_mz: float) -> Skew:
    """The median, over the pure peaks of the total, of the β that brings each nearest to rank one.

    Mass m is read β·(m − `reference_mz`) scans late. A peak is pure if its `_impurity` is below 0.04 before
    any correction, and the 40 most prominent of those are used.
    """
    total = scans.intensity.sum(axis=1)
    maxima = prominent_maxima(total, _LEAST_PROMINENCE * total.max())
    estimates: list[float] = []
    for apex in maxima.tops[np.argsort(-maxima.prominences, kind="stable")]:
        if len(estimates) == _MOST_PURE_PEAKS:
            break
        if not _SHIFTED_SCANS <= apex < len(total) - _SHIFTED_SCANS:
            continue
        block = scans.intensity[apex - _SHIFTED_SCANS : apex + _SHIFTED_SCANS + 1].toarray()
        is_filled = block.any(axis=0)
        block = block[:, is_filled]
        mass_offsets = scans.mz[is_filled] - reference_mz
        if _impurity(0, block, mass_offsets) < _MOST_IMPURITY:
            estimates.append(_purest_skew(block, mass_offsets))

    count = len(estimates)
    if count < FEWEST_PURE_PEAKS:
        return Skew(value=np.nan, pure_peak_count=count)
    error = _MEDIAN_ERROR_PER_MAD * median_absolute_deviation(np.array(estimates)) / count**0.5
    return Skew(value=float(np.median(estimates)), error=error, pure_peak_count=count)


def _impurity(skew: float, block: Array, mass_offsets: Array) -> float:
    """√(Σ_{i>1} s_i² / Σ s_i²), for the singular values s of the middle of a corrected `block` of scans."""
    judged = slice(_SHIFTED_SCANS - _JUDGED_SCANS, _SHIFTED_SCANS + _JUDGED_SCANS + 1)
    middle = resampled(block, -skew * mass_offsets)[judged]
    squared_singular_values = np.linalg.eigvalsh(np.maximum(middle, 0) @ np.maximum(middle, 0).T)
    return float(np.sqrt(max(1 - squared_singular_values[-1] / squared_singular_values.sum(), 0)))


def _purest_skew(block: Array, mass_offsets: Array) -> float:
    search = minimize_scalar(
        _impurity, bounds=(-LARGEST_SKEW, LARGEST_SKEW), args=(block, mass_offsets), options={"xatol": 1e-5}
    )
    return float(search.x)
