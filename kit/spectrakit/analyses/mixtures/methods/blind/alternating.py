"""Resolve Y = C·Sᵀ blindly: pure variables, alternating least squares, and refinement of the zeros."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import LinAlgError, eigh
from scipy.optimize import isotonic_regression

from spectrakit.numerics.arrays import Array, Indices, Mask
from spectrakit.numerics.fitting.nonnegative import solve_by_pivoting

_OFFSET = 0.03
_MOST_REFINEMENTS, _MOST_CONDITION_RISE = 30, 3.0
_CLOSURE_WEIGHT = 1e4


@dataclass(frozen=True, eq=False)
class Constraints:
    """`runs` numbers each sample's run, for unimodal profiles. The rows of C add up to `totals`."""

    runs: Indices | None = None
    totals: Array | None = None


def purest(columns: Array, count: int) -> Indices:
    """Successive projections: the `count` columns of which the others are the most nearly mixtures."""
    sizes = np.abs(columns).sum(axis=0)
    rest, picked = columns / (sizes + _OFFSET * sizes.max()), list[int]()
    for _ in range(count):
        lengths = np.einsum("ij,ij->j", rest, rest)
        lengths[picked] = -1
        picked.append(int(np.argmax(lengths)))
        direction = rest[:, picked[-1]] / (np.linalg.norm(rest[:, picked[-1]]) or 1)
        rest = rest - np.outer(direction, direction @ rest)
    return np.array(picked, np.intp)


def partner(y: Array, known: Array, guess: Array | None = None) -> Array:
    """The non-negative S of y ≈ known·Sᵀ."""
    return solve_by_pivoting(known.T @ known, y.T @ known, None if guess is None else guess > 0)


def from_pure_channels(y: Array, left: Array) -> tuple[Array, Array]:
    """`left` holds a singular vector for each component."""
    smooth = left @ (left.T @ y)
    c = np.maximum(smooth[:, purest(smooth, left.shape[1])], 0)
    return c, partner(y, c)


def from_pure_rows(y: Array, left: Array) -> tuple[Array, Array]:
    smooth = (left @ (left.T @ y)).T
    s = np.maximum(smooth[:, purest(smooth, left.shape[1])], 0)
    return partner(y.T, s), s


def alternated(y: Array, c: Array, s: Array, sweeps: int, constraints: Constraints) -> tuple[Array, Array]:
    for _ in range(sweeps):
        s = partner(y, c, s)
        gram, pull = s.T @ s, y @ s
        if constraints.totals is not None:
            weight = _CLOSURE_WEIGHT * np.trace(gram)
            gram, pull = gram + weight, pull + weight * constraints.totals[:, None]
        c = (
            solve_by_pivoting(gram, pull, c > 0)
            if constraints.runs is None
            else _unimodal(c, gram, pull, constraints.runs)
        )
    return c, s


def _unimodal(c: Array, gram: Array, pull: Array, runs: Indices) -> Array:
    c, is_background = c.copy(), backgrounds(c)
    for at in np.flatnonzero(np.diag(gram) > 0):
        column = c[:, at] + (pull[:, at] - c @ gram[:, at]) / gram[at, at]
        for run in () if is_background[at] else np.unique(runs):
            own = column[runs == run]
            top = int(np.argmax(own))
            rise, fall = (
                isotonic_regression(own[: top + 1]).x,
                isotonic_regression(own[top:], increasing=False).x,
            )
            column[runs == run] = np.r_[rise[:-1], fall]
        c[:, at] = np.maximum(column, 0)
    return c


def backgrounds(c: Array) -> Mask:
    """The profiles that stay up at both ends."""
    ends = max(len(c) // 10, 1)
    return np.asarray(np.minimum(c[:ends].mean(axis=0), c[-ends:].mean(axis=0)) > 0.25 * c.max(axis=0), bool)


def refined(y: Array, variance: Array, left: Array, c: Array, s: Array, sigma: float) -> tuple[Array, Array]:
    """Equation 40 made statistical: turn each spectrum until it is 0 where it is within `sigma` of that."""
    size = left.shape[1]
    if np.linalg.cond(projected := left.T @ c) > 1e12:
        return c, s
    w = y.T @ left
    covariance = (variance.T @ (left[:, :, None] * left[:, None, :]).reshape(len(left), -1)).reshape(
        -1, size, size
    )
    q = np.array(np.linalg.inv(projected).T, float)
    limit = _MOST_CONDITION_RISE * _condition(w @ q)
    for at in range(size):
        trial = q.copy()
        trial[:, at] = _settled(q[:, at], w, covariance, sigma)
        q = trial if _condition(w @ trial) <= limit else q
    c = left @ np.linalg.inv(q).T
    return (c, partner(y, c, w @ q)) if np.all(c.sum(axis=0) > 0) else (left @ projected, s)


def _settled(q: Array, w: Array, covariance: Array, sigma: float) -> Array:
    before = None
    for _ in range(_MOST_REFINEMENTS):
        variance = covariance @ q @ q
        zeros = w @ q < sigma * np.sqrt(variance)
        if zeros.sum() < len(q) or np.array_equal(zeros, before):  # type: ignore[arg-type]
            break
        weights, before = 1 / variance[zeros], zeros
        try:
            new = eigh((w[zeros].T * weights) @ w[zeros], np.tensordot(weights, covariance[zeros], 1))[1][
                :, 0
            ]
        except LinAlgError:
            break
        q = new * np.sign((w @ new) @ (w @ q) or 1) * np.linalg.norm(w @ q) / np.linalg.norm(w @ new)
    return q


def _condition(spectra: Array) -> float:
    return float(np.linalg.cond(spectra / np.maximum(np.linalg.norm(spectra, axis=0), 1e-300)))
