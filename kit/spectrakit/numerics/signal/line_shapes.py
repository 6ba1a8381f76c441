"""The six model shapes of a peak, as functions of u = (x − position)/FWHM.

Each has a height and a FWHM of 1, and its centroid above half height at u = 0. So a fitted position means
the same as a measured one, even for a peak with a tail. Three have a further parameter, their *form*.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import erfcx

from spectrakit.numerics.arrays import Array
from spectrakit.numerics.signal.parabolas import three_point_vertex

GAUSSIAN_AREA = float(np.sqrt(np.pi / (4 * np.log(2))))
#: The range of an exponential tail's length, in standard deviations of the Gaussian.
_SHORTEST_TAIL = 0.05
_LONGEST_TAIL = 8.0


@dataclass(frozen=True)
class Shape:
    """A model shape.

    Attributes
    ----------
    curve
        Its value, given u and the form.
    area
        Its integral over u, given the form.
    form_range, form_start
        The bounds of the form, or None if it has none, and the value from which a fit starts.
    summit
        The u of its maximum, given the form.
    has_wings
        Whether it falls as slowly as 1/u², so that it never reaches the baseline.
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


def _triangle(u: Array, _form: object = None) -> Array:
    return trapezoid(u, 0)


def _gaussian(u: Array, _form: object = None) -> Array:
    """exp(−4·ln 2·u²), held constant beyond |u| = 10 so that it cannot underflow."""
    return np.asarray(np.exp(-4 * np.log(2) * np.minimum(u * u, 100)), float)


def _lorentzian(u: Array, _form: object = None) -> Array:
    return 1 / (1 + 4 * u * u)


def _pseudo_voigt(u: Array, lorentzian_share: Array) -> Array:
    return lorentzian_share * _lorentzian(u) + (1 - lorentzian_share) * _gaussian(u)


def _pseudo_voigt_area(lorentzian_share: Array) -> Array:
    return lorentzian_share * np.pi / 2 + (1 - lorentzian_share) * GAUSSIAN_AREA


def _tailed_gaussian(z: Array, tail: Array) -> Array:
    """The standard normal density convolved with exp(−z/τ), for the `tail` τ. Its area is τ.

    With a = 1/τ − z it is ½·exp(−z²/2)·erfcx(a/√2). That overflows far down the tail, so for a ≤ 0 the
    identity erfcx(−t) = 2·exp(t²) − erfcx(t) turns it into exp((a − 1/2τ)/τ) − ½·exp(−z²/2)·erfcx(|a|/√2).
    """
    a = 1 / tail - z
    front = np.exp(-np.minimum(z * z, 1000) / 2) * erfcx(np.abs(a) / np.sqrt(2)) / 2
    back = np.exp(np.minimum(a - 0.5 / tail, 0) / tail) - front
    return np.asarray(np.where(a > 0, front, back), float)


class _TailedMeasures(NamedTuple):
    """Of `_tailed_gaussian`: ln of its height, and in z its FWHM, centroid above half height and maximum."""

    log_height: Array
    fwhm: Array
    centroid: Array
    summit: Array


@functools.cache
def _spline_of_tailed_measures() -> CubicSpline:
    """`_TailedMeasures` against ln τ. They have no closed form, so they are measured once on a fine grid."""
    tails = np.geomspace(0.04, 1.1 * _LONGEST_TAIL, 40)
    z = np.linspace(-2, 9, 2201)
    curves = _tailed_gaussian(z, tails[:, None])
    top = three_point_vertex(np.broadcast_to(z, curves.shape), curves, curves.argmax(axis=1))

    above_half = curves - top.height[:, None] / 2
    higher_end = np.maximum(above_half[:, 1:], above_half[:, :-1])
    share_of_step_above = np.clip(higher_end / np.abs(np.diff(above_half)).clip(1e-300), 0, 1)
    weights = np.maximum(above_half, 0)
    measures = _TailedMeasures(
        log_height=np.log(top.height),
        fwhm=share_of_step_above.sum(axis=1) * (z[1] - z[0]),
        centroid=weights @ z / weights.sum(axis=1),
        summit=top.position,
    )
    return CubicSpline(np.log(tails), np.array(measures), axis=1)


def _tailed_measures(tail: Array) -> _TailedMeasures:
    return _TailedMeasures(*_spline_of_tailed_measures()(np.log(tail)))


def _emg(u: Array, tail: Array) -> Array:
    """The exponentially modified Gaussian: `_tailed_gaussian`, moved and scaled like the other shapes."""
    measures = _tailed_measures(tail)
    z = measures.centroid + u * measures.fwhm
    return np.asarray(_tailed_gaussian(z, tail) * np.exp(-measures.log_height), float)


def _emg_area(tail: Array) -> Array:
    measures = _tailed_measures(tail)
    return np.asarray(tail / (np.exp(measures.log_height) * measures.fwhm), float)


def _emg_summit(tail: Array) -> Array:
    measures = _tailed_measures(tail)
    return np.asarray((measures.summit - measures.centroid) / measures.fwhm, float)


SHAPES = {
    "triangle": Shape(curve=_triangle, area=np.ones_like),
    "trapezoid": Shape(curve=trapezoid, area=np.ones_like, form_range=(0, 0.98), form_start=0.3),
    "gaussian": Shape(curve=_gaussian, area=lambda form: np.full_like(form, GAUSSIAN_AREA)),
    "lorentzian": Shape(curve=_lorentzian, area=lambda form: np.full_like(form, np.pi / 2), has_wings=True),
    "pseudo-voigt": Shape(
        curve=_pseudo_voigt, area=_pseudo_voigt_area, form_range=(0, 1), form_start=0.3, has_wings=True
    ),
    "emg": Shape(
        curve=_emg,
        area=_emg_area,
        form_range=(_SHORTEST_TAIL, _LONGEST_TAIL),
        form_start=0.8,
        summit=_emg_summit,
    ),
}
