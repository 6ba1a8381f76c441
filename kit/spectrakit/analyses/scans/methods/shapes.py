"""Measure the shape of the average's isolated lines, to compare it with the profile that is assumed.

Lengths are in points. Around each line, with u = (x − centre)/FWHM, the average is fitted by

    a·G + b·(L − G) + c·u·G + d·(8·ln2·u² − 1)·G + e + f·u,

where G and L are a Gaussian and a Lorentzian of unit area and unit FWHM. The terms in c and d take up small
errors of the centre and the width, and the last two the baseline. η = b/a is the Lorentzian fraction of
a pseudo-Voigt profile. It is negative for a line with a flatter top than a Gaussian's.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spectrakit.numerics.arrays import Array
from spectrakit.numerics.fitting.linear import fit_linear
from spectrakit.numerics.fitting.residuals import residual_structure
from spectrakit.numerics.signal.picking import prominent_maxima
from spectrakit.numerics.signal.smoothing import filled, smoothed

#: How many of its own FWHM are fitted on each side of a line. No other maximum may be within one more.
_REACH = 2.5
_MOST_LINES = 12
#: A maximum counts if it stands out by this share of the spectrum's range, and by so many times the noise.
_LEAST_PROMINENCE = 0.05
_LEAST_SIGNAL_TO_NOISE = 5
_FEWEST_POINTS = 15
#: Saturation is judged from at least so many lines, whose heights differ by this share of the tallest.
_FEWEST_LINES = 4
_LEAST_HEIGHT_RANGE = 0.2
#: η as a polynomial in the Lorentzian share of a Voigt profile's FWHM, after Thompson, Cox and Hastings.
_FRACTION_OF_SHARE = np.polynomial.Polynomial([0, 1.36603, -0.47719, 0.11116])
_GAUSSIAN_RATE = 4 * np.log(2)


@dataclass(frozen=True)
class LineShape:
    """The mean Lorentzian fraction η of the isolated lines, and its standard deviation. NaN if none is."""

    fraction: float
    error: float

    @property
    def lorentz_share(self) -> float:
        """The share of the Voigt profile that has this fraction, from 0 to 1."""
        shares = np.linspace(0, 1, 101)
        return float(np.interp(self.fraction, _FRACTION_OF_SHARE(shares), shares))

    def mismatch_with(self, lorentz_share: float) -> float:
        """How far η, kept between 0 and 1, is from that of a Voigt profile with this share."""
        return float(abs(np.clip(self.fraction, 0, 1) - _FRACTION_OF_SHARE(lorentz_share)))


@dataclass(frozen=True)
class Saturation:
    """The share by which the tallest line is wider than a very weak one, and its standard deviation."""

    growth: float
    error: float


@dataclass(frozen=True)
class IsolatedLine:
    """One line's height and FWHM as a Gaussian (b = 0), and its η, with standard deviations."""

    height: float
    fwhm: float
    fwhm_error: float
    fraction: float
    fraction_error: float


def isolated_lines(average: Array, noise: float, width: float) -> list[IsolatedLine]:
    """Measure the tallest isolated maxima of the average, whose lines are about `width` wide."""
    if not noise > 0:
        return []
    smooth = filled(smoothed(average, width))
    maxima = prominent_maxima(smooth, max(_LEAST_PROMINENCE * np.ptp(smooth), _LEAST_SIGNAL_TO_NOISE * noise))
    half_height = maxima.half_height()
    # A flat top has no sure maximum.
    centres = (half_height.left + half_height.right) / 2
    gaps = np.diff(np.r_[-np.inf, centres, np.inf])
    is_isolated = np.minimum(gaps[:-1], gaps[1:]) > (_REACH + 1) * half_height.width
    tallest_first = np.argsort(-maxima.prominences)
    chosen = tallest_first[is_isolated[tallest_first]][:_MOST_LINES]
    lines = [_fit_line(average, noise, centres[at], half_height.width[at]) for at in chosen]
    return [line for line in lines if line is not None]


