"""Correct a calibration for drift, from peaks that every spectrum has."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from spectrakit.numerics.arrays import Array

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


def tallest_between(
    x: Array, y: Array | None, low: float, high: float, is_profile: bool
) -> tuple[float, bool]:
    """The lock's position in one scan of rising x, or NaN, and whether another peak could be the lock."""
    start, stop = np.searchsorted(x, [low, high])
    if y is None:
        inside = x[start:stop]
        return (
            (float(inside[np.argmin(np.abs(inside - (low + high) / 2))]), len(inside) > 1)
            if len(inside)
            else (np.nan, False)
        )
    heights = np.nan_to_num(y[start:stop])
    if not len(heights) or heights.max() <= 0:
        return np.nan, False
    top = start + int(heights.argmax())
    if not is_profile:
        return float(x[top]), int(np.sum(heights > heights.max() / 2)) > 1
    return _centroid(x, np.nan_to_num(y), top, max(stop - start, 50)), False


def _centroid(x: Array, y: Array, top: int, reach: int) -> float:
    """Of the part above half height, as for picked peaks. NaN if the top is only noise or a slope."""
    around = slice(max(top - 5 * reach, 0), top + 5 * reach)
    x, y, top = x[around], y[around], top - around.start
    floor = np.median(y)
    above = y - (floor + y[top]) / 2
    before, after = np.flatnonzero(above[:top] <= 0), top + np.flatnonzero(above[top:] <= 0)
    if not (len(before) and len(after)) or y[top] - floor <= 5 * 1.48 * np.median(np.abs(y - floor)):
        return np.nan
    part = slice(before[-1], after[0] + 1)
    if y[part].max() > y[top]:
        return np.nan
    fine = np.linspace(x[part][0], x[part][-1], 400)
    return float(np.average(fine, weights=np.maximum(np.interp(fine, x[part], above[part]), 0)))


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
