"""The variance of a matrix of spectra as a function of the signal: stated, or estimated from residuals."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import nnls

from spectrakit.analyses.mixtures.methods.matrix import Matrix
from spectrakit.analyses.mixtures.methods.rank import Scaled, scaled_by_noise
from spectrakit.core.errors import InputError
from spectrakit.numerics.arrays import Array, Mask

#: The rank of the fit whose residuals are taken for noise, unless more components are asked for.
FIT_RANK = 8
#: The variance is fitted to about so many residuals at most.
MOST_RESIDUALS = 20_000

_ROUNDS = 4
_REWEIGHTINGS = 8
#: A cell with fewer degrees of freedom than this is mostly followed by the fit, and says little.
_LEAST_FREEDOM = 0.2
_FEWEST_RESIDUALS = 5
_MOST_RELATIVE_NOISE = 0.03
_FEWEST_NON_ZERO = 3
#: What is assumed when nothing can be estimated: a noise of 0.1 % of the signal.
_GUESSED_RELATIVE_VARIANCE = 1e-6
#: A matrix of more cells than this is thinned to so many rows.
_MOST_CELLS = 1_000_000
_ROWS_AFTER_THINNING = 1000


@dataclass(frozen=True)
class Noise:
    """A signal y has the variance constant + linear·y + quadratic·y². A negative y counts as 0."""

    constant: float
    linear: float = 0.0
    quadratic: float = 0.0

    @property
    def is_unknown(self) -> bool:
        return math.isnan(self.constant)

    def variance(self, signal: Array) -> Array:
        positive = np.maximum(signal, 0)
        per_signal = self.linear + self.quadratic * positive if self.quadratic else self.linear
        return np.asarray(self.constant + positive * per_signal, float)


@dataclass(frozen=True, eq=False)
class NoiseSurvey:
    """The noise of a matrix, and that matrix scaled by it.

    Attributes
    ----------
    is_guessed
        Whether the `noise` was neither stated nor could be estimated.
    active : (channels,)
        The channels that are non-zero in enough samples to be told from noise. `scaled` has only these.
    """

    noise: Noise
    is_guessed: bool
    active: Mask
    scaled: Scaled


def survey_noise(
    unsmoothed: Matrix, matrix: Matrix, terms: list[float] | None, added_share: float, least_rank: int
) -> NoiseSurvey:
    """Find the noise of the `unsmoothed` spectra, since smoothing hides it, and scale `matrix` by it.

    It is `stated_noise` if its `terms` are given, and otherwise `estimated_noise`.
    """
    fewest_non_zero = min(_FEWEST_NON_ZERO, (len(unsmoothed.values) + 1) // 2)
    active = np.count_nonzero(unsmoothed.values, axis=0) >= fewest_non_zero
    if not active.any():
        raise InputError(
            f"No channel of {unsmoothed.label} has a signal in {_FEWEST_NON_ZERO} samples, so nothing can be "
            "resolved."
        )
    measured = unsmoothed.values if active.all() else unsmoothed.values[:, active]
    noise = stated_noise(terms, measured, added_share) if terms else estimated_noise(measured, least_rank)
    is_guessed = noise is None
    if noise is None:
        noise = Noise(constant=rounding_variance(measured), quadratic=_GUESSED_RELATIVE_VARIANCE)
    data = matrix.values if active.all() else matrix.values[:, active]
    scaled = scaled_by_noise(data, noise.variance(data))
    return NoiseSurvey(noise=noise, is_guessed=is_guessed, active=active, scaled=scaled)


def stated_noise(terms: list[float], data: Array, added_share: float) -> Noise:
    """The user's `terms`, and the white noise that was added as a share of the largest of the `data`."""
    noise = Noise(*terms)
    # Without a constant term, an empty channel would be infinitely precise.
    floor = 0 if noise.constant else noise.variance(np.array(1e-4 * data.max()))
    return replace(noise, constant=float(noise.constant + floor + (added_share * data.max()) ** 2))