def mean_shape(lines: Sequence[IsolatedLine]) -> LineShape:
    """The weighted mean η. Its error grows by the root of the reduced χ², as when one line is a blend."""
    if not lines:
        return LineShape(fraction=np.nan, error=np.nan)
    fractions = np.array([line.fraction for line in lines])
    weights = np.array([line.fraction_error for line in lines]) ** -2
    mean = np.average(fractions, weights=weights)
    reduced_chi_square = np.sum(weights * (fractions - mean) ** 2) / max(len(lines) - 1, 1)
    return LineShape(fraction=float(mean), error=float(np.sqrt(max(reduced_chi_square, 1) / weights.sum())))


def measure_saturation(lines: Sequence[IsolatedLine]) -> Saturation:
    """Fit FWHM = w·(1 + growth·height/largest height). With too few lines, or lines too alike, it is NaN.

    A detector that saturates lowers the top of a tall line more than its flanks. The line then gains about
    the same share in width that it loses in area. The error grows by the root of the reduced χ².
    """
    heights = np.array([line.height for line in lines])
    if len(lines) < _FEWEST_LINES or np.ptp(heights) < _LEAST_HEIGHT_RANGE * heights.max():
        return Saturation(growth=np.nan, error=np.nan)
    widths = np.array([line.fwhm for line in lines])
    errors = np.array([line.fwhm_error for line in lines])
    design = np.column_stack([np.ones(len(lines)), heights / heights.max()])
    fit = fit_linear(design / errors[:, None], widths / errors)
    weak_width, slope = fit.coefficients
    slope_error = np.sqrt(max(fit.residual_variance, 1) * fit.unscaled_covariance[1, 1])
    return Saturation(growth=float(slope / weak_width), error=float(slope_error / abs(weak_width)))


def _fit_line(average: Array, noise: float, centre: float, fwhm: float) -> IsolatedLine | None:
    start = max(round(centre - _REACH * fwhm), 0)
    stop = min(round(centre + _REACH * fwhm) + 1, len(average))
    points = start + np.flatnonzero(np.isfinite(average[start:stop]))
    # A line that an end or a gap cuts cannot be told from its baseline.
    if len(points) < max(_FEWEST_POINTS, 1.8 * _REACH * fwhm):
        return None

    u = (points - centre) / fwhm
    gaussian = np.sqrt(_GAUSSIAN_RATE / np.pi) * np.exp(-_GAUSSIAN_RATE * u**2)
    lorentzian = 2 / np.pi / (1 + 4 * u**2)
    widening = (2 * _GAUSSIAN_RATE * u**2 - 1) * gaussian
    design = np.column_stack([gaussian, widening, u * gaussian, np.ones(len(u)), u, lorentzian - gaussian])
    as_gaussian = fit_linear(design[:, :-1], average[points])
    as_voigt = fit_linear(design, average[points])
    gaussian_area, gaussian_widening = as_gaussian.coefficients[:2]
    voigt_area = as_voigt.coefficients[0]
    if min(gaussian_area, voigt_area) <= abs(gaussian_widening):
        return None

    inflation = residual_structure(as_voigt.weighted_residuals).correlation_inflation
    scatter = max(inflation * np.sqrt(as_voigt.residual_variance), noise)
    return IsolatedLine(
        height=float(gaussian_area * gaussian.max()),
        fwhm=float(fwhm * (1 + gaussian_widening / gaussian_area)),
        fwhm_error=float(fwhm * noise * np.sqrt(as_gaussian.unscaled_covariance[1, 1]) / gaussian_area),
        fraction=float(as_voigt.coefficients[-1] / voigt_area),
        fraction_error=float(scatter * np.sqrt(as_voigt.unscaled_covariance[-1, -1]) / voigt_area),
    )
