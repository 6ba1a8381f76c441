"""What the data determine when they cannot separate some constants, and which constants to free."""

from collections.abc import Sequence

import numpy as np

from spectrakit.numerics.arrays import Array
from spectrakit.numerics.fitting.identifiability import ScaledSVD

MAX_CONDITION = 1000
_SIGNIFICANT = 3.0


def determined_combinations(factors: ScaledSVD, order: Sequence[int]) -> tuple[Array, list[int]]:
    """A row of coefficients for each combination of tangled constants that the data fix, and the spares.

    Each row has one constant of its own, with coefficient 1, and otherwise only spares. The spares are
    taken from the end of `order`, so that a fundamental gives A0 − Aζ and origin − Aζ.
    """
    null, spares = factors.null.copy(), list[int]()
    if not null.size:
        return np.zeros((0, len(factors.scale))), []
    for constant in reversed(order):
        done = len(spares)
        if done < null.shape[1] and abs(null[constant, done:]).max() > factors.null_rounding:
            best = done + int(abs(null[constant, done:]).argmax())
            null[:, [done, best]] = null[:, [best, done]]
            null[:, done] /= abs(null[:, done]).max()
            others = np.arange(null.shape[1]) != done
            null[:, others] -= np.outer(null[:, done], null[constant, others] / null[constant, done])
            spares.append(constant)
    null[abs(null) <= factors.null_rounding * abs(null).max(axis=0)] = 0
    null = null[:, : len(spares)] * factors.inverse_scale[:, None]
    null /= null[spares, range(len(spares))]
    own = [constant for constant in order if constant not in spares and null[constant].any()]
    rows = np.eye(len(null))[own]
    rows[:, spares] = -null[own]
    return rows, spares


def weakest(factors: ScaledSVD) -> list[int]:
    """The constants that make up the least determined direction, the largest part first."""
    parts = abs(factors.right[:, -1])
    return [int(each) for each in np.argsort(-parts) if parts[each] > 0.05 * parts.max()]


def worth_freeing(design: Array, residuals: Array, weights: Array, needed: int, rounding: float) -> list[int]:
    """Which columns after the first `needed` the data call for. Earlier ones are preferred.

    One is tried if it adds to the rank, unless it leaves the fit ill-conditioned without halving σ.
    Then those within 3σ of zero go, one at a time and the last first.
    No σ counts as less than `rounding`.
    """
    count = int(np.sum(weights > 0))
    # The triangle gives every subset the same fit as the whole design would.
    small = np.asarray(
        np.linalg.qr(np.column_stack([design, residuals]) * np.sqrt(weights)[:, None], mode="r")
    )
    target, ones = small[:, -1], np.ones(len(small))

    def fit(extra: list[int]) -> tuple[ScaledSVD, float]:
        factors = ScaledSVD.of(small[:, [*range(needed), *extra]], ones)
        rest = target - factors.left @ (target @ factors.left)
        return factors, max(float(rest @ rest) / max(count - factors.rank, 1), rounding**2)

    chosen: list[int] = []
    factors, variance = fit(chosen)
    waiting = list(range(needed, design.shape[1]))
    # A constant's worth may show only once later ones are in, so those passed over get a second turn.
    for column in waiting * 2:
        if column in chosen:
            continue
        trial, trial_variance = fit([*chosen, column])
        is_stable = trial.condition <= max(MAX_CONDITION, 1.2 * factors.condition)
        if factors.rank < trial.rank <= count / 2 and (is_stable or trial_variance < variance / 4):
            chosen, factors, variance = [*chosen, column], trial, trial_variance
    while chosen:
        errors = np.sqrt(variance) * np.linalg.norm(factors.covariance_root[needed:], axis=1)
        significance = abs(factors.step(target)[needed:]) / np.maximum(errors, np.finfo(float).tiny)
        if significance.min() >= _SIGNIFICANT:
            break
        chosen.remove(max(np.array(chosen)[significance < _SIGNIFICANT].tolist()))
        factors, variance = fit(chosen)
    return sorted(chosen)
