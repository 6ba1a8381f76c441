"""The six model shapes.

Each has a height and a FWHM of 1, and its centroid above half height at u = 0. So a fitted position means
the same as a measured one, even for a peak with a tail.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import erfcx

from spectrakit.numerics.arrays import Array

GAUSSIAN_AREA = float(np.sqrt(np.pi / (4 * np.log(2))))
_LONGEST_TAIL = 8.0


@dataclass(frozen=True)
class Shape:
    """`curve` takes u and the `form`, a further parameter that lies within `form_range` if there is one.

    `area` and `summit`, the place of the maximum, take the form alone.
    """

    curve: Callable[[Array, Array], Array]
    area: Callable[[Array], Array]
    form_range: tuple[float, float] | None = None
    form_start: float = 0.0
    summit: Callable[[Array], Array] = np.zeros_like
    has_wings: bool = False


def trapezoid(u: Array, top: Array | float) -> Array:
    """Two slits, one swept over the other. The flat `top` is 1 − narrower/wider, as a share of the FWHM."""
    return np.asarray(np.clip(0.5 + (0.5 - np.abs(u)) / (1 - top), 0, 1), float)


def _gaussian(u: Array, _: object = None) -> Array:
    return np.asarray(np.exp(-4 * np.log(2) * np.minimum(u * u, 100)), float)


def _lorentzian(u: Array, _: object = None) -> Array:
    return 1 / (1 + 4 * u * u)


def _tailed(z: Array, tail: Array) -> Array:
    """A unit Gaussian convolved with an exponential, times the `tail`'s length in its standard deviations."""
    ahead = 1 / tail - z
    before = np.exp(-np.minimum(z * z, 1000) / 2) * erfcx(np.abs(ahead) / np.sqrt(2)) / 2
    after = np.exp(np.minimum(ahead - 0.5 / tail, 0) / tail) - before
    return np.asarray(np.where(ahead > 0, before, after), float)


@functools.cache
def _tailed_measures() -> CubicSpline:
    """Against ln tail: ln of the height of `_tailed`, its FWHM, its centroid and its maximum's place."""
    tails = np.geomspace(0.04, 1.1 * _LONGEST_TAIL, 40)[:, None]
    z = np.linspace(-2, 9, 2201)
    y = _tailed(z, tails)
    top, rows = y.argmax(axis=1), np.arange(len(y))
    before, at, after = (y[rows, top + step] for step in (-1, 0, 1))
    shift = (before - after) / (2 * (before - 2 * at + after))
    height = at + (after - before) * shift / 4
    above = y - height[:, None] / 2
    share = np.clip(np.maximum(above[:, 1:], above[:, :-1]) / np.abs(np.diff(above)).clip(1e-300), 0, 1)
    weight, step = np.maximum(above, 0), z[1] - z[0]
    measures = [
        np.log(height),
        share.sum(axis=1) * step,
        weight @ z / weight.sum(axis=1),
        z[top] + shift * step,
    ]
    return CubicSpline(np.log(tails[:, 0]), measures, axis=1)


def _emg(u: Array, tail: Array) -> Array:
    log_height, width, centre, _ = _tailed_measures()(np.log(tail))
    return np.asarray(_tailed(centre + u * width, tail) * np.exp(-log_height), float)


def _emg_area(tail: Array) -> Array:
    log_height, width, _, _ = _tailed_measures()(np.log(tail))
    return np.asarray(tail / (np.exp(log_height) * width), float)


def _emg_summit(tail: Array) -> Array:
    _, width, centre, summit = _tailed_measures()(np.log(tail))
    return np.asarray((summit - centre) / width, float)


SHAPES = {
    "triangle": Shape(lambda u, _: trapezoid(u, 0), np.ones_like),
    "trapezoid": Shape(trapezoid, np.ones_like, (0, 0.98), 0.3),
    "gaussian": Shape(_gaussian, lambda form: np.full_like(form, GAUSSIAN_AREA)),
    "lorentzian": Shape(_lorentzian, lambda form: np.full_like(form, np.pi / 2), has_wings=True),
    "pseudo-voigt": Shape(
        lambda u, share: share * _lorentzian(u) + (1 - share) * _gaussian(u),
        lambda share: share * np.pi / 2 + (1 - share) * GAUSSIAN_AREA,
        (0, 1),
        0.3,
        has_wings=True,
    ),
    "emg": Shape(_emg, _emg_area, (0.05, _LONGEST_TAIL), 0.8, _emg_summit),
}
