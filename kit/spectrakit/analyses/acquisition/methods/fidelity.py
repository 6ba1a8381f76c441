"""What sampling does to a Gaussian chromatographic peak of height 1, with its top at time 0.

Times are in units of the peak's standard deviation σ. `step` is the time Δ between spectra, and the *phase*
is where the top falls among them.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import erf

from spectrakit.numerics.arrays import Array
from spectrakit.numerics.signal.shifting import resampled

#: The width of a peak at its base.
BASE_WIDTH = 4
#: In scans: how much before and after the middle a scanning instrument reads its lightest and heaviest ion.
SKEW = 0.4
_PHASES = 20
#: With a shorter step, point samples give the area exactly but for rounding.
_STEP_OF_EXACT_AREA = 0.3
_SAMPLES_EACH_SIDE = 60
_MOST_SCANS_EACH_SIDE = 2000


class SkewErrors(NamedTuple):
    """An ion's worst relative error: as it was read, and after each kind of interpolation."""

    none: float
    linear: float
    cubic: float


def gaussian(time: Array) -> Array:
    return np.exp(-(time**2) / 2)


def summed_height(time: ArrayLike, step: ArrayLike) -> Array:
    """What a summing detector records: the peak's mean from t − Δ/2 to t + Δ/2.

    That is √(π/2)·[erf((t + Δ/2)/√2) − erf((t − Δ/2)/√2)]/Δ.
    """
    middle = np.asarray(time, float)
    duration = np.asarray(step, float)
    erf_at_end = erf((middle + duration / 2) / 2**0.5)
    erf_at_start = erf((middle - duration / 2) / 2**0.5)
    return np.asarray(np.sqrt(np.pi / 2) * (erf_at_end - erf_at_start) / duration, float)


def worst_loss(step: ArrayLike) -> Array:
    """The share of the height that summing loses when the top falls between two spectra."""
    return np.maximum(1 - summed_height(np.asarray(step) / 2, step), 0)


def least_loss(step: ArrayLike) -> Array:
    """The same when the top falls in the middle of a spectrum."""
    return np.maximum(1 - summed_height(0, step), 0)


def longest_step(permitted_loss: float) -> float:
    """The step whose `worst_loss` is just the permitted one."""
    return float(brentq(lambda step: float(worst_loss(step)) - permitted_loss, 1e-5, 1e6, xtol=1e-13))


def broadening(step: float) -> float:
    """The relative growth of the width, since summing adds Δ²/12 to the peak's variance."""
    return float(np.sqrt(1 + step**2 / 12) - 1)


def point_height_loss(step: float) -> float:
    """The worst loss when a scanning instrument takes point samples, which is when two lie at ±Δ/2."""
    return 1 - float(np.exp(-(step**2) / 8))


def point_area_deviation(step: float) -> float:
    """The worst relative error of Δ·Σ(point samples), with the top on a sample or midway between two."""
    if step < _STEP_OF_EXACT_AREA:
        return 0.0
    phases = np.array([[0], [0.5]])
    times = step * (np.arange(-_SAMPLES_EACH_SIDE, _SAMPLES_EACH_SIDE + 1) + phases)
    relative_areas = step * gaussian(times).sum(axis=1) / np.sqrt(2 * np.pi)
    return float(np.abs(relative_areas - 1).max())


def skew_errors(step: float) -> SkewErrors:
    """The worst errors above half height, over all scans and phases, of an ion that is read `SKEW` late."""
    scans_each_side = min(int(3 / step) + 8, _MOST_SCANS_EACH_SIDE)
    scans = np.arange(-scans_each_side, scans_each_side + 1)
    phases = np.linspace(0, 1, _PHASES + 1)
    times = step * (scans[:, None] + phases)
    true = gaussian(times)
    recorded = gaussian(times + SKEW * step)
    is_compared = true >= 0.5
    # The outermost scans have no neighbour to interpolate with.
    is_compared[[0, -1]] = False

    def worst_error(values: Array) -> float:
        return float(np.abs(values[is_compared] / true[is_compared] - 1).max())

    shifts = np.full(len(phases), -SKEW)
    return SkewErrors(
        none=worst_error(recorded),
        linear=worst_error(resampled(recorded, shifts, cubic=False)),
        cubic=worst_error(resampled(recorded, shifts)),
    )
