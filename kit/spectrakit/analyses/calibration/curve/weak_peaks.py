"""How much worse than the references a weak peak is placed, as far as their own residuals allow.

Counting noise moves a peak by an amount that goes with 1/√I, for the intensity I. So the variance is taken as

    σ²·(1 − φ + φ·I₀/I)

where σ² is the mean variance of the references, I₀ the harmonic mean of their intensities, and φ the share of
σ² that is counting noise. Few references fix σ² poorly, so under 100 it gains their mean square leave-one-out
error, as every peak's variance does in `uncertainty`.
"""

from dataclasses import dataclass

import numpy as np

from spectrakit.analyses.calibration.curve.models import MANY_REFERENCES, interior_rms
from spectrakit.analyses.calibration.curve.outliers import FEWEST_TO_TEST
from spectrakit.analyses.calibration.curve.smooth import SmoothFit
from spectrakit.numerics.arrays import Array

_SHARES = np.linspace(0, 1, 41)
#: Weak peaks are usually worse, so the references must favour equal errors by this ratio to deny it.
_EVIDENCE_AGAINST = 3


@dataclass(frozen=True)
class CountingNoise:
    """`variance` is φ·σ² [ppm²], and `typical_intensity` is I₀."""

    variance: float
    typical_intensity: float

    def added_sd_ppm(self, intensity: Array) -> Array:
        """√(φ·σ²·(I₀/I − 1)), or 0 for a peak that is stronger than I₀ or has no positive intensity."""
        weakness = self.typical_intensity / np.where(intensity > 0, intensity, np.inf)
        return np.sqrt(self.variance * np.maximum(weakness - 1, 0))


def counting_noise(fit: SmoothFit, intensity: Array) -> CountingNoise | None:
    """From the intensity of each fitted reference, NaN if unknown. None if the weak ones are no worse.

    The studentised residuals r of n references, with the relative variances v = 1 − φ + φ·I₀/I, have the
    log-likelihood −(n·ln Σ(r²/v) + Σ ln v)/2. A few dozen fix φ only loosely, so it is averaged over 0 to 1
    with that likelihood. It is taken as 0 if that is clearly likelier than the mean.
    """
    is_known = np.isfinite(intensity) & (intensity > 0)
    residual = fit.studentised[is_known]
    if len(residual) < FEWEST_TO_TEST or not residual.any():
        return None
    weakness = 1 / intensity[is_known]
    typical_intensity = float(1 / weakness.mean())
    variance = 1 + np.outer(_SHARES, typical_intensity * weakness - 1)
    variance = np.maximum(variance, np.finfo(float).eps)
    sum_of_squares = np.sum(residual**2 / variance, axis=1)
    log_likelihood = -0.5 * (len(residual) * np.log(sum_of_squares) + np.sum(np.log(variance), axis=1))
    likelihood = np.exp(log_likelihood - log_likelihood.max())
    if likelihood.mean() < likelihood[0] / _EVIDENCE_AGAINST:
        return None
    share = float(np.average(_SHARES, weights=likelihood))
    reference_variance = fit.noise_variance
    if len(fit.loo_error) < MANY_REFERENCES:
        reference_variance += interior_rms(fit.loo_error) ** 2
    return CountingNoise(variance=share * reference_variance, typical_intensity=typical_intensity)
