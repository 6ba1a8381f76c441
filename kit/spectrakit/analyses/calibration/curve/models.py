"""The calibration models, each as a curve from position to m/z with its leave-one-out errors."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from spectrakit.analyses.calibration.curve import flight, spline
from spectrakit.analyses.calibration.curve.laws import Law, ppm
from spectrakit.analyses.calibration.curve.smooth import MANY_POINTS, MOST_SEGMENTS, SmoothFit, fit_smooth
from spectrakit.numerics.arrays import Array, Indices, Mask
from spectrakit.numerics.fitting.polynomial import PolynomialFit, fit_polynomial

MANY_REFERENCES = MANY_POINTS
HIGHEST_AUTOMATIC_DEGREE = 8
_OSCILLATION_SD = 3


@dataclass(frozen=True)
class References:
    """References in order of rising position. `span` is the range of positions that a curve must cover."""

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

    def straightened(self) -> tuple[Array, Array, Array]:
        """x, u = T(m), and the change in u that is an error of 1 ppm at a relative sd of 1."""
        law = self.law
        return law.abscissa(self.position), law.straighten(self.mz), law.one_ppm(self.mz) * self.relative_sd


@dataclass(frozen=True, eq=False)
class Curve:
    """A fitted model. `loo_ppm` is each reference's error when it is predicted from the others."""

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
    x, u, scale = references.straightened()
    # One stray peak far away must not stretch the segments that the references need.
    ends = np.clip(
        references.law.abscissa(np.array(references.span)), x.min() - np.ptp(x), x.max() + np.ptp(x)
    )
    return fit_smooth(x, u, scale, (ends.min(), ends.max()), smoothing, references.most_segments)


def smooth_curve(references: References, fit: SmoothFit) -> Curve:
    """The default model. With too few references to smooth, a simpler curve does better."""
    law = references.law
    if len(references) <= 5 and law.name != "mz":
        through = _straightened_spline(references)
        if not _oscillates(through, references, fit):
            return through
    return Curve(
        "law plus smooth correction",
        lambda position: law.mass(fit.predict(law.abscissa(position))[0]),
        fit.loo_error * references.relative_sd,
        is_smooth_fit=True,
    )


def spline_curve(references: References, natural: bool) -> Curve:
    """The 1975 method: mass itself against position, whatever the law."""
    position, mz = references.position, references.mz
    return Curve(
        "natural spline" if natural else "1975 spline",
        spline.fit_spline(position, mz, natural),
        ppm(spline.leave_one_out(position, mz, natural), mz),
    )


def polynomial_curve(references: References, degree: int | None) -> Curve:
    """A polynomial in T(m). Without a `degree`, the one that predicts left-out references best."""
    if degree is not None:
        fit = fit_polynomial(*references.straightened(), degree)
        return _from_polynomial(references, fit, f"polynomial of degree {degree}")
    highest = max(1, min(HIGHEST_AUTOMATIC_DEGREE, len(references) - 2))
    curves = [polynomial_curve(references, degree) for degree in range(1, highest + 1)]
    return min(curves, key=lambda curve: np.nan_to_num(np.mean(curve.loo_ppm**2), nan=np.inf))


def linear_curve(references: References) -> Curve:
    """The bare law: a straight line in T(m)."""
    return _from_polynomial(references, fit_polynomial(*references.straightened(), 1), "straight line")


def flight_curve(references: References) -> Curve:
    """Time of flight with a term in m."""
    fit = flight.fitted(references.position, references.mz, references.relative_sd, mass_term=True)
    return Curve("line with a term in m", fit.mass, ppm(fit.mass(fit.left_out), references.mz))


def _from_polynomial(references: References, fit: PolynomialFit, description: str) -> Curve:
    law = references.law
    loo_ppm = (fit.left_out - law.straighten(references.mz)) / law.one_ppm(references.mz)
    return Curve(description, lambda position: law.mass(fit(law.abscissa(position))), loo_ppm)


def _oscillates(curve: Curve, references: References, fit: SmoothFit) -> bool:
    """Whether an interpolant leaves the smooth fit's band, as when close references amplify noise."""
    law, position = references.law, np.linspace(references.position[0], references.position[-1], 50)
    u, variance = fit.predict(law.abscissa(position))
    sd = np.sqrt(variance + fit.noise_variance * law.one_ppm(law.mass(u)) ** 2)
    return not np.all(np.abs(law.straighten(curve.mass(position)) - u) <= _OSCILLATION_SD * sd)


def _straightened_spline(references: References) -> Curve:
    law = references.law
    x, u, _ = references.straightened()
    rising = slice(None, None, -1 if law.reciprocal else 1)
    through = spline.fit_spline(x[rising], u[rising])
    return Curve(
        "spline through the straightened references",
        lambda position: law.mass(through(law.abscissa(position))),
        (spline.leave_one_out(x[rising], u[rising])[rising] - u) / law.one_ppm(references.mz),
    )
