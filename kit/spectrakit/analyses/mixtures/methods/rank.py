"""Scale a matrix so that its noise is even, and count the factors that stand above that noise."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh

from spectrakit.numerics.arrays import Array

_EDGE_MARGIN = 1.1
_BALANCING_ROUNDS = 10

_FEWEST_CELLS_FOR_GRAM = 10_000
#: Rounding moves the Gram matrix's eigenvalues by about 1e-16 of this, which is far below the noise of 1.
_LARGEST_GRAM_TRACE = 1e13
#: More than the most components that can be resolved.
_MOST_VECTORS = 64


@dataclass(frozen=True, eq=False)
class Scaled:
    """Y = D / (row_scale · column_scaleᵀ), whose noise is about 1 in every cell.

    Attributes
    ----------
    data, variance : (samples, channels)
        Y, and the variance of each of its cells.
    row_scale : (samples,)
    column_scale : (channels,)
    singular_values : (factors,)
        Those of Y, the largest first.
    left_vectors : (samples, factors)
        Its left singular vectors. A large matrix may have only the first 64.
    """

    data: Array
    variance: Array
    row_scale: Array
    column_scale: Array
    singular_values: Array
    left_vectors: Array

    @property
    def noise_edge(self) -> float:
        """The largest singular value of unit noise alone, √samples + √channels, with a margin of 10 %."""
        return float(_EDGE_MARGIN * np.sqrt(self.data.shape).sum())

    @property
    def rank(self) -> int:
        """How many singular values are above the noise edge."""
        return int(np.sum(self.singular_values > self.noise_edge))

    def relative_misfit(self, count: int) -> float:
        """The next singular value after so many, over the first, or 0 if it is only noise."""
        if self.rank <= count:
            return 0.0
        return float(self.singular_values[count] / self.singular_values[0])

    def is_bilinear(self, count: int) -> bool:
        """Whether so many factors stand well clear of the noise, instead of trailing off into it."""
        return self.rank == count and bool(self.singular_values[count - 1] > 2 * self.noise_edge)


def scaled_by_noise(data: Array, variance: Array) -> Scaled:
    """Even out the `variance` V of the `data` D, both (samples, channels).

    Dividing each cell by its own noise would raise the rank, whereas scaling whole rows and columns keeps it.
    So V is approximated by r·cᵀ, by alternating c_i = mean_k(V_ki / r_k) and r_k = mean_i(V_ki / c_i), and
    Y_ki = D_ki / √(r_k·c_i).
    """
    samples, channels = data.shape
    row_variance = np.ones(samples)
    for _ in range(_BALANCING_ROUNDS):
        column_variance = (1 / row_variance) @ variance / samples
        row_variance = variance @ (1 / column_variance) / channels
    row_scale = np.sqrt(row_variance)
    column_scale = np.sqrt(column_variance)
    cell_scale = np.outer(row_scale, column_scale)
    scaled_data = data / cell_scale
    singular_values, left_vectors = _singular_values_and_left_vectors(scaled_data)
    return Scaled(
        data=scaled_data,
        variance=variance / cell_scale**2,
        row_scale=row_scale,
        column_scale=column_scale,
        singular_values=singular_values,
        left_vectors=left_vectors,
    )


def _singular_values_and_left_vectors(data: Array) -> tuple[Array, Array]:
    """The smaller Gram matrix is far quicker than an SVD, and serves if its rounding is below the noise."""
    use_gram = data.size > _FEWEST_CELLS_FOR_GRAM and np.vdot(data, data) < _LARGEST_GRAM_TRACE
    if not use_gram:
        left_vectors, singular_values, _ = np.linalg.svd(data, full_matrices=False)
        return singular_values, left_vectors

    is_wide = data.shape[0] <= data.shape[1]
    gram = data @ data.T if is_wide else data.T @ data
    eigenvalues, eigenvectors = eigh(gram, driver="evd", check_finite=False)
    singular_values = np.sqrt(np.maximum(eigenvalues[::-1], 0))
    vectors = eigenvectors[:, ::-1]
    if is_wide:
        return singular_values, vectors
    # These are the right vectors v, and u = Y·v/σ.
    first = slice(_MOST_VECTORS)
    return singular_values, data @ vectors[:, first] / np.maximum(singular_values[first], 1e-100)


def malinowski_indicator(scaled: Scaled) -> Array:
    """Malinowski's IND for n = 1, 2, … components, which is least at his rank. The last is NaN.

    With the dimensions R ≥ N and the singular values σ, IND(n) = √(Σ_{j>n} σ_j² / (R·(N − n))) / (N − n)².
    """
    singular_values = scaled.singular_values
    unexplained = np.cumsum(singular_values[::-1] ** 2)[::-1][1:]
    factors_left = np.arange(len(singular_values) - 1, 0, -1)
    real_error = np.sqrt(unexplained / (max(scaled.data.shape) * factors_left))
    return np.append(real_error / factors_left**2, np.nan)
