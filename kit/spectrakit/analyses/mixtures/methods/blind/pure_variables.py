"""A first resolution of Y = C·Sᵀ, with the purest channels as profiles or the purest rows as spectra."""

import numpy as np

from spectrakit.numerics.arrays import Array, Indices
from spectrakit.numerics.fitting.nonnegative import solve_by_pivoting

#: It keeps a weak column, which is mostly noise, from looking pure.
_OFFSET = 0.03


def purest_columns(data: Array, count: int) -> Indices:
    """Successive projections: the `count` columns of which the others are the most nearly mixtures.

    Each column is divided by its L1 norm plus 3 % of the largest such norm. A mixture of columns is then no
    longer than the longest of them. So the longest is picked and projected out of all, and that is repeated.
    """
    norms = np.abs(data).sum(axis=0)
    rest = data / (norms + _OFFSET * norms.max())
    picked: list[int] = []
    for _ in range(count):
        squared_lengths = np.einsum("ij,ij->j", rest, rest)
        squared_lengths[picked] = -1
        longest = int(np.argmax(squared_lengths))
        picked.append(longest)
        direction = rest[:, longest] / (np.linalg.norm(rest[:, longest]) or 1)
        rest = rest - np.outer(direction, direction @ rest)
    return np.array(picked, np.intp)


def other_factor(data: Array, factor: Array, guess: Array | None = None) -> Array:
    """The X ≥ 0 (columns, n) that best gives `data` (rows, columns) ≈ `factor` (rows, n) · Xᵀ.

    A `guess` of X only speeds the search for its zeros.
    """
    is_positive = None if guess is None else guess > 0
    return solve_by_pivoting(factor.T @ factor, data.T @ factor, is_positive)


def from_pure_channels(data: Array, left_vectors: Array) -> tuple[Array, Array]:
    """C and S, where C is the purest columns of U·Uᵀ·Y, for Y's first left singular vectors U."""
    denoised = left_vectors @ (left_vectors.T @ data)
    profiles = np.maximum(denoised[:, purest_columns(denoised, left_vectors.shape[1])], 0)
    return profiles, other_factor(data, profiles)


def from_pure_rows(data: Array, left_vectors: Array) -> tuple[Array, Array]:
    """C and S, where S is the purest rows of U·Uᵀ·Y, for Y's first left singular vectors U."""
    denoised = (left_vectors @ (left_vectors.T @ data)).T
    spectra = np.maximum(denoised[:, purest_columns(denoised, left_vectors.shape[1])], 0)
    return other_factor(data.T, spectra), spectra
