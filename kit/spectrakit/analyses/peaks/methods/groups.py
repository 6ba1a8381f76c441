"""Fit model shapes to single peaks and to groups that overlap, and rank the shapes."""

from dataclasses import dataclass

import numpy as np

from spectrakit.analyses.peaks.methods import least_squares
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
from spectrakit.analyses.peaks.methods.survey import Profile, Survey
from spectrakit.numerics.arrays import Array, Indices, Mask
from spectrakit.numerics.signal.line_shapes import SHAPES, Shape

LARGEST_GROUP = 8
#: Of more samples than this, every second or third is fitted.
_MOST_SAMPLES = 2000
_CELLS_AT_ONCE = 200_000


@dataclass(frozen=True, eq=False)
class Groups:
    """`of_peak` is each peak's group, and `first` each group's first peak.

    A group's fit takes `size` peaks from `first_fitted`, and the samples from `start` to `end`.
    """

    first: Indices
    first_fitted: Indices
    size: Indices
    start: Indices
    end: Indices
    of_peak: Indices


@dataclass(frozen=True, eq=False)
class Fits:
    """One shape's fits, or NaN. The last three lie over groups, and the others over peaks."""

    position: Estimate
    height: Estimate
    fwhm: Estimate
    area: Estimate
    form: Array
    baseline: Array
    rms: Array
    score: Array


def grouped(profile: Profile, survey: Survey, fit_reach: float) -> Groups:
    """A chain longer than `LARGEST_GROUP` is cut at its lowest valleys.

    Each part is then fitted with the peak beyond each cut, whose tail reaches into it.
    """
    found, starts_group = survey.found, ~np.roll(survey.joins_next, 1)
    valley = profile.background.smooth[found.first]
    while True:
        first = np.flatnonzero(starts_group)
        size = np.diff(np.append(first, len(starts_group)))
        if not (too_long := size > LARGEST_GROUP).any():
            break
        for at, count in zip(first[too_long], size[too_long], strict=True):
            edge = count // 4
            starts_group[at + edge + np.argmin(valley[at + edge : at + count - edge])] = True
    position, reach = survey.positions["centroid"].value, fit_reach * survey.rough_fwhm
    low, high = first - survey.joins_next[first - 1], first + size - 1 + survey.joins_next[first + size - 1]
    start = np.maximum(np.searchsorted(profile.x, (position - reach)[low]), found.first[low])
    end = np.minimum(np.searchsorted(profile.x, (position + reach)[high], "right") - 1, found.last[high])
    return Groups(first, low, high - low + 1, start, end, np.cumsum(starts_group) - 1)


def tallest(survey: Survey, groups: Groups, count: int) -> Mask:
    """The groups that tell most about the shape: tall ones that are whole."""
    flawed = np.bincount(groups.of_peak, survey.clipped | survey.truncated, len(groups.first)) > 0
    height = np.maximum.reduceat(survey.height.value, groups.first) if len(flawed) else np.zeros(0)
    chosen = np.zeros(len(flawed), bool)
    chosen[np.lexsort((-height, flawed))[:count]] = True
    return chosen


def fit_all_shapes(profile: Profile, survey: Survey, groups: Groups, chosen: Mask) -> dict[str, Fits]:
    return {name: fit(profile, survey, groups, chosen, name) for name in SHAPES}


