"""The uncertainty of a calibrated m/z."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from spectrakit.analyses.calibration.curve.models import MANY_REFERENCES, Curve, References, interior_rms
from spectrakit.analyses.calibration.curve.smooth import SmoothFit
from spectrakit.numerics.arrays import Array
from spectrakit.numerics.fitting.polynomial import fit_polynomial

_NEIGHBOURS = 51


@dataclass(frozen=True, eq=False)
class Prediction:
    """m/z with one standard deviation and the half-width of its 95 % interval, both in ppm."""

    mz: Array
    sd_ppm: Array
    interval_ppm: Array

    def widened(self, sd_ppm: Array) -> "Prediction":
        """With a further, independent error."""
        return Prediction(self.mz, np.hypot(self.sd_ppm, sd_ppm), np.hypot(self.interval_ppm, 1.96 * sd_ppm))


def predict(curve: Curve, references: References, fit: SmoothFit | None, position: Array) -> Prediction:
    """Evaluate any model, judging it by the smooth `fit`, which is None below four references.

    An interpolating spline has no residuals, and a stiff model's residuals are not noise, so neither
    can state its own error. Their distance from the smooth fit is added to that fit's error instead.
    """
    law = references.law
    x = law.abscissa(position)
    if fit is None:
        mz = _positive(curve.mass(position))
        one_ppm = law.one_ppm(mz)
        line = fit_polynomial(*references.straightened(), 1)
        u, sd, freedom = line(x), line.prediction_sd(x, one_ppm), len(references) - 2
    else:
        u, variance = fit.predict(x)
        mz = law.mass(u) if curve.is_smooth_fit else _positive(curve.mass(position))
        one_ppm = law.one_ppm(mz)
        sd, freedom = np.sqrt(fit.noise_variance + variance / one_ppm**2), fit.freedom
        if len(references) < MANY_REFERENCES:
            sd = np.hypot(sd, interior_rms(fit.loo_error))
        else:
            sd = sd * _local_rms(references.position, fit.studentised, position)
    sd = np.hypot(sd, (law.straighten(mz) - u) / one_ppm)
    return Prediction(mz, sd, sd * stdtrit(max(freedom, 1), 0.975))


def _positive(mz: Array) -> Array:
    return np.where(mz > 0, mz, np.nan)


def _local_rms(known: Array, residuals: Array, position: Array) -> Array:
    """The RMS of the residuals of the references nearest to each position."""
    windows = np.lib.stride_tricks.sliding_window_view(residuals**2, _NEIGHBOURS)
    # A window moves on by one where the reference that enters is nearer than the one that leaves.
    start = np.searchsorted((known[:-_NEIGHBOURS] + known[_NEIGHBOURS:]) / 2, position)
    rms: Array = np.sqrt(windows.mean(axis=1))[start]
    return rms
