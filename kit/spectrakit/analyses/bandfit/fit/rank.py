"""What the data determine when they cannot separate some constants, and which constants to free."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spectrakit.numerics.arrays import Array
from spectrakit.numerics.fitting.identifiability import ScaledSVD

#: Above this condition number of the scaled design, constants can trade against each other.
MAX_CONDITION = 1000
#: A fit that is ill-conditioned already may take a constant that raises its condition by no more than this.
_CONDITION_GROWTH = 1.2
#: A constant is worth freeing if it is this many standard errors from zero.
_SIGNIFICANT = 3.0
#: A constant is named as part of a direction if it has this share of the largest part.
_NOTICEABLE_PART = 0.05


class Combinations(NamedTuple):
    """The combinations of tangled constants that the data fix, such as A0 − Aζ.

    Attributes
    ----------
    coefficients : (combinations, free constants)
        Each row has 1 for its leading constant, and otherwise involves only spares.
    leading
        That constant, for each row.
    spares
        One constant for each degeneracy. If these were known, so would all the others be.
    """

    coefficients: Array
    leading: list[int]
    spares: list[int]


def determined_combinations(svd: ScaledSVD, order: Sequence[int]) -> Combinations:
    """Find the combinations by Gauss-Jordan elimination on the design's null space.

    The null vectors are recombined until vector j has 1 for spare j and 0 for the other spares. If it has
    Nᵢⱼ for the constant i, then θᵢ − Σⱼ Nᵢⱼ·(spare j) changes along none of them, and so is determined.
    The spares are taken from the end of `order`, so that a fundamental gives A0 − Aζ and origin − Aζ.
    """
    null = svd.null.copy()
    if not null.size:
        return Combinations(coefficients=np.zeros((0, len(svd.scale))), leading=[], spares=[])
    degeneracies = null.shape[1]
    spares: list[int] = []
    for constant in reversed(order):
        column = len(spares)
        if column == degeneracies or abs(null[constant, column:]).max() <= svd.null_rounding:
            continue
        pivot = column + int(abs(null[constant, column:]).argmax())
        null[:, [column, pivot]] = null[:, [pivot, column]]
        null[:, column] /= abs(null[:, column]).max()
        others = np.arange(degeneracies) != column
        null[:, others] -= np.outer(null[:, column], null[constant, others] / null[constant, column])
        spares.append(constant)
    null[abs(null) <= svd.null_rounding * abs(null).max(axis=0)] = 0
    # From the scaled unknowns back to the constants themselves.
    null = null[:, : len(spares)] * svd.inverse_scale[:, None]
    null /= null[spares, range(len(spares))]
    leading = [constant for constant in order if constant not in spares and null[constant].any()]
    coefficients = np.eye(len(null))[leading]
    coefficients[:, spares] = -null[leading]
    return Combinations(coefficients=coefficients, leading=leading, spares=spares)


def weakest(svd: ScaledSVD) -> list[int]:
    """The constants that make up the least determined direction, the largest part first."""
    parts = abs(svd.right[:, -1])
    return [int(each) for each in np.argsort(-parts) if parts[each] > _NOTICEABLE_PART * parts.max()]


class _SubsetFit(NamedTuple):
    """A fit with some of the columns. `variance` is s² = Σw·r²/(n − rank)."""

    svd: ScaledSVD
    variance: float


def worth_freeing(design: Array, residuals: Array, weights: Array, needed: int, rounding: float) -> list[int]:
    """Which optional columns the data call for, by forward selection and then backward elimination.

    A column is taken in if it adds to the rank and leaves at least two rows for each unknown, unless it makes
    the fit ill-conditioned without halving s. Then those within 3 standard errors of zero go, one at a time
    and the last first.

    Parameters
    ----------
    design : (n, p)
        The first `needed` columns always stay. Of the rest, earlier ones are preferred.
    residuals, weights : (n,)
        The residuals are those with every optional constant at 0.
    rounding
        The least s, so that exact data do not make rounding errors significant.
    """
    rows_used = int(np.sum(weights > 0))
    # The triangle of a QR decomposition gives every subset the same fit as the whole design would.
    weighted = np.column_stack([design, residuals]) * np.sqrt(weights)[:, None]
    triangle = np.asarray(np.linalg.qr(weighted, mode="r"))
    target = triangle[:, -1]

    def fit_with(optional: list[int]) -> _SubsetFit:
        svd = ScaledSVD.of(triangle[:, [*range(needed), *optional]], np.ones(len(triangle)))
        unexplained = target - svd.left @ (target @ svd.left)
        variance = float(unexplained @ unexplained) / max(rows_used - svd.rank, 1)
        return _SubsetFit(svd=svd, variance=max(variance, rounding**2))

    chosen: list[int] = []
    fit = fit_with(chosen)
    # A constant's worth may show only once later ones are in, so those passed over get a second turn.
    for column in 2 * list(range(needed, design.shape[1])):
        if column in chosen:
            continue
        trial = fit_with([*chosen, column])
        adds_rank = fit.svd.rank < trial.svd.rank <= rows_used / 2
        is_stable = trial.svd.condition <= max(MAX_CONDITION, _CONDITION_GROWTH * fit.svd.condition)
        halves_scatter = trial.variance < fit.variance / 4
        if adds_rank and (is_stable or halves_scatter):
            chosen.append(column)
            fit = trial
    while chosen:
        errors = np.sqrt(fit.variance) * np.linalg.norm(fit.svd.covariance_root[needed:], axis=1)
        significance = abs(fit.svd.step(target)[needed:]) / np.maximum(errors, np.finfo(float).tiny)
        if significance.min() >= _SIGNIFICANT:
            break
        insignificant = np.array(chosen)[significance < _SIGNIFICANT]
        chosen.remove(int(insignificant.max()))
        fit = fit_with(chosen)
    return sorted(chosen)
