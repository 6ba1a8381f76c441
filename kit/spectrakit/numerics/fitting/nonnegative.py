"""Many small non-negative least-squares problems at once, by block principal pivoting."""

import numpy as np

from spectrakit.numerics.arrays import Array, Mask

#: Exchanging all wrong unknowns at once can cycle, so after this many rounds only one is exchanged.
_BOLD_ROUNDS = 8
_RIDGE, _SLACK = 1e-14, 1e-12


def pivoted(gram: Array, pull: Array, free: Mask | None = None) -> Array:
    """For each row f of `pull`, the x ≥ 0 that minimises xᵀ·gram·x − 2·f·x.

    `gram` is shared, or one for each row. `free` guesses which unknowns are above zero.
    """
    size = pull.shape[1]
    scale = np.sqrt(np.diagonal(gram, axis1=-2, axis2=-1))
    scale = np.where(scale > 0, scale, 1)
    gram = gram / (scale[..., :, None] * scale[..., None, :]) + _RIDGE * np.eye(size)
    pull, solved = pull / scale, np.zeros(pull.shape)
    free, open_ones = pull > 0 if free is None else free.copy(), np.arange(len(pull))
    for turn in range(_BOLD_ROUNDS + 50 * size):
        own, f = gram if gram.ndim == 2 else gram[open_ones], pull[open_ones]
        x = _solved_on(own, f, free)
        gradient = f - (x @ own if own.ndim == 2 else np.einsum("si,sij->sj", x, own))
        wrong = np.where(free, x < 0, gradient > _SLACK * np.abs(f).max(axis=1, keepdims=True))
        solved[open_ones], unsettled = x, wrong.any(axis=1)
        if not unsettled.any():
            break
        if turn >= _BOLD_ROUNDS:
            wrong &= np.cumsum(wrong, axis=1) == 1
        open_ones, free = open_ones[unsettled], (free ^ wrong)[unsettled]
    return np.asarray(np.maximum(solved, 0) / scale, float)


def _solved_on(gram: Array, pull: Array, free: Mask) -> Array:
    def systems(chosen: Mask) -> Array:
        return np.where(chosen[:, :, None] & chosen[:, None, :], gram, np.eye(free.shape[1]))

    if gram.ndim == 2 and len(free) > 4 * 2 ** free.shape[1]:
        # With few unknowns, many rows share their zeros.
        bits = 2 ** np.arange(free.shape[1])
        inverses = np.linalg.inv(systems(np.arange(2 * bits[-1])[:, None] & bits > 0))
        return np.asarray(np.einsum("sij,sj->si", inverses[free @ bits], pull * free), float)
    return np.asarray(np.linalg.solve(systems(free), (pull * free)[..., None])[..., 0], float)
