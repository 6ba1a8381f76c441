"""Fit known patterns to each mixture (Monteiro's chapter 2)."""

import numpy as np

from spectrakit.analyses.mixtures.methods.noise import MOST_RESIDUALS, Noise, fit_variance, rounding_variance
from spectrakit.analyses.mixtures.methods.solution import KNOWN_PATTERNS, Solution
from spectrakit.core.errors import InputError
from spectrakit.core.wording import listing, quoted
from spectrakit.numerics.arrays import Array, Mask
from spectrakit.numerics.fitting.identifiability import entangled_unknowns
from spectrakit.numerics.fitting.nonnegative import solve_by_pivoting

_ROUNDS = 4
#: With fewer degrees of freedom than this, only a constant variance is fitted.
_FREEDOM_FOR_THREE_TERMS = 15
#: Beyond so many columns, the table of all their products in pairs is not built.
_MOST_COLUMNS_IN_PAIRS = 12


def fit_patterns(
    data: Array,
    patterns: Array,
    *,
    names: list[str],
    fitted_channels: Mask,
    stated_noise: Noise | None,
    is_weighted: bool,
) -> Solution:
    """For each mixture h, find the x ≥ 0 that minimises Σ_i (h_i − (A·x)_i)² / V_i.

    The variance V depends on the signal. The first round takes it at the data, and later ones at the last
    fit, since weights from the data would favour low readings.

    Parameters
    ----------
    data : (samples, channels)
    patterns : (channels, components)
        A, each with a base peak of 100.
    names
        Those of the components.
    fitted_channels : (channels,)
        The channels in the sum. The others still tell of the noise.
    stated_noise
        With None it is estimated from each round's residuals, and is NaN if the fit leaves none.
    is_weighted
        If not, V is 1 in the sum.
    """
    design = patterns[fitted_channels]
    _refuse_indistinct_patterns(names, design)
    noise = stated_noise or Noise(constant=0.1 * float(np.abs(data).mean()), linear=1.0)
    expected = data
    for _ in range(_ROUNDS):
        if is_weighted:
            weights = 1 / noise.variance(expected[:, fitted_channels])
        else:
            weights = np.ones((len(data), len(design)))
        right_sides = (data[:, fitted_channels] * weights) @ design
        profiles = solve_by_pivoting(weighted_grams(design, weights), right_sides)
        expected = profiles @ patterns.T
        if stated_noise is None:
            noise = _noise_of_residuals(data, expected, profiles.size, noise)
            if noise.is_unknown:
                break
    return Solution(names=names, profiles=profiles, spectra=patterns, noise=noise, estimator=KNOWN_PATTERNS)


def weighted_grams(design: Array, weights: Array) -> Array:
    """Aᵀ·diag(w)·A for the `design` A (points, n) and each row w of `weights` (fits, points)."""
    points, size = design.shape
    if size > _MOST_COLUMNS_IN_PAIRS:
        return np.array([(design.T * row) @ design for row in weights])
    pair_products = (design[:, :, None] * design[:, None, :]).reshape(points, -1)
    return (weights @ pair_products).reshape(-1, size, size)


def _noise_of_residuals(data: Array, expected: Array, unknown_count: int, earlier: Noise) -> Noise:
    """Fit the variance to the squared residuals, each raised by cells / degrees of freedom.

    A cell that is 0 in both the data and the fit says nothing, and is not counted.
    """
    cells = np.flatnonzero((data != 0) | (expected != 0))
    degrees_of_freedom = len(cells) - unknown_count
    if degrees_of_freedom <= 0:
        return Noise(np.nan)
    some = cells[:: len(cells) // MOST_RESIDUALS + 1]
    fit = expected.ravel()[some]
    return fit_variance(
        squared_residuals=(data.ravel()[some] - fit) ** 2 * len(cells) / degrees_of_freedom,
        signal=fit,
        first_variance=earlier.variance(fit),
        least_constant=rounding_variance(data),
        term_count=3 if degrees_of_freedom >= _FREEDOM_FOR_THREE_TERMS else 1,
    )


def _refuse_indistinct_patterns(names: list[str], design: Array) -> None:
    lengths = np.linalg.norm(design, axis=0)
    if not lengths.all():
        empty = names[int(np.argmin(lengths))]
        raise InputError(f"The pattern {quoted(empty)} has no peak on the channels in use.")
    entangled = entangled_unknowns(design, tolerance=1e-8)
    if len(entangled):
        twins = listing(quoted(names[column]) for column in entangled)
        raise InputError(
            f"The patterns {twins} are duplicates or sums of each other on the channels in use. Remove one, "
            "or use more peaks."
        )
