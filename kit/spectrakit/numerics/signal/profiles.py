"""Tell a sampled curve from a list of peaks. The tests take rising x."""

import numpy as np

from spectrakit.numerics.arrays import Array

_FEWEST_SAMPLES = 5
_FEWEST_TO_BE_SURE = 100


def may_be_profile(x: Array, y: Array) -> bool:
    """For data that are expected to be a profile."""
    if len(x) < _FEWEST_SAMPLES:
        return False
    if not _is_evenly_sampled(x):
        return _continuity(y) > 0.8
    # A spectrum at whole masses is evenly spaced too, but its tall peaks stand on one point each.
    if y.min() < 0 or np.any(x != x.round()):
        return True
    middle = float(np.median(y))
    return not (y.max() - middle > 10 * (middle - y.min()) and _support(y) < 0.25)


def is_surely_profile(x: Array, y: Array) -> bool:
    """For data that are expected to be a list of peaks."""
    if len(x) < _FEWEST_TO_BE_SURE or not np.isfinite(y).all() or not np.all(np.diff(x) > 0):
        return False
    return _is_evenly_sampled(x) and _continuity(y) > 0.3 and _support(y) > 0.3


def is_thinned(x: Array, y: Array) -> bool:
    """Some instruments keep only the peaks and a zero on either side, so what is left shows no baseline."""
    steps = np.diff(x)
    gaps = np.flatnonzero(steps[1:] > 3 * steps[:-1]) + 1
    return bool(len(gaps) > 2 and y.min() == 0 and np.mean(y[gaps] == 0) > 0.9)


def _is_evenly_sampled(x: Array) -> bool:
    """Steps may change slowly, and an instrument may leave out the stretches between peaks."""
    steps = np.diff(x)
    return bool(np.mean(np.abs(np.diff(steps)) <= 0.1 * steps[1:]) > 0.6)


def _continuity(y: Array) -> float:
    """The correlation of each sample with the next."""
    variance = float(np.var(y))
    return 1 - float(np.mean(np.diff(y) ** 2)) / (2 * variance) if variance else 0.0


def _support(y: Array) -> float:
    """How high the lower neighbour of a tall maximum is, as a share of it."""
    above = y - y.min()
    tops = np.flatnonzero((y[1:-1] > y[:-2]) & (y[1:-1] >= y[2:]) & (above[1:-1] > 0.2 * above.max())) + 1
    if not len(tops):
        return 0.0
    return float(np.average(np.minimum(above[tops - 1], above[tops + 1]) / above[tops], weights=above[tops]))
