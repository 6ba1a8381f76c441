"""What is done to the spectra before they are resolved, in the order in which it is done."""

from dataclasses import replace

import numpy as np

from spectrakit.analyses.mixtures.methods import thesis
from spectrakit.analyses.mixtures.methods.matrix import Matrix
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.numerics.arrays import Array, Mask
from spectrakit.numerics.signal.picking import prominent_maxima

_MOST_CELLS = 20_000_000

#: A run of more scans than this is not resolved whole, unless a window says so.
_LONG_RUN = 200
#: The automatic window reaches so many half-height widths to each side, and at least so many scans.
_HALF_WINDOW_WIDTHS = 2.5
_LEAST_HALF_WINDOW = 12

#: Values within this share of a channel's largest are the same reading.
_FLAT_WITHIN = 1e-4


def without_background(matrix: Matrix, sample: str | None, markers: list[float], rescale: bool) -> Matrix:
    """The other spectra less the one called `sample`, which any `markers` scale to each of them."""
    if sample is None:
        if markers:
            raise InputError("background_markers needs a background_sample.")
        return matrix
    row = matrix.sample_called(sample, "background_sample")
    background = matrix.values[row]
    mixtures = matrix.with_samples(np.arange(len(matrix.names)) != row)
    if not markers:
        return replace(mixtures, values=mixtures.values - background)

    columns = matrix.channels_at(markers, "background_markers")
    empty_cells = np.argwhere(matrix.values[:, columns] <= 0)
    if len(empty_cells):
        row, marker = empty_cells[0]
        raise InputError(
            f"The background marker {markers[marker]:g} has no signal in {matrix.names[row]}. Choose another."
        )
    return replace(mixtures, values=thesis.without_background(mixtures.values, background, columns, rescale))


def in_window(whole: Matrix, window: list[float] | None) -> Matrix:
    """The samples in a `window` of time. With none, all of them, or the tallest peak of one long run."""
    if window is None:
        is_long_run = whole.is_timed and len(whole.time) > _LONG_RUN and whole.runs is None
        return _round_tallest_peak(whole) if is_long_run else whole
    start, end = window
    inside = (whole.time >= start) & (whole.time <= end)
    if not inside.any():
        unit = " s" if whole.is_timed else ""
        raise InputError(
            f"window_s is {start:g} to {end:g}, which is empty: {whole.label} runs from "
            f"{whole.time.min():g} to {whole.time.max():g}{unit}."
        )
    return whole.with_samples(inside)


def _round_tallest_peak(whole: Matrix) -> Matrix:
    """It must stand out by half the range of the total, and be at most a twentieth of the run wide."""
    total = whole.values.sum(axis=1)
    maxima = prominent_maxima(total, 0.5 * np.ptp(total))
    if not len(maxima):
        return whole
    tallest = np.argmax(maxima.prominences)
    width = maxima.half_height().width[tallest]
    if width > len(total) / 20:
        return whole
    apex = maxima.tops[tallest]
    half_window = max(round(_HALF_WINDOW_WIDTHS * width), _LEAST_HALF_WINDOW)
    part = whole.with_samples(slice(max(apex - half_window, 0), apex + half_window + 1))
    message = (
        f"No window_s was given, so this is the tallest peak, from {part.time[0]:.5g} to "
        f"{part.time[-1]:.5g} s."
    )
    return replace(part, findings=(*part.findings, Finding("info", "automatic_window", message)))


def on_chosen_channels(
    matrix: Matrix, mz_range: list[float] | None, masked: list[float], drop_air: bool
) -> Matrix:
    """The channels that are in range and not masked. It is an error if they cannot be resolved."""
    channels = matrix.channels
    kept = np.ones(len(channels), bool)
    if mz_range is not None:
        kept &= (channels >= mz_range[0]) & (channels <= mz_range[1])
    kept[matrix.channels_at(masked, "masked")] = False
    if drop_air:
        for low, high in thesis.AIR_WINDOWS:
            kept &= (channels < low) | (channels > high)
    if not kept.any():
        raise InputError("No channel is left. Check mz_range and masked.")

    matrix = matrix.with_channels(kept)
    if not np.any(matrix.values > 0):
        raise InputError(f"{matrix.label} has no signal above 0 in this window and these channels.")
    if not 1e-100 < np.abs(matrix.values).max() < 1e100:
        raise InputError(f"{matrix.label} has values beyond 1e±100. Give them in another unit.")
    if matrix.values.size > _MOST_CELLS:
        raise InputError(
            f"There are {matrix.values.size:,} values to resolve, and the limit is {_MOST_CELLS:,}. Narrow "
            "window_s or mz_range."
        )
    return matrix


def with_added_noise(matrix: Matrix, share: float, seed: int) -> Matrix:
    """Add white noise, whose standard deviation is this `share` of the largest value."""
    if not share:
        return matrix
    noise = np.random.default_rng(seed).normal(0, share * matrix.values.max(), matrix.values.shape)
    return replace(matrix, values=matrix.values + noise)


def smoothed_in_time(matrix: Matrix, degree: int | None) -> Matrix:
    """Replace each channel by its least-squares polynomial in time (Monteiro's Appendix I)."""
    if degree is None:
        return matrix
    if degree >= len(set(matrix.time.tolist())):
        raise InputError(f"time_degree is {degree}, which needs more than {len(matrix.time)} spectra.")
    basis = thesis.polynomial_basis(matrix.time, degree)
    return replace(matrix, values=basis @ (basis.T @ matrix.values))


def flat_topped_channels(matrix: Matrix) -> Array:
    """The channels that look saturated, because they repeat their largest value but are not constant.

    That value must be over half the largest of all, and come three times, which in a run means in a row.
    """
    values = matrix.values
    at_top = (values >= values.max(axis=0) * (1 - _FLAT_WITHIN)) & (values > 0.5 * values.max())
    if matrix.is_sequence:
        repeats = (at_top[2:] & at_top[1:-1] & at_top[:-2]).any(axis=0)
    else:
        repeats = at_top.sum(axis=0) >= 3
    is_flat_topped: Mask = repeats & ~at_top.all(axis=0)
    return matrix.channels[is_flat_topped]
