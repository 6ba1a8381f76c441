"""Average aligned scans, and measure the noise from their halves.

`rows` has the shape (scans, points), with NaN where a scan has no value.
"""

from dataclasses import dataclass

import numpy as np

from spectrakit.numerics.arrays import Array, Indices


@dataclass(frozen=True, eq=False)
class Average:
    """The mean of the scans, and its noise in the signal's unit. With one scan, every noise is NaN.

    Attributes
    ----------
    mean, count
        At each point, the mean and how many scans have a value.
    halves
        The means of the odd and of the even scans, as two rows. With one scan there is no row.
    noise_after
        The noise of the mean of the first 1, 2, … scans.
    residuals
        Each scan's RMS difference from the mean, scaled to estimate the noise of one scan.
    """

    mean: Array
    count: Indices
    halves: Array
    noise_after: Array
    residuals: Array


def mean_of(rows: Array) -> Array:
    """The mean of each column's known values, or NaN if it has none."""
    is_known = np.isfinite(rows)
    return mean_from_total(np.where(is_known, rows, 0).sum(axis=0), is_known.sum(axis=0))


def mean_from_total(total: Array, count: Array) -> Array:
    """total / count, or NaN where the count is zero."""
    return np.asarray(np.divide(total, count, out=np.full(total.shape, np.nan), where=count > 0))


def levelled(rows: Array) -> Array:
    """The scans without their differences in level, which would make a step wherever one of them ends.

    A scan's offset is its mean difference from the average, over the points that most scans cover.
    """
    count = np.isfinite(rows).sum(axis=0)
    fullest = rows[:, count == count.max()]
    differences = fullest - mean_of(fullest)
    offsets = np.nan_to_num(mean_of(differences.T))
    return np.asarray(rows - offsets[:, None])


def average_scans(rows: Array) -> Average:
    """The mean of the scans, and how its noise falls as they are added.

    The means of the n₁ odd and the n₂ even scans hold the same signal, so their difference d is noise alone,
    with the variance σ²(1/n₁ + 1/n₂). The mean of all has σ²/(n₁ + n₂), which is therefore estimated by

        noise² = mean over the points of d²·n₁n₂/(n₁ + n₂)².

    For equal halves the noise is the RMS of d/2. That of a single scan is the RMS of the `residuals`.
    """
    mean = mean_of(rows)
    count = np.isfinite(rows).sum(axis=0)
    if len(rows) < 2:
        unknown = np.full(1, np.nan)
        return Average(mean, count, halves=np.zeros((0, len(mean))), noise_after=unknown, residuals=unknown)

    # A scan is part of the mean, which hides 1/n of its variance.
    bessel_correction = np.where(count > 1, count / np.maximum(count - 1, 1), np.nan)
    squares = (rows - mean) ** 2 * bessel_correction
    residuals = np.sqrt(mean_of(squares.T))

    noise_after = [_root_mean(residuals**2)]
    totals = np.zeros((2, len(mean)))
    counts = np.zeros((2, len(mean)))
    for index, row in enumerate(rows):
        totals[index % 2] += np.nan_to_num(row)
        counts[index % 2] += np.isfinite(row)
        if index > 0:
            odd, even = mean_from_total(totals, counts)
            share = counts.prod(axis=0) / np.maximum(counts.sum(axis=0), 1) ** 2
            noise_after.append(_root_mean((odd - even) ** 2 * share))

    halves = mean_from_total(totals, counts)
    return Average(
        mean=mean,
        count=count,
        halves=np.where(np.isfinite(halves), halves, mean),
        noise_after=np.array(noise_after),
        residuals=residuals,
    )


def _root_mean(squares: Array) -> float:
    known = squares[np.isfinite(squares)]
    return float(np.sqrt(known.mean())) if len(known) else np.nan
