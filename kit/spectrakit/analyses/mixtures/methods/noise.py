"""The noise of a matrix of spectra, the scaling that evens it out, and the rank that stands above it."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh
from scipy.optimize import nnls

from spectrakit.numerics.arrays import Array

_ROUNDS, _FIT_RANK, _LEAST_FREEDOM = 4, 8, 0.2
_MOST_CELLS = 20_000
_EDGE_MARGIN, _MOST_RELATIVE_NOISE = 1.1, 0.03


@dataclass(frozen=True)
class Noise:
    """A signal y has the variance a + b·y + c·y²."""

    a: float
    b: float = 0.0
    c: float = 0.0

    def variance(self, signal: Array) -> Array:
        positive = np.maximum(signal, 0)
        return np.asarray(self.a + positive * (self.b + self.c * positive if self.c else self.b), float)


@dataclass(frozen=True, eq=False)
class Scaled:
    """Y = D/√(r·cᵀ), whose noise is about 1, with its singular values and its left singular vectors."""

    y: Array
    variance: Array
    rows: Array
    columns: Array
    singular: Array
    left: Array

    @property
    def edge(self) -> float:
        """The largest singular value that noise alone would give."""
        return float(_EDGE_MARGIN * np.sqrt(self.y.shape).sum())

    @property
    def rank(self) -> int:
        return int(np.sum(self.singular > self.edge))


def scaled(data: Array, variance: Array) -> Scaled:
    """`rows` and `columns` are √r and √c, and the `variance` that it keeps is Y's."""
    rows = np.ones(len(data))
    for _ in range(10):
        columns = (1 / rows) @ variance / len(rows)
        rows = variance @ (1 / columns) / len(columns)
    spread = np.outer(np.sqrt(rows), np.sqrt(columns))
    y = data / spread
    return Scaled(y, variance / spread**2, np.sqrt(rows), np.sqrt(columns), *_decomposed(y))


def _decomposed(y: Array) -> tuple[Array, Array]:
    """The Gram matrix is far quicker, and serves unless its rounding would reach the noise."""
    is_wide = y.shape[0] <= y.shape[1]
    if y.size > 10_000 and np.vdot(y, y) < 1e13:
        squares, vectors = eigh(y @ y.T if is_wide else y.T @ y, driver="evd", check_finite=False)
        singular, vectors = np.sqrt(np.maximum(squares[::-1], 0)), vectors[:, ::-1]
        return singular, vectors if is_wide else y @ vectors[:, :64] / np.maximum(singular[:64], 1e-100)
    left, singular, _ = np.linalg.svd(y, full_matrices=False)
    return singular, left


def estimated(data: Array, least_rank: int) -> Noise | None:
    """From what a fit of low rank leaves. None if there are too few spectra for the fit to leave anything."""
    smaller = min(data.shape)
    rank = min(max(min(_FIT_RANK, smaller // 2), least_rank), smaller - 1)
    while 0 < rank < smaller:
        noise, whole = _at_rank(data, rank)
        # With few spectra, components beyond the fit's rank would pass for noise.
        if noise is None or smaller >= 2 * _FIT_RANK or whole.rank <= rank - (rank < smaller - 1):
            # With one spectrum to spare, a last component cannot be told from noise, except by its size.
            is_large = noise and noise.variance(data).sum() > _MOST_RELATIVE_NOISE**2 * np.vdot(data, data)
            return None if is_large and whole.rank == rank == smaller - 1 else noise
        rank += 1
    return None


def _at_rank(data: Array, rank: int) -> tuple[Noise | None, Scaled]:
    data = data[:: -(-len(data) // 1000)] if data.size > 50 * _MOST_CELLS else data
    whole, noise = scaled(data, np.maximum(data, 0) + 0.1 * np.abs(data).mean()), None
    for _ in range(_ROUNDS):
        left, spread = whole.left[:, :rank], np.outer(whole.rows, whole.columns)
        loadings = left.T @ whole.y
        right = loadings / np.maximum(whole.singular[:rank, None], 1e-100)
        freedom = np.outer(1 - np.sum(left**2, axis=1), 1 - np.sum(right**2, axis=0))
        kept = np.flatnonzero(freedom > min(_LEAST_FREEDOM, freedom.max() / 2))
        if len(kept) < 5:
            break
        kept = kept[:: len(kept) // _MOST_CELLS + 1]
        fit = (left @ loadings * spread).ravel()[kept]
        squares = (data.ravel()[kept] - fit) ** 2 / freedom.ravel()[kept]
        noise = fitted(squares, fit, (whole.variance * spread**2).ravel()[kept], least_variance(data), 2)
        whole = scaled(data, noise.variance(data))
    return noise, whole


def fitted(squares: Array, signal: Array, start: Array, least: float, terms: int) -> Noise:
    """The model with so many `terms` that best explains squared residuals, weighted by itself."""
    size, level, variance = signal.max() if signal.max() > 0 else 1, start.mean(), start / start.mean()
    design = (np.maximum(signal, 0) / size)[:, None] ** np.arange(terms)
    # With no floor, channels that are exactly zero would claim to be infinitely precise.
    least = max(least, 1e-7 * float(np.mean(squares))) / level
    for _ in range(2 * _ROUNDS):
        weighted = design / variance[:, None]
        gram, pull = weighted.T @ weighted, weighted.T @ (squares / level / variance)
        lengths = np.sqrt(np.maximum(np.diag(gram), 1e-300))
        root = np.linalg.cholesky(gram / np.outer(lengths, lengths) + 1e-12 * np.eye(terms)).T
        found = nnls(root, np.linalg.solve(root.T, pull / lengths))[0] / lengths
        found[0] = max(found[0], least)
        # On real noise, whole steps can swing for ever between the constant term and the others.
        variance = (variance + design @ found) / 2
    return Noise(*(level * found / size ** np.arange(terms)).tolist())


def least_variance(data: Array) -> float:
    """That of rounding to the last decimal, or else of the arithmetic."""
    some = data.ravel()[:: data.size // 2000 + 1]
    floor = (1e-11 * float(np.abs(data).max())) ** 2
    for decimals in range(7):
        if (
            np.all(np.abs(some * 10**decimals - np.rint(some * 10**decimals)) < 1e-6)
            and np.abs(some).max() > 10.0**-decimals
        ):
            return max(10.0 ** (-2 * decimals) / 12, floor)
    return floor


def indicator(singular: Array, shape: tuple[int, ...]) -> Array:
    """Malinowski's IND for 1, 2… components, which is least at his rank. The last is NaN."""
    rest = np.cumsum(singular[::-1] ** 2)[::-1][1:]
    left = np.arange(len(singular) - 1, 0, -1)
    return np.append(np.sqrt(rest / (max(shape) * left)) / left**2, np.nan)
