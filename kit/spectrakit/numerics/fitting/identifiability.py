"""Which unknowns the equations can tell apart."""

import numpy as np
from scipy.linalg import solve_triangular

from spectrakit.numerics.arrays import Array, Indices

_SINGULAR = 1e-9


def unit_columns(weighted: Array) -> tuple[Array, Array]:
    """B, and the lengths that its columns had."""
    lengths = np.linalg.norm(weighted, axis=0)
    lengths[lengths == 0] = 1
    return weighted / lengths, lengths


def entangled(weighted: Array) -> Indices:
    """The unknowns that appear in a null vector, so that no data could separate them."""
    b, _ = unit_columns(weighted)
    if b.shape[0] >= b.shape[1] and np.linalg.svd(b, compute_uv=False)[-1] > _SINGULAR:
        return np.empty(0, np.intp)
    _, singular, right = np.linalg.svd(b)
    null = right[int(np.sum(singular > _SINGULAR)) :]
    return np.flatnonzero(np.linalg.norm(null, axis=0) > 1e-6)


def least_squares(system: Array, variance: Array) -> tuple[Array, Array]:
    """G = (AᵀWA)⁻¹AᵀW and H = A·G for a system of full rank, by QR so that no digits are squared away."""
    root = np.sqrt(variance)
    b, lengths = unit_columns(system / root[:, None])
    q, r = np.linalg.qr(b)
    estimator = solve_triangular(r, q.T, check_finite=False) / lengths[:, None] / root
    return estimator, root[:, None] * (q @ q.T) / root


def inflation(system: Array, variance: Array) -> tuple[Array, Indices]:
    """How many times larger each error is than with no other unknown, and the most correlated partner."""
    inverse_r = np.linalg.inv(np.linalg.qr(unit_columns(system / np.sqrt(variance)[:, None])[0], mode="r"))
    covariance = inverse_r @ inverse_r.T
    sd = np.sqrt(np.diag(covariance))
    correlation = np.abs(covariance / np.outer(sd, sd)) - 2 * np.eye(len(sd))
    return sd, np.argmax(correlation, axis=1)
