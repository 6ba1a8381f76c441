"""Fit a model shape to groups of peaks, and score it so that the shapes can be ranked.

The peaks of a group share one FWHM, one form and a constant local baseline. Groups that are alike go to
`least_squares` together, each scaled so that its tallest peak has a height and a FWHM of about 1.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from spectrakit.analyses.peaks.methods import least_squares
from spectrakit.analyses.peaks.methods.groups import Groups
from spectrakit.analyses.peaks.methods.least_squares import (
    BASELINE,
    CENTRES,
    FORM,
    HEIGHTS,
    WIDTH,
    Batch,
    Solution,
)
from spectrakit.analyses.peaks.methods.measures import Estimate
from spectrakit.analyses.peaks.methods.profile import Profile
from spectrakit.analyses.peaks.methods.survey import Survey
from spectrakit.numerics.arrays import Array, Indices, Mask
from spectrakit.numerics.signal.line_shapes import SHAPES, Shape

#: Of more samples than this, every second or third is fitted.
_MOST_SAMPLES = 2000
#: The size of a batch, in groups × peaks × samples.
_CELLS_AT_ONCE = 200_000
#: It keeps the score of an exact fit finite.
_LEAST_MEAN_SQUARE = 1e-12


@dataclass(frozen=True, eq=False)
class Fits:
    """One shape's fits, with NaN where none was made or it failed.

    Attributes
    ----------
    position, height, fwhm, area, form
        Over peaks.
    baseline, rms
        Over groups: the local baseline, and the RMS residual as a share of the tallest peak's height.
    score
        Over groups: the Bayesian information criterion n·ln(RSS/n) + k·ln n, for n samples and k parameters.
    """

    position: Estimate
    height: Estimate
    fwhm: Estimate
    area: Estimate
    form: Array
    baseline: Array
    rms: Array
    score: Array


@dataclass(frozen=True, eq=False)
class _Scale:
    """A batch holds (x − origin)/x_unit and y/y_unit. Each array has the shape (groups, 1)."""

    origin: Array
    x_unit: Array
    y_unit: Array


def fit_all_shapes(profile: Profile, survey: Survey, groups: Groups, chosen: Mask) -> dict[str, Fits]:
    """Every shape's fits to the `chosen` groups, by the shape's name."""
    return {name: fit_shape(profile, survey, groups, chosen, shape) for name, shape in SHAPES.items()}


def best_shape(ranking: dict[str, Fits]) -> str:
    """The shape whose scores have the lowest sum."""
    return min(ranking, key=lambda name: np.nansum(ranking[name].score))


def fit_shape(profile: Profile, survey: Survey, groups: Groups, chosen: Mask, shape: Shape) -> Fits:
    """Fit one shape to those of the `chosen` groups that have more samples than parameters."""
    peak_count = len(groups.of_peak)
    fits = Fits(
        position=Estimate.unknown(peak_count),
        height=Estimate.unknown(peak_count),
        fwhm=Estimate.unknown(peak_count),
        area=Estimate.unknown(peak_count),
        form=np.full(peak_count, np.nan),
        baseline=np.full(len(groups), np.nan),
        rms=np.full(len(groups), np.nan),
        score=np.full(len(groups), np.nan),
    )
    for rows in _batches(groups, chosen):
        _fit_batch(profile, survey, groups, rows, shape, into=fits)
    return fits


def _batches(groups: Groups, chosen: Mask) -> Iterator[Indices]:
    """Groups with one number of peaks, and within a factor 2 in samples, since they are padded alike."""
    samples = np.minimum(groups.last_sample - groups.first_sample + 1, _MOST_SAMPLES)
    octave = np.log2(np.maximum(samples, 1)).astype(int)
    kinds = groups.fitted_count * 100 + octave
    can_be_fitted = chosen & (samples > least_squares.SHARED_PARAMETERS + 2 * groups.fitted_count)
    for kind in np.unique(kinds[can_be_fitted]):
        alike = np.flatnonzero(can_be_fitted & (kinds == kind))
        cells = len(alike) * samples[alike].max() * groups.fitted_count[alike[0]]
        yield from np.array_split(alike, min(cells // _CELLS_AT_ONCE + 1, len(alike)))


def _fit_batch(
    profile: Profile, survey: Survey, groups: Groups, rows: Indices, shape: Shape, into: Fits
) -> None:
    """Fit the groups numbered `rows`, starting from the survey's values, and write the answers `into`."""
    members = groups.first_fitted[rows, None] + np.arange(groups.fitted_count[rows[0]])
    heights = survey.height.value[members]
    positions = survey.positions["maximum"].value[members]
    tallest = members[np.arange(len(rows)), heights.argmax(axis=1)]
    scale = _Scale(
        origin=positions[:, :1],
        x_unit=survey.rough_fwhm[tallest, None],
        y_unit=np.abs(heights).max(axis=1, keepdims=True) + 1e-300,
    )
    # Samples at a clipping level say only that the peak is at least so high. But a trapezoid's top is flat.
    ceiling = np.full((len(rows), 1), np.inf)
    if shape is not SHAPES["trapezoid"]:
        levels = np.where(survey.clipped[members], profile.y[survey.extents.top[members]], np.inf)
        ceiling = levels.min(axis=1, keepdims=True)
    batch = _scaled_samples(profile, groups, rows, scale, ceiling)
    start = least_squares.starting_parameters(
        shape, heights=heights / scale.y_unit, centres=(positions - scale.origin) / scale.x_unit
    )
    solution = least_squares.solve(shape, batch, start)

    background = profile.background
    # Long wings are partly in the measured baseline, so it is no guide for them.
    if background.baseline_share and not shape.has_wings:
        noise = background.noise[groups.first_sample[rows]]
        baseline_sd = background.baseline_share * noise / scale.y_unit[:, 0]
        solution = least_squares.with_known_baseline(shape, solution, baseline_sd**2)

    is_in_group = groups.of_peak[members] == rows[:, None]
    _write_peaks(into, members, is_in_group, shape, solution, scale, start)
    sample_count = batch.is_used.sum(axis=1)
    mean_square = np.maximum(solution.sum_of_squares / sample_count, _LEAST_MEAN_SQUARE)
    parameter_count = least_squares.free_parameter_count(shape, start)
    into.baseline[rows] = solution.parameters[:, BASELINE] * scale.y_unit[:, 0]
    into.rms[rows] = np.sqrt(mean_square)
    into.score[rows] = sample_count * np.log(mean_square) + parameter_count * np.log(sample_count)


