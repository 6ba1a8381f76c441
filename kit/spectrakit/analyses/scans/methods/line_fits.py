"""Fit the instrument's profile, stretched, to every line of the average at once. Lengths are in points.

A line of area a, centre c and stretch eᵗ adds a·e⁻ᵗ·s(u) at x, where u = (x − c)·e⁻ᵗ and s is the profile.
The parameters are held in an array of the shape (lines, 3), whose columns are a, c and t.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from spectrakit.numerics.arrays import Array, Mask, ranges

_PARAMETERS_PER_LINE = 3
_BINS_PER_FWHM = 8
#: How many FWHM a line reaches to each side, at most.
_REACH = 10
_STEPS = 8
# The priors' standard deviations: of the area (in FWHM × the largest height), of the centre (in FWHM) and of
# the logarithm of the stretch. They are so loose that only blends feel them.
_AREA_SD = 100
_CENTRE_SD = 0.25
_STRETCH_SD = 0.25
# The normal matrix is inverted for 50 lines at a time, with 15 more on each side.
_BLOCK = 150
_MARGIN = 45


@dataclass(frozen=True, eq=False)
class LineFits:
    """Each line's area (signal × points), centre and FWHM, with their standard deviations."""

    area: Array
    area_error: Array
    centre: Array
    centre_error: Array
    fwhm: Array
    fwhm_error: Array


class _Model:
    """The sum of the lines, against the means of bins, whose noise is about independent."""

    def __init__(self, signal: Array, places: Array, profile: Array, fwhm: float) -> None:
        size = max(int(fwhm / _BINS_PER_FWHM), 1)
        means = signal[: len(signal) // size * size].reshape(-1, size).mean(axis=1)
        is_known = np.isfinite(means)
        self._observed = means[is_known]
        bin_centres = (np.flatnonzero(is_known) + 0.5) * size - 0.5

        self._profile = np.convolve(profile, np.ones(size) / size)
        self._profile_slope = np.gradient(self._profile)
        self._offsets = np.arange(len(self._profile)) - (len(self._profile) - 1) / 2

        # One entry for every pair of a line and a bin that it reaches.
        reach = min(self._offsets[-1] + 1, _REACH * fwhm)
        starts = np.searchsorted(bin_centres, places - reach)
        stops = np.searchsorted(bin_centres, places + reach)
        self._bin, self._line = ranges(starts, stops)
        self._x = bin_centres[self._bin]
        self.is_reached: Mask = np.bincount(self._bin, minlength=len(bin_centres)) > 0

    def residuals_and_jacobian(self, parameters: Array) -> tuple[Array, sparse.csc_array]:
        """Observed less calculated for each bin, and the model's derivatives by the flattened parameters."""
        area, centre, log_stretch = parameters[self._line].T
        shrink = np.exp(-log_stretch)
        u = (self._x - centre) * shrink
        shape = shrink * np.interp(u, self._offsets, self._profile, left=0, right=0)
        slope = shrink * np.interp(u, self._offsets, self._profile_slope, left=0, right=0)

        by_area = shape
        by_centre = -area * slope * shrink
        by_log_stretch = -area * (shape + u * slope)
        entries = np.r_[by_area, by_centre, by_log_stretch]
        rows = np.tile(self._bin, _PARAMETERS_PER_LINE)
        columns = (_PARAMETERS_PER_LINE * self._line + np.arange(_PARAMETERS_PER_LINE)[:, None]).ravel()
        jacobian = sparse.csc_array((entries, (rows, columns)), (len(self._observed), parameters.size))
        calculated = np.bincount(self._bin, area * shape, len(self._observed))
        return self._observed - calculated, jacobian


def fit_lines(average: Array, places: Array, profile: Array, fwhm: float) -> LineFits:
    """Fit a line near each of the `places`, by a fixed number of Gauss-Newton steps with Gaussian priors.

    With the residuals r, the Jacobian J, the priors' precisions P and their centres θ₀, a step δ solves

        (JᵀJ + s²P)·δ = Jᵀr − s²P·(θ − θ₀),

    and is cut to one prior standard deviation. s² is Σr² over the degrees of freedom, among the bins that
    some line reaches. The covariance is s²(JᵀJ + s²P)⁻¹. With no degree of freedom, all is NaN.
    """
    count = len(places)
    height = np.nanmax(np.abs(average))
    model = _Model(average / (height or 1), places, profile, fwhm)
    degrees_of_freedom = model.is_reached.sum() - _PARAMETERS_PER_LINE * count
    if degrees_of_freedom < 1 or not count:
        unknown = np.full(count, np.nan)
        return LineFits(unknown, unknown, unknown, unknown, unknown, unknown)

    start = np.column_stack([np.zeros(count), places, np.zeros(count)])
    prior_sd = np.array([_AREA_SD * fwhm, _CENTRE_SD * fwhm, _STRETCH_SD])
    precision = np.tile(prior_sd**-2, count)
    parameters = start
    # The first step finds the areas, since nothing else acts while they are zero.
    for step in range(_STEPS + 1):
        residuals, jacobian = model.residuals_and_jacobian(parameters)
        variance = max(np.sum(residuals[model.is_reached] ** 2) / degrees_of_freedom, 1e-10)
        normal = (jacobian.T @ jacobian + sparse.diags_array(variance * precision)).tocsc()
        if step == _STEPS:
            break
        downhill = jacobian.T @ residuals - variance * precision * (parameters - start).ravel()
        change = splu(normal, permc_spec="NATURAL").solve(downhill).reshape(start.shape)
        parameters = parameters + np.clip(change, -prior_sd, prior_sd)

    errors = np.sqrt(variance * _inverse_diagonal(normal)).reshape(start.shape)
    area, centre, log_stretch = parameters.T.copy()
    area_error, centre_error, log_stretch_error = errors.T
    width = fwhm * np.exp(log_stretch)
    return LineFits(
        area=height * area,
        area_error=height * area_error,
        centre=centre,
        centre_error=centre_error,
        fwhm=width,
        fwhm_error=width * log_stretch_error,
    )


def _inverse_diagonal(normal: sparse.csc_array) -> Array:
    """The diagonal of the inverse, from overlapping blocks, since far lines do not affect each other."""
    parts = []
    for start in range(0, normal.shape[0], _BLOCK):
        block = slice(max(start - _MARGIN, 0), start + _BLOCK + _MARGIN)
        diagonal = np.linalg.inv(normal[block, block].toarray()).diagonal()
        margin = start - block.start
        parts.append(diagonal[margin : margin + _BLOCK])
    return np.asarray(np.abs(np.concatenate(parts)))
