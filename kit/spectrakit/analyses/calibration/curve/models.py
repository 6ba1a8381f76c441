"""The calibration models, each as a curve from position to m/z with its leave-one-out errors."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from spectrakit.analyses.calibration.curve import spline
from spectrakit.analyses.calibration.curve.flight import FlightFit
from spectrakit.analyses.calibration.curve.laws import Law, ppm
from spectrakit.analyses.calibration.curve.smooth import MANY_POINTS, MOST_SEGMENTS, SmoothFit, fit_smooth
from spectrakit.numerics.arrays import Array, Indices, Mask
from spectrakit.numerics.fitting.polynomial import PolynomialFit, fit_polynomial

MANY_REFERENCES = MANY_POINTS
HIGHEST_AUTOMATIC_DEGREE = 8
#: On Jardim's plates, interpolating five references gives 33 ppm, and smoothing them gives 49.
_MOST_TO_INTERPOLATE = 5
_OSCILLATION_SD = 3
_OSCILLATION_GRID = 50


class Straightened(NamedTuple):
    """References under their law: x, u = T(m), and the change in u that is 1 ppm times the relative sd."""

    x: Array
    u: Array
    scale: Array


@dataclass(frozen=True)
class References:
    """References in order of rising position.

    Attributes
    ----------
    relative_sd
        How uncertain each is, beside a peak.
    span
        The range of positions that a curve must cover.
    most_segments
        A limit on how fine the smooth correction is.
    """

    position: Array
    mz: Array
    relative_sd: Array
    law: Law
    span: tuple[float, float]
    most_segments: int = MOST_SEGMENTS

    def __len__(self) -> int:
        return len(self.position)

    def subset(self, chosen: Indices | Mask) -> "References":
        return replace(
            self, position=self.position[chosen], mz=self.mz[chosen], relative_sd=self.relative_sd[chosen]
        )

    def straightened(self) -> Straightened:
        return Straightened(
            x=self.law.abscissa(self.position),
            u=self.law.straighten(self.mz),
            scale=self.law.one_ppm(self.mz) * self.relative_sd,
        )


@dataclass(frozen=True, eq=False)
class Curve:
    """A fitted model, whose `mass` turns positions into m/z.

    `loo_ppm` is each reference's leave-one-out error: its error when it is predicted from the others.
    """

    description: str
    mass: Callable[[Array], Array]
    loo_ppm: Array
    is_smooth_fit: bool = False

    @property
    def loo_rms(self) -> float:
        return interior_rms(self.loo_ppm)


def interior_rms(errors: Array) -> float:
    """The RMS without the two end references, which leaving out turns into extrapolations."""
    return float(np.sqrt(np.mean(errors[1:-1] ** 2))) if len(errors) > 2 else np.nan


def smooth_fit(references: References, smoothing: float | None) -> SmoothFit:
    """The law plus a smooth correction, with residuals in ppm. It takes four references."""
    x, u, scale = references.straightened()
    span = references.law.abscissa(np.array(references.span))
    # One stray peak far away must not stretch the segments that the references need.
    span = np.clip(span, x.min() - np.ptp(x), x.max() + np.ptp(x))
    return fit_smooth(x, u, scale, (span.min(), span.max()), smoothing, references.most_segments)


def smooth_curve(references: References, fit: SmoothFit) -> Curve:
    """The default model. With too few references to smooth, a simpler curve does better."""
    law = references.law
    if len(references) <= _MOST_TO_INTERPOLATE and law.name != "mz":
        interpolant = _straightened_spline(references)
        if not _oscillates(interpolant, references, fit):
            return interpolant
    return Curve(
        description="law plus smooth correction",
        mass=lambda position: law.mass(fit.predict(law.abscissa(position)).value),
        loo_ppm=fit.loo_error * references.relative_sd,
        is_smooth_fit=True,
    )


def spline_curve(references: References, natural: bool) -> Curve:
    """Jardim's method: mass itself against position, whatever the law."""
    left_out = spline.leave_one_out(references.position, references.mz, natural)
    return Curve(
        description="natural spline" if natural else "1975 spline",
        mass=spline.fit_spline(references.position, references.mz, natural),
        loo_ppm=ppm(left_out, references.mz),
    )


def polynomial_curve(references: References, degree: int | None) -> Curve:
    """A polynomial for T(m). Without a `degree`, the one that predicts left-out references best."""
    if degree is not None:
        fit = fit_polynomial(*references.straightened(), degree)
        return _from_polynomial(references, fit, f"polynomial of degree {degree}")
    highest = max(1, min(HIGHEST_AUTOMATIC_DEGREE, len(references) - 2))
    curves = [polynomial_curve(references, degree) for degree in range(1, highest + 1)]
    return min(curves, key=lambda curve: np.nan_to_num(np.mean(curve.loo_ppm**2), nan=np.inf))


def linear_curve(references: References) -> Curve:
    """The bare law: a straight line for T(m)."""
    return _from_polynomial(references, fit_polynomial(*references.straightened(), 1), "straight line")


def flight_curve(references: References, fit: FlightFit) -> Curve:
    """Time of flight with a term in m, as fitted to these references."""
    loo_ppm = ppm(fit.mass(fit.left_out), references.mz)
    return Curve(description="line with a term in m", mass=fit.mass, loo_ppm=loo_ppm)


def _from_polynomial(references: References, fit: PolynomialFit, description: str) -> Curve:
    law = references.law
    return Curve(
        description=description,
        mass=lambda position: law.mass(fit(law.abscissa(position))),
        loo_ppm=(fit.left_out - law.straighten(references.mz)) / law.one_ppm(references.mz),
    )


def _oscillates(curve: Curve, references: References, fit: SmoothFit) -> bool:
    """Whether an interpolant leaves the smooth fit's band, as when close references amplify noise."""
    law = references.law
    position = np.linspace(references.position[0], references.position[-1], _OSCILLATION_GRID)
    u, variance = fit.predict(law.abscissa(position))
    sd = np.sqrt(variance + fit.noise_variance * law.one_ppm(law.mass(u)) ** 2)
    distance = np.abs(law.straighten(curve.mass(position)) - u)
    return not np.all(distance <= _OSCILLATION_SD * sd)


def _straightened_spline(references: References) -> Curve:
    """Jardim's spline, but through T(m)."""
    law = references.law
    x, u, _ = references.straightened()
    rising = slice(None, None, -1 if law.reciprocal else 1)
    interpolant = spline.fit_spline(x[rising], u[rising])
    left_out = spline.leave_one_out(x[rising], u[rising])[rising]
    return Curve(
        description="spline through the straightened references",
        mass=lambda position: law.mass(interpolant(law.abscissa(position))),
        loo_ppm=(left_out - u) / law.one_ppm(references.mz),
    )
