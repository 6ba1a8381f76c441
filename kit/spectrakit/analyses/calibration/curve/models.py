"""The calibration models, each as a curve from position to m/z with its leave-one-out errors."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from spectrakit.analyses.calibration.curve import left_out, spline
from spectrakit.analyses.calibration.curve.flight import FlightFit, fit_flight
from spectrakit.analyses.calibration.curve.laws import Law, ppm
from spectrakit.analyses.calibration.curve.smooth import (
    FEWEST_POINTS,
    MANY_POINTS,
    MOST_SEGMENTS,
    SmoothFit,
    fit_smooth,
)
from spectrakit.numerics.arrays import Array, Indices, Mask
from spectrakit.numerics.fitting.polynomial import PolynomialFit, fit_polynomial

MANY_REFERENCES = MANY_POINTS
HIGHEST_AUTOMATIC_DEGREE = 8
#: On Jardim's plates, interpolating five references gives 33 ppm, and smoothing them gives 49.
_MOST_TO_INTERPOLATE = 5
_OSCILLATION_SD = 3
_OSCILLATION_GRID = 50
#: The square of an error beyond this could overflow.
_WILDEST_PPM = 1e100

#: Turns positions into m/z.
MassFunction = Callable[[Array], Array]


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
    mass: MassFunction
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


def smooth_curve(references: References, fit: SmoothFit, smoothing: float | None, mass_term: bool) -> Curve:
    """The default model, from its `fit` with this `smoothing`. With too few to smooth, a spline does better.

    Where one reference fewer may mean another kind of curve, the leave-one-out errors are real refits.
    """
    if len(references) <= _MOST_TO_INTERPOLATE + 1:
        rows = range(len(references))
        refitted_mz = np.array([_mass_by_the_others(references, row, smoothing, mass_term) for row in rows])
        loo_ppm = ppm(refitted_mz, references.mz)
    else:
        # Among many references, one has next to no say in the flexibility.
        error = left_out.smooth_errors(fit, smoothing) if len(references) < MANY_REFERENCES else fit.loo_error
        _, u, scale = references.straightened()
        loo_ppm = _error_ppm(references, u + scale * error)
    if interpolant := _steady_interpolant(references, fit):
        return Curve(
            description="spline through the straightened references", mass=interpolant, loo_ppm=loo_ppm
        )
    return Curve(
        description="law plus smooth correction",
        mass=_smooth_mass(references.law, fit),
        loo_ppm=loo_ppm,
        is_smooth_fit=True,
    )


def default_mass(references: References, smoothing: float | None) -> MassFunction:
    """The curve of `smooth_curve`, without the cost of its leave-one-out errors."""
    fit = smooth_fit(references, smoothing)
    return _steady_interpolant(references, fit) or _smooth_mass(references.law, fit)


def spline_curve(references: References, natural: bool) -> Curve:
    """Jardim's method: mass itself against position, whatever the law."""
    left_out_mz = spline.leave_one_out(references.position, references.mz, natural)
    return Curve(
        description="natural spline" if natural else "1975 spline",
        mass=spline.fit_spline(references.position, references.mz, natural),
        loo_ppm=ppm(left_out_mz, references.mz),
    )


def polynomial_curve(references: References, degree: int | None) -> Curve:
    """A polynomial for T(m). Without a `degree`, the one that predicts left-out references best."""
    x, u, scale = references.straightened()
    count = len(references)
    degrees = range(1, _highest_degree(count) + 1) if degree is None else [degree]
    fits = [fit_polynomial(x, u, scale, each) for each in degrees]
    left_out_u = np.array([fit.left_out for fit in fits])
    mean_square_ppm = np.mean(((left_out_u - u) / references.law.one_ppm(references.mz)) ** 2, axis=1)
    best = int(np.argmin(np.nan_to_num(mean_square_ppm, nan=np.inf)))

    best_without_each = np.full(count, best)
    if len(fits) > 1 and count < MANY_REFERENCES:
        rivals = [fit.linear for fit in fits[: _highest_degree(count - 1)]]
        best_without_each = left_out.best_fit_without_each(rivals, references.relative_sd)
    return Curve(
        description=f"polynomial of degree {fits[best].degree}",
        mass=_polynomial_mass(references.law, fits[best]),
        loo_ppm=_error_ppm(references, left_out_u[best_without_each, np.arange(count)]),
    )


def linear_curve(references: References) -> Curve:
    """The bare law: a straight line for T(m)."""
    return replace(polynomial_curve(references, 1), description="straight line")


def flight_curve(references: References, fit: FlightFit) -> Curve:
    """Time of flight with a term in m, as fitted to these references."""
    loo_ppm = ppm(fit.left_out_mz, references.mz)
    return Curve(description="line with a term in m", mass=fit.mass, loo_ppm=loo_ppm)


def _highest_degree(count: int) -> int:
    """The automatic degree leaves a reference to spare."""
    return max(1, min(HIGHEST_AUTOMATIC_DEGREE, count - 2))


def _error_ppm(references: References, predicted_u: Array) -> Array:
    """The error in m/z of these predictions of T(m). One so wild that it is no mass counts to first order."""
    law = references.law
    first_order = (predicted_u - law.straighten(references.mz)) / law.one_ppm(references.mz)
    exact = ppm(law.mass(predicted_u), references.mz)
    return np.where(np.abs(exact) < _WILDEST_PPM, exact, first_order)


def _polynomial_mass(law: Law, fit: PolynomialFit) -> MassFunction:
    return lambda position: law.mass(fit(law.abscissa(position)))


def _smooth_mass(law: Law, fit: SmoothFit) -> MassFunction:
    return lambda position: law.mass(fit.predict(law.abscissa(position)).value)


def _mass_by_the_others(references: References, row: int, smoothing: float | None, mass_term: bool) -> float:
    """The m/z that the default model gives to one reference's position, when it is fitted to the others."""
    others = references.subset(np.arange(len(references)) != row)
    if len(others) >= FEWEST_POINTS:
        mass = default_mass(others, smoothing)
    elif mass_term:
        mass = fit_flight(others.position, others.mz, others.relative_sd, mass_term).mass
    else:
        mass = linear_curve(others).mass
    return float(mass(references.position[[row]])[0])


def _steady_interpolant(references: References, fit: SmoothFit) -> MassFunction | None:
    """Jardim's spline, but through T(m), if the references are few and it does not oscillate."""
    law = references.law
    if len(references) > _MOST_TO_INTERPOLATE or law.name == "mz":
        return None
    x, u, _ = references.straightened()
    rising = slice(None, None, -1 if law.reciprocal else 1)
    interpolant = spline.fit_spline(x[rising], u[rising])

    def mass(position: Array) -> Array:
        return law.mass(interpolant(law.abscissa(position)))

    return None if _oscillates(mass, references, fit) else mass


def _oscillates(mass: MassFunction, references: References, fit: SmoothFit) -> bool:
    """Whether an interpolant leaves the smooth fit's band, as when close references amplify noise."""
    law = references.law
    position = np.linspace(references.position[0], references.position[-1], _OSCILLATION_GRID)
    u, variance = fit.predict(law.abscissa(position))
    sd = np.sqrt(variance + fit.noise_variance * law.one_ppm(law.mass(u)) ** 2)
    distance = np.abs(law.straighten(mass(position)) - u)
    return not np.all(distance <= _OSCILLATION_SD * sd)
