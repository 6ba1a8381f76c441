"""Correct a calibration for drift, from peaks that every spectrum has."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from spectrakit.numerics.arrays import Array, Mask

#: On Jardim's plates, 7 to 40 % of the correction remained elsewhere in the spectrum.
REMAINING_SHARE = 0.25


@dataclass(frozen=True, eq=False)
class Correction:
    """For each scan: the position becomes `stretch`·position + `shift`, and m/z is then times `scale`."""

    stretch: Array
    shift: Array
    scale: Array


def position_of(mz: Array, mass: Callable[[Array], Array], low: float, high: float) -> Array:
    """Where a monotonic curve gives these masses, or NaN if it does not between `low` and `high`."""
    grid = np.linspace(low, high, 400)
    values = mass(grid)
    order = np.argsort(values)[: np.isfinite(values).sum()]
    position = np.interp(mz, values[order], grid[order], np.nan, np.nan)
    known, step = np.isfinite(position), 1e-7 * (high - low)
    for _ in range(3):
        here = mass(position[known])
        position[known] -= (here - mz[known]) * step / (mass(position[known] + step) - here)
    return position


def steadied(observed: Array, clock: Array, scans: int) -> Array:
    """A running median of each column over the scans that have a value, interpolated to all of them."""
    steady = np.full_like(observed, np.nan)
    for lock, column in enumerate(observed.T):
        if (found := np.isfinite(column)).any():
            half = min(scans // 2, (int(found.sum()) - 1) // 2)
            values = column[found]
            # Mirrored through its ends, a steady drift stays straight up to the first and last scan.
            ends = [
                np.median(each[: half + 1] - np.arange(half + 1) * _slope(each[: 2 * half + 1]))
                for each in (values, values[::-1])
            ]
            padded = np.r_[2 * ends[0] - values[half:0:-1], values, 2 * ends[1] - values[-2 : -half - 2 : -1]]
            median = ndimage.median_filter(padded, 2 * half + 1)[half : half + len(values)]
            steady[:, lock] = np.interp(clock, clock[found], median)
    return steady


def unseen_drift(steady: Array, found: Mask, clock: Array) -> Array:
    """How far one lock may have moved in the scans before it is first found and after it is last."""
    (first, last), change = clock[found][[0, -1]], np.ptp(steady[found])
    return np.asarray(np.abs(clock - np.clip(clock, first, last)) * change / (last - first or 1), float)


def _slope(values: Array) -> float:
    half = len(values) // 2
    return float(np.median(values[half:][-half:] - values[:half]) / (len(values) - half)) if half else 0.0


def correction(observed: Array, expected: Array, ratio: Array, method: str) -> Correction:
    """`observed` positions have a row for each scan. `ratio` is a lock's true m/z over its observed one."""
    ones = np.ones(len(observed))
    if method == "scale":
        return Correction(ones, 0 * ones, ratio.mean(axis=1))
    offset = observed - observed.mean(axis=1, keepdims=True)
    stretch = offset @ (expected - expected.mean()) / np.sum(offset**2, axis=1) if method == "line" else ones
    return Correction(stretch, expected.mean() - stretch * observed.mean(axis=1), ones)
