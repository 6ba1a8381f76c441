"""Find the gas blank and the ablation in a time series."""

import numpy as np
from scipy import ndimage

from spectrakit.numerics.arrays import Array, Mask

_FEWEST_SWEEPS = 12
#: How many times the typical channel must rise for it to be an ablation.
_LEAST_RISE = 3.0


def detected(time: Array, counts: Array) -> Array:
    """The start and end of the background, and of the signal, as two rows. NaN if nothing is ablated."""
    known = np.flatnonzero(~np.isnan(counts).all(axis=1) & ~np.isnan(time))
    known = known[np.argsort(time[known], kind="stable")]
    time, counts, found = time[known], np.nan_to_num(counts[known]), np.full((2, 2), np.nan)
    if len(time) < _FEWEST_SWEEPS or not (counts > 0).any():
        return found
    counts = counts[:, counts.mean(axis=0) > 0]
    # Each channel by its own mean, or one with a tall background would hide the rest.
    shares = counts / counts.mean(axis=0)
    level = ndimage.median_filter(shares @ _weights(counts), max(5, len(time) // 100 | 1), mode="nearest")
    low, high = np.quantile(level, [0.05, 0.95])
    if not high > _LEAST_RISE * max(low, 0) or high <= 0:
        return found
    start, stop = _longest(level > low + 0.1 * (high - low))
    if stop - start < 4:
        return found
    found[1] = time[start + round(0.15 * (stop - start))], time[stop - 1 - round(0.1 * (stop - start))]
    quiet = level < low + 0.03 * (high - low)
    first, last = _longest(quiet & (np.arange(len(time)) < start) if quiet[:start].sum() >= 3 else quiet)
    # After an ablation the cell takes a while to wash out.
    first += round((0.5 if first else 0) * (last - first))
    last -= round(0.15 * (last - first))
    if last - first >= 2:
        found[0] = time[first], time[last - 1]
    return found


def _weights(counts: Array) -> Array:
    """A channel that is only noise changes as much from one sweep to the next as it does at all."""
    steadiness = np.maximum(
        1 - np.mean(np.diff(counts, axis=0) ** 2, axis=0) / (2 * counts.var(axis=0) + 1e-300), 0
    )
    weights = (steadiness * (counts.var(axis=0) > 0)) ** 4
    return np.asarray(weights / (weights.sum() or 1), float)


def _longest(flags: Mask) -> tuple[int, int]:
    edges = np.flatnonzero(np.diff(np.r_[False, flags, False])).reshape(-1, 2)
    start, stop = edges[np.argmax(edges[:, 1] - edges[:, 0])] if len(edges) else (0, 0)
    return int(start), int(stop)