def _scaled_samples(profile: Profile, groups: Groups, rows: Indices, scale: _Scale, ceiling: Array) -> Batch:
    """The groups' samples, padded to one length. Those at or above the `ceiling` are not used."""
    first = groups.first_sample[rows, None]
    last = groups.last_sample[rows, None]
    stride = (last - first) // _MOST_SAMPLES + 1
    padded = first + stride * np.arange(np.max((last - first) // stride) + 1)
    samples = np.minimum(padded, last)
    net = profile.net[samples]
    variance = profile.background.variance(samples, net) * profile.background.correlation**2
    return Batch(
        x=(profile.x[samples] - scale.origin) / scale.x_unit,
        y=net / scale.y_unit,
        variance=variance / scale.y_unit**2,
        is_used=(padded <= last) & (profile.y[samples] < ceiling),
    )


def _write_peaks(
    fits: Fits,
    members: Indices,
    is_in_group: Mask,
    shape: Shape,
    solution: Solution,
    scale: _Scale,
    start: Array,
) -> None:
    """Put the peaks' values into `fits`, in the units of x and y.

    `members` and `is_in_group` have the shape (groups, peaks). A neighbour's values come from its group.
    """
    values = solution.parameters
    errors = np.sqrt(np.abs(np.einsum("gii->gi", solution.covariance)))
    is_sound = least_squares.is_clear_of_bounds(values, start)
    peaks = members[is_in_group]

    def write(target: Estimate, scaled: Estimate, unit: Array) -> None:
        target.value[peaks] = np.where(is_sound, scaled.value * unit, np.nan)[is_in_group]
        target.error[peaks] = np.where(is_sound, scaled.error * unit, np.nan)[is_in_group]

    centres = Estimate(values[:, CENTRES], errors[:, CENTRES])
    write(fits.position, centres.shifted(scale.origin / scale.x_unit), scale.x_unit)
    write(fits.height, Estimate(values[:, HEIGHTS], errors[:, HEIGHTS]), scale.y_unit)
    write(fits.fwhm, Estimate(values[:, WIDTH, None], errors[:, WIDTH, None]), scale.x_unit)
    write(fits.area, _areas(shape, solution), scale.x_unit * scale.y_unit)
    fits.form[peaks] = np.repeat(values[:, FORM], is_in_group.sum(axis=1))


def _areas(shape: Shape, solution: Solution) -> Estimate:
    """height·FWHM·(the shape's area), over (groups, peaks). The variance is gᵀ·C·g for its gradient g."""
    values = solution.parameters
    heights = values[:, HEIGHTS]
    width = values[:, WIDTH, None]
    form = values[:, FORM, None]
    unit_area = shape.area(form)
    delta = least_squares.DIFFERENCE_STEP

    gradient = np.zeros((*heights.shape, values.shape[1]))
    gradient[..., WIDTH] = heights * unit_area
    gradient[..., FORM] = heights * width * (shape.area(form + delta) - unit_area) / delta
    gradient[..., HEIGHTS] = np.eye(heights.shape[1]) * (width * unit_area)[..., None]
    variance = np.einsum("gpi,gij,gpj->gp", gradient, solution.covariance, gradient)
    return Estimate(heights * width * unit_area, np.sqrt(np.abs(variance)))


def fitted_curves(fits: Fits, shape: Shape, peaks: Indices, x: Array) -> Array:
    """Each peak's fitted curve at `x`, as a row, without the local baseline. It is 0 if the fit failed."""
    is_fitted = fits.position.is_known[peaks]
    fitted = peaks[is_fitted, None]
    u = (x - fits.position.value[fitted]) / fits.fwhm.value[fitted]
    curves = np.zeros((len(peaks), len(x)))
    curves[is_fitted] = fits.height.value[fitted] * shape.curve(u, fits.form[fitted])
    return curves