def estimated_noise(data: Array, least_rank: int) -> Noise | None:
    """The constant and linear terms, from what a fit of low rank leaves of `data` (samples, channels).

    The fit's rank is 8, or half the smaller dimension if that is less, but at least `least_rank`. With under
    16 spectra, components beyond that rank would pass for noise, so it is raised until the fit has a factor
    to spare. The answer is None if there are too few spectra for the fit to leave anything.
    """
    smaller_dimension = min(data.shape)
    highest_rank = smaller_dimension - 1
    first_rank = min(max(min(FIT_RANK, smaller_dimension // 2), least_rank), highest_rank)
    if first_rank < 1:
        return None
    for fit_rank in range(first_rank, highest_rank + 1):
        noise, rank_above_noise = _noise_beyond_rank(data, fit_rank)
        if noise is None:
            return None
        if rank_above_noise == fit_rank == highest_rank:
            # With one spectrum to spare, a last component cannot be told from noise, except by its size.
            is_large = noise.variance(data).sum() > _MOST_RELATIVE_NOISE**2 * np.vdot(data, data)
            return None if is_large else noise
        if rank_above_noise < fit_rank or smaller_dimension >= 2 * FIT_RANK:
            return noise
    return None


def _noise_beyond_rank(data: Array, fit_rank: int) -> tuple[Noise | None, int]:
    """The noise that a truncated SVD leaves, and how many factors stand above that noise.

    Each round scales the data by the present variance, fits them, and fits a new variance to the squared
    residuals. A residual keeps only the share (1 − Σu²)·(1 − Σv²) of its cell's variance, with u and v that
    cell's entries in the fit's singular vectors. So it is divided by those degrees of freedom.
    """
    if data.size > _MOST_CELLS:
        data = data[:: math.ceil(len(data) / _ROWS_AFTER_THINNING)]
    first_variance = np.maximum(data, 0) + 0.1 * np.abs(data).mean()
    scaled = scaled_by_noise(data, first_variance)
    noise = None
    for _ in range(_ROUNDS):
        left_vectors = scaled.left_vectors[:, :fit_rank]
        loadings = left_vectors.T @ scaled.data
        right_vectors = loadings / np.maximum(scaled.singular_values[:fit_rank, None], 1e-100)
        freedom = np.outer(1 - np.sum(left_vectors**2, axis=1), 1 - np.sum(right_vectors**2, axis=0))
        cells = np.flatnonzero(freedom > min(_LEAST_FREEDOM, freedom.max() / 2))
        if len(cells) < _FEWEST_RESIDUALS:
            break
        cells = cells[:: len(cells) // MOST_RESIDUALS + 1]

        cell_scale = np.outer(scaled.row_scale, scaled.column_scale)
        fit = (left_vectors @ loadings * cell_scale).ravel()[cells]
        noise = fit_variance(
            squared_residuals=(data.ravel()[cells] - fit) ** 2 / freedom.ravel()[cells],
            signal=fit,
            first_variance=(scaled.variance * cell_scale**2).ravel()[cells],
            least_constant=rounding_variance(data),
            term_count=2,
        )
        scaled = scaled_by_noise(data, noise.variance(data))
    return noise, scaled.rank


def fit_variance(
    squared_residuals: Array, signal: Array, first_variance: Array, least_constant: float, term_count: int
) -> Noise:
    """Fit e = constant + linear·y + quadratic·y², or its first `term_count` terms, with none negative.

    The `squared_residuals` e, the `signal` y and the `first_variance` are all (cells,). A squared residual
    scatters in proportion to its variance V, so each equation is divided by V. That starts as
    `first_variance`, and then follows the fit (iteratively reweighted least squares).
    """
    # The fit works in units in which the signal and the variance are about 1.
    signal_unit = signal.max() if signal.max() > 0 else 1
    variance_unit = first_variance.mean()
    variance = first_variance / variance_unit
    powers = np.arange(term_count)
    design = (np.maximum(signal, 0) / signal_unit)[:, None] ** powers
    # With no floor, channels that are exactly zero would claim to be infinitely precise.
    floor = max(least_constant, 1e-7 * float(np.mean(squared_residuals))) / variance_unit
    for _ in range(_REWEIGHTINGS):
        terms = _non_negative_fit(design / variance[:, None], squared_residuals / variance_unit / variance)
        terms[0] = max(terms[0], floor)
        # On real noise, whole steps can swing for ever between the constant term and the others.
        variance = (variance + design @ terms) / 2
    return Noise(*(variance_unit * terms / signal_unit**powers).tolist())


def _non_negative_fit(design: Array, observed: Array) -> Array:
    """The x ≥ 0 of design·x ≈ observed. The many rows are reduced to the Gram matrix's Cholesky factor."""
    gram = design.T @ design
    right_side = design.T @ observed
    lengths = np.sqrt(np.maximum(np.diag(gram), 1e-300))
    root = np.linalg.cholesky(gram / np.outer(lengths, lengths) + 1e-12 * np.eye(len(gram))).T
    solution, _ = nnls(root, np.linalg.solve(root.T, right_side / lengths))
    return np.asarray(solution / lengths, float)


def rounding_variance(data: Array) -> float:
    """step²/12 if the data are rounded to a step from 1 to 1e-6, and at least that of the arithmetic."""
    some = data.ravel()[:: data.size // 2000 + 1]
    arithmetic_variance = (1e-11 * float(np.abs(data).max())) ** 2
    for decimals in range(7):
        in_steps = some * 10**decimals
        is_rounded = np.all(np.abs(in_steps - np.rint(in_steps)) < 1e-6)
        if is_rounded and np.abs(some).max() > 10.0**-decimals:
            return max(10.0 ** (-2 * decimals) / 12, arithmetic_variance)
    return arithmetic_variance
