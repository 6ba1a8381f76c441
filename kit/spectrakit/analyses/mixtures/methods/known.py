"""Fit known patterns to each mixture."""

from dataclasses import replace

import numpy as np

from spectrakit.analyses.mixtures.methods import noise as noises
from spectrakit.analyses.mixtures.methods.matrix import Matrix
from spectrakit.analyses.mixtures.methods.noise import Noise
from spectrakit.analyses.mixtures.methods.preparing import stated_noise
from spectrakit.analyses.mixtures.methods.solution import Solution
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.wording import listing, quoted
from spectrakit.io.spectra.binning import whole_mass
from spectrakit.numerics.arrays import Array, Mask, nearest
from spectrakit.numerics.fitting.identifiability import entangled_unknowns
from spectrakit.numerics.fitting.nonnegative import solve_by_pivoting

MAX_PATTERNS = 200
_ROUNDS = 4


def with_absent_peaks(matrix: Matrix, patterns: Matrix, tolerance: float) -> Matrix:
    """A list of peaks gains zeros where only a pattern has one, since those speak against that pattern."""
    masses = patterns.channels[patterns.channels > matrix.channels[0]]
    absent = masses[np.abs(matrix.channels[nearest(matrix.channels, masses)] - masses) > tolerance]
    if not matrix.is_listed or matrix.is_broad or not len(absent):
        return matrix
    order = np.argsort(channels := np.append(matrix.channels, absent))
    return replace(
        matrix, channels=channels[order], values=np.pad(matrix.values, ((0, 0), (0, len(absent))))[:, order]
    )


def about_unseen(patterns: Matrix, matrix: Matrix, s: Array) -> list[Finding]:
    unseen = s.max(axis=0) < 50
    if matrix.axis != "mz" or not unseen.any():
        return []
    message = (
        f"The base peak of {listing(map(quoted, patterns.names[unseen].tolist()))} is not among the "
        "channels, so little tests its amount."
    )
    return [Finding("warning", "base_peak_unseen", f"{message} If that mass had no signal, list it with 0.")]


def on_channels(patterns: Matrix, matrix: Matrix, every: Array, tolerance: float) -> Array:
    """With a base peak of 100, which may be among `every` channel and not among those in use."""
    if len(patterns.names) > MAX_PATTERNS:
        raise InputError(
            f"{patterns.label} has {len(patterns.names)} patterns, and the limit is {MAX_PATTERNS}. Is it "
            "the library?"
        )
    if (empty := patterns.values.max(axis=1) <= 0).any():
        raise InputError(f"The pattern {quoted(str(patterns.names[empty][0]))} has no peak.")
    if len({matrix.axis, patterns.axis} - {"channel", "mz" if matrix.is_broad else ""}) > 1:
        raise InputError(f"The spectra lie over {matrix.axis}, but the patterns over {patterns.axis}.")
    if matrix.axis != "mz" or matrix.is_broad:
        if patterns.channels[0] > matrix.channels[0] or patterns.channels[-1] < matrix.channels[-1]:
            raise InputError(
                f"{patterns.label} covers only {patterns.channels[0]:g} to {patterns.channels[-1]:g}. Set "
                "mz_range to that."
            )
        s = np.array([np.interp(matrix.channels, patterns.channels, each) for each in patterns.values]).T
        return np.asarray(100 * s / patterns.values.max(axis=1), float)
    is_binned = matrix.is_timed and not np.any(every % 1)
    own = whole_mass(patterns.channels) if is_binned else patterns.channels
    place = nearest(every, own)
    is_seen = np.abs(every[place] - own) <= tolerance
    s = np.array([np.bincount(place, each * is_seen, len(every)) for each in patterns.values]).T
    return np.asarray(
        100 * s[np.isin(every, matrix.channels)] / np.maximum(s.max(axis=0), patterns.values.max(axis=1)),
        float,
    )


def fitted_channels(matrix: Matrix, peaks: list[float]) -> Mask:
    return np.isin(np.arange(len(matrix.channels)), matrix.channels_at(peaks, "fit_peaks")) | (not peaks)


def fitted(
    matrix: Matrix,
    names: list[str],
    s: Array,
    used: Mask,
    terms: list[float] | None,
    added: float,
    weighted: bool,
) -> Solution:
    _refuse_twins(names, s[used])
    data, own = matrix.values, s[used]
    noise = stated_noise(terms, data, added) if terms else Noise(0.1 * float(np.abs(data).mean()), 1.0)
    expected = data
    for _ in range(_ROUNDS):
        weights = 1 / noise.variance(expected[:, used]) if weighted else np.ones((len(data), len(own)))
        c = solve_by_pivoting(grams(own, weights), (data[:, used] * weights) @ own)
        expected = c @ s.T
        found = noise if terms else _from_residuals(data, expected, len(names), noise)
        if found is None:
            return Solution(names, c, s, Noise(np.nan), "known patterns")
        noise = found
    return Solution(names, c, s, noise, "known patterns")


def grams(factor: Array, weights: Array) -> Array:
    """factorᵀ·diag(w)·factor for each row w of `weights`."""
    size = factor.shape[1]
    if size > 12:
        return np.array([(factor.T * each) @ factor for each in weights])
    return (weights @ (factor[:, :, None] * factor[:, None, :]).reshape(len(factor), -1)).reshape(
        -1, size, size
    )


def _from_residuals(data: Array, expected: Array, count: int, start: Noise) -> Noise | None:
    kept = np.flatnonzero((data != 0) | (expected != 0))
    if (freedom := len(kept) - count * len(data)) <= 0:
        return None
    some = kept[:: len(kept) // 20_000 + 1]
    fit = expected.ravel()[some]
    squares = (data.ravel()[some] - fit) ** 2 * len(kept) / freedom
    return noises.fitted(
        squares, fit, start.variance(fit), noises.least_variance(data), 3 if freedom >= 15 else 1
    )


def _refuse_twins(names: list[str], s: Array) -> None:
    lengths = np.linalg.norm(s, axis=0)
    if not lengths.all():
        raise InputError(
            f"The pattern {quoted(names[int(np.argmin(lengths))])} has no peak on the channels in use."
        )
    entangled = entangled_unknowns(s, tolerance=1e-8)
    if len(entangled):
        twins = listing(quoted(names[at]) for at in entangled)
        raise InputError(
            f"The patterns {twins} are duplicates or sums of each other on the channels in use. Remove one, "
            "or use more peaks."
        )
