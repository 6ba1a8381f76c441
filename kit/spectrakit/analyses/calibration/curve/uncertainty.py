"""The uncertainty of a calibrated m/z."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from spectrakit.analyses.calibration.curve.models import MANY_REFERENCES, Curve, References, interior_rms
from spectrakit.analyses.calibration.curve.smooth import SmoothFit
from spectrakit.numerics.arrays import Array
from spectrakit.numerics.fitting.polynomial import fit_polynomial

_NEIGHBOURS = 51
#: The half-width of a normal distribution's 95 % interval, in standard deviations.
_NORMAL_95 = 1.96


@dataclass(frozen=True, eq=False)
class Prediction:
    """m/z with one standard deviation and the half-width of its 95 % interval, both in ppm."""

    mz: Array
    sd_ppm: Array
    interval_ppm: Array

    @property
    def sd(self) -> Array:
        """The standard deviation in u."""
        return 1e-6 * self.mz * self.sd_ppm

    def widened(self, sd_ppm: Array) -> "Prediction":
        """With a further error, which is independent and normal."""
        return Prediction(
            mz=self.mz,
            sd_ppm=np.hypot(self.sd_ppm, sd_ppm),
            interval_ppm=np.hypot(self.interval_ppm, _NORMAL_95 * sd_ppm),
        )


def predict(curve: Curve, references: References, fit: SmoothFit | None, position: Array) -> Prediction:
    """Evaluate any model at these positions, judging it by the smooth `fit` of the n references.

    An interpolating spline has no residuals, and a stiff model's residuals are not noise, so neither
    can state its own error. Their distance from the smooth fit is added in quadrature to that fit's error.
    Below four references `fit` is None, and a straight line stands in for it. The interval is the standard
    deviation times Student's t, with n − 3 degrees of freedom, or the line's n − 2.
    """
    law = references.law
    x = law.abscissa(position)
    if fit is None:
        line = fit_polynomial(*references.straightened(), 1)
        u = line(x)
        mz = _positive(curve.mass(position))
        one_ppm = law.one_ppm(mz)
        sd_ppm = line.prediction_sd(x, one_ppm)
        degrees_of_freedom = len(references) - 2
    else:
        u, variance = fit.predict(x)
        mz = law.mass(u) if curve.is_smooth_fit else _positive(curve.mass(position))
        one_ppm = law.one_ppm(mz)
        sd_ppm = _smooth_sd_ppm(fit, variance / one_ppm**2, references, position)
        degrees_of_freedom = fit.degrees_of_freedom
    distance_ppm = (law.straighten(mz) - u) / one_ppm
    sd_ppm = np.hypot(sd_ppm, distance_ppm)
    return Prediction(mz=mz, sd_ppm=sd_ppm, interval_ppm=sd_ppm * stdtrit(max(degrees_of_freedom, 1), 0.975))


def _smooth_sd_ppm(fit: SmoothFit, curve_variance: Array, references: References, position: Array) -> Array:
    """The error of a new peak, for a curve with this variance [ppm²] at each position.

    The fit's own sd = √(σ² + curve variance) covers too few peaks. Under 100 references it becomes
    √(sd² + L²), where L is the RMS leave-one-out error. From 100 up the noise can be measured locally, and
    sd is multiplied by the RMS studentised residual of the 51 nearest references.
    """
    sd: Array = np.sqrt(fit.noise_variance + curve_variance)
    if len(references) < MANY_REFERENCES:
        return np.asarray(np.hypot(sd, interior_rms(fit.loo_error)), float)
    return sd * _local_rms(references.position, fit.studentised, position)


def _positive(mz: Array) -> Array:
    return np.where(mz > 0, mz, np.nan)


def _local_rms(reference_position: Array, residuals: Array, position: Array) -> Array:
    """The RMS of the residuals of the references nearest to each position."""
    windows = np.lib.stride_tricks.sliding_window_view(residuals**2, _NEIGHBOURS)
    # A window moves on by one where the reference that enters is nearer than the one that leaves.
    changeovers = (reference_position[:-_NEIGHBOURS] + reference_position[_NEIGHBOURS:]) / 2
    rms: Array = np.sqrt(windows.mean(axis=1))[np.searchsorted(changeovers, position)]
    return rms