def fit(profile: Profile, survey: Survey, groups: Groups, chosen: Mask, shape_name: str) -> Fits:
    peaks, count = len(groups.of_peak), len(groups.first)
    position, height, fwhm, area = (Estimate(*np.full((2, peaks), np.nan)) for _ in range(4))
    fits = Fits(position, height, fwhm, area, np.full(peaks, np.nan), *np.full((3, count), np.nan))
    samples = np.minimum(groups.end - groups.start + 1, _MOST_SAMPLES)
    # Rows of a batch are padded to one length, so they should be alike.
    kind = groups.size * 100 + np.log2(np.maximum(samples, 1)).astype(int)
    possible = chosen & (samples > 2 * groups.size + 3)
    for each in np.unique(kind[possible]):
        alike = np.flatnonzero(possible & (kind == each))
        cells = len(alike) * samples[alike].max() * groups.size[alike[0]]
        for rows in np.array_split(alike, min(cells // _CELLS_AT_ONCE + 1, len(alike))):
            _fit_batch(profile, survey, groups, rows, SHAPES[shape_name], fits)
    return fits


def _fit_batch(
    profile: Profile, survey: Survey, groups: Groups, rows: Indices, shape: Shape, fits: Fits
) -> None:
    members = groups.first_fitted[rows, None] + np.arange(groups.size[rows[0]])
    heights, places = survey.height.value[members], survey.positions["maximum"].value[members]
    x_unit = survey.rough_fwhm[members][np.arange(len(rows)), heights.argmax(axis=1), None]
    y_unit, origin = np.abs(heights).max(axis=1, keepdims=True) + 1e-300, places[:, :1]
    start, end = groups.start[rows, None], groups.end[rows, None]
    stride = (end - start) // _MOST_SAMPLES + 1
    at = start + stride * np.arange(np.max((end - start) // stride) + 1)
    real, at = at <= end, np.minimum(at, end)
    # Samples at a clipping level say only that the peak is at least so high.
    tops = np.where(survey.clipped[members], profile.y[survey.found.top[members]], np.inf)
    is_cut = profile.y[at] >= tops.min(axis=1, keepdims=True)
    if shape is not SHAPES["trapezoid"]:
        real &= ~is_cut
    background, net = profile.background, profile.net[at]
    variance = (background.noise[at] ** 2 + background.gain * np.maximum(net, 0)) * background.correlation**2
    batch = Batch((profile.x[at] - origin) / x_unit, net / y_unit, variance / y_unit**2, real)

    guess = np.zeros((len(rows), 3 + 2 * members.shape[1]))
    guess[:, WIDTH], guess[:, FORM] = 1, shape.form_start
    guess[:, HEIGHTS], guess[:, CENTRES] = np.maximum(heights / y_unit, 0), (places - origin) / x_unit
    baseline_sd = background.baseline_share * background.noise[start[:, 0]] / y_unit[:, 0]
    solution = least_squares.solve(shape, batch, guess)
    # Long wings are partly in the measured baseline, so it is no guide for them.
    if background.baseline_share and not shape.has_wings:
        solution = least_squares.with_known_baseline(solution, baseline_sd**2)
        solution.parameters[:, FORM] = solution.parameters[:, FORM].clip(*shape.form_range or (0, 0))
    values, errors = solution.parameters, np.sqrt(np.abs(np.einsum("gii->gi", solution.covariance)))
    # A peak that ran into its bounds, or vanished, has not been fitted.
    sound = (values[:, HEIGHTS] > 0) & (np.abs(values - guess)[:, CENTRES] < 0.999)
    sound &= (values[:, WIDTH, None] > 0.2) & (values[:, WIDTH, None] < 5)
    own = groups.of_peak[members] == rows[:, None]
    for target, value, error, unit in (
        (fits.position, values[:, CENTRES] + origin / x_unit, errors[:, CENTRES], x_unit),
        (fits.height, values[:, HEIGHTS], errors[:, HEIGHTS], y_unit),
        (fits.fwhm, values[:, WIDTH, None], errors[:, WIDTH, None], x_unit),
        (fits.area, *_areas(shape, solution), x_unit * y_unit),
    ):
        target.value[members[own]], target.error[members[own]] = (
            np.where(sound, each * unit, np.nan)[own] for each in (value, error)
        )
    fits.form[members[own]] = np.repeat(values[:, FORM], own.sum(axis=1))
    count, free = real.sum(axis=1), guess.shape[1] - (shape.form_range is None)
    mean_square = np.maximum(solution.squares / count, 1e-12)
    fits.baseline[rows], fits.rms[rows] = values[:, BASELINE] * y_unit[:, 0], np.sqrt(mean_square)
    fits.score[rows] = count * np.log(mean_square) + free * np.log(count)


def _areas(shape: Shape, solution: Solution) -> tuple[Array, Array]:
    values = solution.parameters
    heights, width, form = values[:, HEIGHTS], values[:, WIDTH, None], values[:, FORM, None]
    factor, size = shape.area(form), heights.shape[1]
    gradient = np.zeros((len(values), size, values.shape[1]))
    gradient[..., WIDTH] = heights * factor
    gradient[..., FORM] = heights * width * (shape.area(form + 1e-5) - factor) / 1e-5
    gradient[..., HEIGHTS] = np.eye(size) * (width * factor)[..., None]
    variance = np.einsum("gpi,gij,gpj->gp", gradient, solution.covariance, gradient)
    return heights * width * factor, np.sqrt(np.abs(variance))


def curves_of(fits: Fits, shape_name: str, members: Indices, x: Array) -> Array:
    """Each member's fitted curve, as a row, without the local baseline."""
    position, height, fwhm = (each.value[members, None] for each in (fits.position, fits.height, fits.fwhm))
    known = np.isfinite(position[:, 0])
    curves = np.zeros((len(members), len(x)))
    u = (x - position[known]) / fwhm[known]
    curves[known] = height[known] * SHAPES[shape_name].curve(u, fits.form[members[known], None])
    return curves
