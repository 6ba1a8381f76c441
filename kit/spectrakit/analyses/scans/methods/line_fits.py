"""Fit the instrument's profile, stretched, to every line of the average at once. Lengths are in points.

A line of area a, centre c and stretch eᵗ adds a·e⁻ᵗ·s(u) at x, where u = (x − c)·e⁻ᵗ and s is the profile.
The parameters are held in an array of the shape (lines, 3), whose columns are a, c and t.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.interpolate import BSpline
from scipy.sparse.linalg import splu
from scipy.special import fdtrc

from spectrakit.numerics.arrays import Array, Mask, ranges
from spectrakit.numerics.fitting.residuals import FALSE_ALARM, residual_structure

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
#: The knots of a free baseline are so many line widths apart, so that it cannot follow a line.
_KNOT_WIDTHS = 4
#: Noise that is alike over more than so many FWHM shifts a line's fit no further.
_LONGEST_MEMORY = 1.5


@dataclass(frozen=True, eq=False)
class LineFits:
    """Each line's area (signal × points), centre and FWHM, with their standard deviations."""

    area: Array
    area_error: Array
    centre: Array
    centre_error: Array
    fwhm: Array
    fwhm_error: Array

    @property
    def relative_height(self) -> Array:
        """Each line's height as a share of the tallest's."""
        height = self.area / self.fwhm
        return np.asarray(height / np.abs(height).max(initial=np.finfo(float).tiny))


class _Model:
    """The sum of the lines, against the means of bins, whose noise is about independent."""

    def __init__(self, signal: Array, places: Array, profile: Array, fwhm: float) -> None:
        size = max(int(fwhm / _BINS_PER_FWHM), 1)
        self.bin_size = size
        self._is_known = np.isfinite(_bin_means(signal, size))
        self._observed = self.binned(signal)
        bin_centres = (np.flatnonzero(self._is_known) + 0.5) * size - 0.5
        self.bin_centres = bin_centres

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

    def binned(self, values: Array) -> Array:
        """The means of `values` in the bins that are fitted."""
        return np.asarray(_bin_means(values, self.bin_size)[self._is_known])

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


def _bin_means(values: Array, size: int) -> Array:
    return np.asarray(values[: len(values) // size * size].reshape(-1, size).mean(axis=1))


def fit_lines(
    average: Array, places: Array, profile: Array, fwhm: float, subtracted: Array, line_width: float
) -> LineFits:
    """Fit a line near each of the `places`, by a fixed number of Gauss-Newton steps with Gaussian priors.

    With the residuals r, the Jacobian J, the priors' precisions P and their centres θ₀, a step δ solves

        (JᵀJ + s²P)·δ = Jᵀr − s²P·(θ − θ₀),

    and is cut to one prior standard deviation. s² is Σr² over the degrees of freedom, among the bins that
    some line reaches. The covariance is s²(JᵀJ + s²P)⁻¹. With no degree of freedom, all is NaN.

    Two doubts widen the errors, each only where the residuals show it. One is the correlation of
    neighbouring residuals. The other, added in quadrature, is how far each parameter would move if a free
    baseline took the place of the one that was `subtracted`. `line_width` is the FWHM that the lines have.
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

    structure = residual_structure(np.where(model.is_reached, residuals, np.nan))
    largest_inflation = np.sqrt(max(_LONGEST_MEMORY * fwhm / model.bin_size, 1))
    inflation = min(float(structure.correlation_inflation), largest_inflation)
    baseline_shift = _shift_under_free_baseline(
        residuals,
        jacobian,
        prior=variance * precision,
        subtracted=model.binned(subtracted) / (height or 1),
        splines=_cubic_splines(model.bin_centres, spacing=_KNOT_WIDTHS * max(line_width, fwhm)),
    )
    noise_errors = inflation * np.sqrt(variance * _inverse_diagonal(normal))
    errors = np.hypot(noise_errors, baseline_shift).reshape(start.shape)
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


def _cubic_splines(x: Array, spacing: float) -> sparse.csc_array:
    """B-splines at the rising `x`, one in each column, with even knots that are at most `spacing` apart."""
    intervals = int(np.ptp(x) / spacing) + 1
    knots = x[0] + (np.ptp(x) + 1) / intervals * np.arange(-3, intervals + 4)
    return sparse.csc_array(BSpline.design_matrix(x, knots, 3))


def _shift_under_free_baseline(
    residuals: Array, jacobian: sparse.csc_array, prior: Array, subtracted: Array, splines: sparse.csc_array
) -> Array:
    """How far each parameter moves when the `splines` replace the `subtracted` baseline.

    It is one Gauss-Newton step from the solution, with the splines as further columns of the Jacobian and
    `prior` (s²P) on the diagonal. It is zero unless an F test finds that they fit better.
    """
    bin_count, spline_count = splines.shape
    degrees_of_freedom = bin_count - spline_count - len(prior)
    if degrees_of_freedom < 1:
        return np.zeros(len(prior))
    design = sparse.hstack([jacobian, splines], format="csc")
    # A spline that lies wholly in a gap would make the matrix singular.
    diagonal = np.r_[prior, np.full(spline_count, 1e-9)]
    normal = (design.T @ design + sparse.diags_array(diagonal)).tocsc()
    target = residuals + subtracted
    change = splu(normal).solve(design.T @ target)

    remaining = max(np.sum((target - design @ change) ** 2), np.finfo(float).eps)
    explained = max(np.sum(residuals**2) - remaining, 0)
    f_ratio = (explained / spline_count) / (remaining / degrees_of_freedom)
    if fdtrc(spline_count, degrees_of_freedom, f_ratio) > FALSE_ALARM:
        return np.zeros(len(prior))
    return np.asarray(change[: len(prior)])


def _inverse_diagonal(normal: sparse.csc_array) -> Array:
    """The diagonal of the inverse, from overlapping blocks, since far lines do not affect each other."""
    parts = []
    for start in range(0, normal.shape[0], _BLOCK):
        block = slice(max(start - _MARGIN, 0), start + _BLOCK + _MARGIN)
        diagonal = np.linalg.inv(normal[block, block].toarray()).diagonal()
        margin = start - block.start
        parts.append(diagonal[margin : margin + _BLOCK])
    return np.asarray(np.abs(np.concatenate(parts)))
