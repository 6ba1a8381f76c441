"""What sampling does to a Gaussian peak. `step` is the time between spectra, in units of its σ."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import erf

from spectrakit.numerics.arrays import Array
from spectrakit.numerics.signal.shifting import resampled

#: In scans: how much before and after the middle a scanning instrument reads its lightest and heaviest ion.
SKEW = 0.4
_PHASES = 20


def averaged(time: ArrayLike, step: ArrayLike) -> Array:
    """A peak of height 1 at time 0, as a summing detector records it."""
    t, width = np.asarray(time, float), np.asarray(step, float)
    return np.asarray(
        np.sqrt(np.pi / 2) * (erf((t + width / 2) / 2**0.5) - erf((t - width / 2) / 2**0.5)) / width, float
    )


def worst_loss(step: ArrayLike) -> Array:
    """When the top falls between two spectra."""
    return np.maximum(1 - averaged(np.asarray(step) / 2, step), 0)


def longest_step(permitted_loss: float) -> float:
    return float(brentq(lambda step: float(worst_loss(step)) - permitted_loss, 1e-5, 1e6, xtol=1e-13))


def point_losses(step: float) -> tuple[float, float]:
    """The worst errors of height and of area when a scanning instrument takes point samples."""
    if step < 0.3:
        return 1 - float(np.exp(-(step**2) / 8)), 0.0
    places = step * (np.arange(-60, 61) + np.array([[0], [0.5]]))
    areas = step * np.exp(-(places**2) / 2).sum(axis=1) / np.sqrt(2 * np.pi)
    return 1 - float(np.exp(-(step**2) / 8)), float(np.abs(areas - 1).max())


def skew_errors(step: float) -> list[float]:
    """An ion's worst error above half height: as read `SKEW` off, and after each interpolation."""
    reach = min(int(3 / step) + 8, 2000)
    time = step * (np.arange(-reach, reach + 1)[:, None] + np.linspace(0, 1, _PHASES + 1))
    true, read = np.exp(-(time**2) / 2), np.exp(-((time + SKEW * step) ** 2) / 2)
    shifts, high = np.full(time.shape[1], -SKEW), true >= 0.5
    high[[0, -1]] = False
    versions = (read, resampled(read, shifts, cubic=False), resampled(read, shifts))
    return [float(np.abs(each[high] / true[high] - 1).max()) for each in versions]
