"""Find the peaks that are wider than the others allow: blends, and tall peaks that saturate the detector.

One instrument's widths change smoothly along x, so ln FWHM is fitted by a trend, weighted by its errors.
Those are scaled up by the scatter about the trend where that is larger. The trend is a straight line, or for
many peaks a parabola. It is tried both in x and in ln x, where a power law is straight, and a peak must
stand out from both.
"""

from dataclasses import dataclass

import numpy as np

from spectrakit.analyses.peaks.methods.fits import Fits
from spectrakit.analyses.peaks.methods.survey import Survey
from spectrakit.numerics.arrays import Array, Mask

_FEWEST_PEAKS = 5
_FEWEST_FOR_PARABOLA = 12
_SIGNIFICANT_SD = 3.5
#: Where widths scatter by more than this share, they differ by nature and say nothing of a blend.
_LARGEST_SCATTER = 0.05
#: A smaller share of the width is not worth a warning, however well it is measured.
_LEAST_BROADENING = 0.003
#: No more than this share of the peaks are set aside as outliers.
_MOST_OUTLIERS = 0.25
_LEAST_ERROR = 1e-6


@dataclass(frozen=True)
class _Term:
    """A fit's last coefficient with its error, and the scatter of a typical value about the fit."""

    value: float
    error: float
    scatter: float

    @property
    def is_significant(self) -> bool:
        limit = max(_SIGNIFICANT_SD * self.error, _LEAST_BROADENING)
        return self.value > limit and self.scatter < _LARGEST_SCATTER


def is_broadened(survey: Survey, fits: Fits) -> Mask:
    """Over peaks. Only whole, lone peaks that have a fit are judged, since fitted widths are most precise."""
    broadened = np.zeros(len(survey.clipped), bool)
    is_flawed = survey.overlapped | survey.clipped | survey.truncated | survey.lacks_samples
    judged = np.flatnonzero(~is_flawed & np.isfinite(fits.fwhm.error))
    if len(judged) < _FEWEST_PEAKS:
        return broadened
    position = fits.position.value[judged]
    logarithm = np.log(fits.fwhm.value[judged])
    error = np.maximum(fits.fwhm.error[judged] / fits.fwhm.value[judged], _LEAST_ERROR)
    height = fits.height.value[judged] / fits.height.value[judged].max()
    axes = [position, np.log(position)] if position.min() > 0 else [position]
    terms = 3 if len(judged) >= _FEWEST_FOR_PARABOLA else 2
    trends = [np.vander((axis - axis.mean()) / np.ptp(axis), terms) for axis in axes]
    is_outlier = np.all([_outliers(trend, logarithm, error) for trend in trends], axis=0)
    is_saturated = np.all([_saturated(trend, logarithm, error, height) for trend in trends], axis=0)
    broadened[judged] = is_outlier | is_saturated
    return broadened


def _saturated(trend: Array, logarithm: Array, error: Array, height: Array) -> Mask:
    """Saturation lowers a top by a share that grows with the `height` (at most 1), and so widens the peak."""
    growth = _last_term(np.column_stack([trend, height]), logarithm, error)
    return np.asarray(growth.is_significant & (growth.value * height > _LEAST_BROADENING))


def _outliers(trend: Array, logarithm: Array, error: Array) -> Mask:
    """The widths above the trend. Each suspect is tested by giving it a term of its own.

    One blend can hide another by adding to the scatter. So, as in Rosner's test, the worst are set aside in
    turn, and all up to the last significant one count.
    """
    is_kept = np.ones(len(error), bool)
    outliers = ~is_kept
    for _ in range(max(int(_MOST_OUTLIERS * len(error)), 1)):
        kept = np.flatnonzero(is_kept)
        basis, _ = np.linalg.qr(trend[kept] / error[kept, None])
        weighted = logarithm[kept] / error[kept]
        residuals = weighted - basis @ (basis.T @ weighted)
        leverage = np.sum(basis**2, axis=1)
        standardised = residuals / np.sqrt(np.maximum(1 - leverage, 1e-12))
        if standardised.max() < _SIGNIFICANT_SD:
            break
        suspect = kept[standardised.argmax()]
        excess = _last_term(np.column_stack([trend[kept], kept == suspect]), logarithm[kept], error[kept])
        is_kept[suspect] = False
        if excess.is_significant:
            outliers = ~is_kept
    return outliers


def _last_term(design: Array, values: Array, error: Array) -> _Term:
    """By weighted least squares. The error is multiplied by the root of the reduced χ² if that is over 1."""
    response = np.linalg.pinv(design / error[:, None])
    coefficients = response @ (values / error)
    chi_square = np.sum(((values - design @ coefficients) / error) ** 2)
    reduced_chi_square = chi_square / (len(values) - design.shape[1])
    return _Term(
        value=float(coefficients[-1]),
        error=float(np.linalg.norm(response[-1]) * np.sqrt(max(reduced_chi_square, 1))),
        scatter=float(np.sqrt(reduced_chi_square) * np.median(error)),
    )
