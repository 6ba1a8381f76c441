"""What is done to the spectra before they are resolved, and their noise."""

from dataclasses import dataclass, replace

import numpy as np

from spectrakit.analyses.mixtures.methods import noise as noises
from spectrakit.analyses.mixtures.methods import thesis
from spectrakit.analyses.mixtures.methods.matrix import Matrix
from spectrakit.analyses.mixtures.methods.noise import Noise, Scaled
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.wording import listing
from spectrakit.numerics.arrays import Array, Mask

_FEWEST_NON_ZERO, _MOST_CELLS = 3, 20_000_000


@dataclass(frozen=True, eq=False)
class Noisy:
    """`scaled` covers the `active` channels, which are non-zero in enough samples to be told from noise."""

    noise: Noise
    is_guessed: bool
    active: Mask
    scaled: Scaled


def without_background(matrix: Matrix, sample: str | None, markers: list[float], rescale: bool) -> Matrix:
    if sample is None:
        if markers:
            raise InputError("background_markers needs a background_sample.")
        return matrix
    at = matrix.sample_called(sample, "background_sample")
    background, rest = matrix.values[at], matrix.rows(np.arange(len(matrix.names)) != at)
    if not markers:
        return replace(rest, values=rest.values - background)
    places = matrix.channels_at(markers, "background_markers")
    for row, column in np.argwhere(matrix.values[:, places] <= 0)[:1]:
        raise InputError(
            f"The background marker {markers[column]:g} has no signal in {matrix.names[row]}. Choose another."
        )
    return replace(rest, values=thesis.without_background(rest.values, background, places, rescale))


def selected(matrix: Matrix, ends: list[float] | None, masked: list[float], drop_air: bool) -> Matrix:
    channels = matrix.channels
    kept = np.ones(len(channels), bool) if ends is None else (channels >= ends[0]) & (channels <= ends[1])
    kept[matrix.channels_at(masked, "masked")] = False
    for low, high in thesis.AIR_WINDOWS if drop_air else ():
        kept &= (channels < low) | (channels > high)
    if not kept.any():
        raise InputError("No channel is left. Check mz_range and masked.")
    matrix = matrix.columns(kept)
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


def with_noise(matrix: Matrix, added: float, seed: int) -> Matrix:
    if not added:
        return matrix
    noise = np.random.default_rng(seed).normal(0, added * matrix.values.max(), matrix.values.shape)
    return replace(matrix, values=matrix.values + noise)


def smoothed(matrix: Matrix, degree: int | None) -> Matrix:
    if degree is None:
        return matrix
    if degree >= len(set(matrix.time.tolist())):
        raise InputError(f"time_degree is {degree}, which needs more than {len(matrix.time)} spectra.")
    basis = thesis.polynomial_smoother(matrix.time, degree)
    return replace(matrix, values=basis @ (basis.T @ matrix.values))


def stated_noise(terms: list[float], data: Array, added: float) -> Noise:
    noise = Noise(*terms)
    # Without a constant term, an empty channel would be infinitely precise.
    least = noise.variance(np.array(1e-4 * data.max())) if not noise.a else 0
    return replace(noise, a=float(noise.a + least + (added * data.max()) ** 2))


def noise_of(raw: Matrix, matrix: Matrix, terms: list[float] | None, added: float, least_rank: int) -> Noisy:
    """The noise is that of the `raw` spectra, since smoothing hides it."""
    active = np.count_nonzero(raw.values, axis=0) >= min(_FEWEST_NON_ZERO, (len(raw.values) + 1) // 2)
    if not active.any():
        raise InputError(
            f"No channel of {raw.label} has a signal in {_FEWEST_NON_ZERO} samples, so nothing can be "
            "resolved."
        )
    data = raw.values if active.all() else raw.values[:, active]
    noise = stated_noise(terms, data, added) if terms else noises.estimated(data, least_rank)
    own = matrix.values if active.all() else matrix.values[:, active]
    used = noise or Noise(noises.least_variance(data), 0, 1e-6)
    return Noisy(used, noise is None, active, noises.scaled(own, used.variance(own)))


def about_tops(matrix: Matrix) -> list[Finding]:
    """A saturated detector repeats its largest value."""
    values = matrix.values
    at_top = (values >= values.max(axis=0) * (1 - 1e-4)) & (values > 0.5 * values.max())
    repeats = (
        at_top[2:] & at_top[1:-1] & at_top[:-2] if matrix.is_sequence else at_top & (at_top.sum(axis=0) >= 3)
    )
    flat = repeats.any(axis=0) & ~at_top.all(axis=0)
    if not flat.any():
        return []
    places = listing((f"{each:g}" for each in matrix.channels[flat]), 6)
    message = f"Flat tops at {places}: saturation passes for another component. Mask them."
    return [Finding("warning", "flat_tops", message)]
