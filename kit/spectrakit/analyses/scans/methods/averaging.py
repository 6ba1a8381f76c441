"""Average aligned scans, and measure the noise from their halves. A row is a scan, with NaN for no value."""

from dataclasses import dataclass

import numpy as np

from spectrakit.numerics.arrays import Array, Indices


@dataclass(frozen=True, eq=False)
class Average:
    """`halves` are the means of the odd and of the even scans, and `noise_after` is for 1, 2, … scans.

    `residuals` are the scans' own RMS differences from the rest. With one scan, every noise is NaN.
    """

    mean: Array
    count: Indices
    halves: Array
    noise_after: Array
    residuals: Array


def mean_of(rows: Array) -> tuple[Array, Indices]:
    known = np.isfinite(rows)
    count = known.sum(axis=0)
    total = np.where(known, rows, 0).sum(axis=0)
    return np.divide(total, count, out=np.full(len(total), np.nan), where=count > 0), count


def levelled(rows: Array) -> Array:
    """Without the scans' differences in level, which would make a step wherever one of them ends."""
    count = np.isfinite(rows).sum(axis=0)
    fullest = rows[:, count == count.max()]
    offsets = np.nan_to_num(mean_of((fullest - mean_of(fullest)[0]).T)[0])
    return np.asarray(rows - offsets[:, None])


def averaged(rows: Array) -> Average:
    mean, count = mean_of(rows)
    if len(rows) < 2:
        return Average(mean, count, np.zeros((0, len(mean))), np.full(1, np.nan), np.full(1, np.nan))
    # A scan is part of the mean, which hides 1/n of its variance.
    squares = (rows - mean) ** 2 * np.where(count > 1, count / np.maximum(count - 1, 1), np.nan)
    residuals = np.sqrt(mean_of(squares.T)[0])
    totals, counts = np.zeros((2, len(mean))), np.zeros((2, len(mean)))
    noise = [_root_mean(residuals**2)]
    for number, row in enumerate(rows):
        totals[number % 2] += np.nan_to_num(row)
        counts[number % 2] += np.isfinite(row)
        if number:
            halves = np.divide(totals, counts, out=np.full(totals.shape, np.nan), where=counts > 0)
            share = counts[0] * counts[1] / np.maximum(counts.sum(axis=0), 1) ** 2
            noise.append(_root_mean((halves[0] - halves[1]) ** 2 * share))
    return Average(mean, count, np.where(np.isfinite(halves), halves, mean), np.array(noise), residuals)


def _root_mean(squares: Array) -> float:
    known = squares[np.isfinite(squares)]
    return float(np.sqrt(known.mean())) if len(known) else np.nan
