"""Tell a sampled curve (a profile) from a list of peaks. The tests take rising x.

A profile is evenly sampled, each sample is like the next, and a tall maximum has high neighbours.
"""

import numpy as np

from spectrakit.numerics.arrays import Array

_FEWEST_SAMPLES = 5
_FEWEST_TO_BE_SURE = 100
#: The correlation of neighbours that shows a profile, if its steps are uneven and if they are even.
_CORRELATION_IF_UNEVEN = 0.8
_CORRELATION_IF_EVEN = 0.3
#: The lower neighbour of a tall maximum, as a share of it, in a list of peaks and in a profile.
_NEIGHBOUR_IN_LIST = 0.25
_NEIGHBOUR_IN_PROFILE = 0.3
#: A maximum is tall above this share of the trace's range.
_TALL = 0.2
#: Sampling is even if this share of the steps are within a tenth of the step before.
_SHARE_OF_EVEN_STEPS = 0.6


def may_be_profile(x: Array, y: Array) -> bool:
    """A lenient test, for data that are expected to be a profile."""
    if len(x) < _FEWEST_SAMPLES:
        return False
    if not is_evenly_sampled(x):
        return _neighbour_correlation(y) > _CORRELATION_IF_UNEVEN
    # A spectrum at whole masses is evenly spaced too, but its tall peaks stand on one point each.
    if y.min() < 0 or np.any(x != x.round()):
        return True
    median = float(np.median(y))
    has_tall_peaks = y.max() - median > 10 * (median - y.min())
    return not (has_tall_peaks and _neighbour_height(y) < _NEIGHBOUR_IN_LIST)


def is_surely_profile(x: Array, y: Array) -> bool:
    """A strict test, for data that are expected to be a list of peaks."""
    if len(x) < _FEWEST_TO_BE_SURE or not np.isfinite(y).all() or not np.all(np.diff(x) > 0):
        return False
    return (
        is_evenly_sampled(x)
        and _neighbour_correlation(y) > _CORRELATION_IF_EVEN
        and _neighbour_height(y) > _NEIGHBOUR_IN_PROFILE
    )


def is_thinned(x: Array, y: Array) -> bool:
    """Some instruments keep only the peaks and a zero on either side, so what is left shows no baseline."""
    steps = np.diff(x)
    before_gaps = np.flatnonzero(steps[1:] > 3 * steps[:-1]) + 1
    return bool(len(before_gaps) > 2 and y.min() == 0 and np.mean(y[before_gaps] == 0) > 0.9)


def is_evenly_sampled(x: Array) -> bool:
    """Steps may change slowly, and an instrument may leave out the stretches between peaks."""
    steps = np.diff(x)
    is_like_previous = np.abs(np.diff(steps)) <= 0.1 * steps[1:]
    return bool(np.mean(is_like_previous) > _SHARE_OF_EVEN_STEPS)


def _neighbour_correlation(y: Array) -> float:
    """The correlation of each sample with the next: 1 − mean(Δy²)/(2·var y)."""
    variance = float(np.var(y))
    return 1 - float(np.mean(np.diff(y) ** 2)) / (2 * variance) if variance else 0.0


def _neighbour_height(y: Array) -> float:
    """How high the lower neighbour of a tall maximum is, as a share of it. Taller maxima weigh more."""
    height = y - y.min()
    is_maximum = (y[1:-1] > y[:-2]) & (y[1:-1] >= y[2:])
    tops = np.flatnonzero(is_maximum & (height[1:-1] > _TALL * height.max())) + 1
    if not len(tops):
        return 0.0
    lower_neighbour = np.minimum(height[tops - 1], height[tops + 1])
    return float(np.average(lower_neighbour / height[tops], weights=height[tops]))
