"""Find the columns that would improve a non-negative fit.

Every array is already divided by the equations' standard deviations, so χ² is a plain sum of squares.
"""

from dataclasses import dataclass

import numpy as np

from spectrakit.numerics.arrays import Array, Mask
from spectrakit.numerics.fitting.identifiability import unit_columns
from spectrakit.numerics.fitting.linear import linear_estimator
from spectrakit.numerics.fitting.nonnegative import fit_nonnegative

#: A column with less than this share of its length outside the model would make the model singular.
_LEAST_DISTINCT_SHARE = 1e-5
#: Falls in χ² that agree to this many decimals are equally good.
_FALL_DECIMALS = 1


@dataclass(frozen=True)
class Trial:
    """Candidate `index` in the model: the fall in χ², its amount, and whether that is held at its cap."""

    index: int
    fall: float
    amount: float
    capped: bool


def best_additions(
    design: Array, observed: Array, candidates: Array, caps: Array, preference: Array, count: int
) -> list[Trial]:
    """The `count` best candidates, best first. Of those that do equally well, the most preferred wins.

    Let g = c·r for a candidate c and the residuals r, and let l be the length of the part of c that the
    positive columns cannot imitate. An amount t lowers χ² by 2·t·g − (t·l)², which is most at t = g/l², or
    at the cap. That is exact unless another amount reaches or leaves zero, so only the leaders are refitted.

    Parameters
    ----------
    design : (equations, unknowns)
    observed : (equations,)
    candidates : (equations, candidates)
    caps, preference : (candidates,)
        The largest amount that each may have, and what decides between equals.
    """
    before = fit_nonnegative(design, observed)
    unknowns = before.coefficients
    gradient = candidates.T @ (observed - design @ unknowns)
    least_length = _LEAST_DISTINCT_SHARE * np.linalg.norm(candidates, axis=0)
    is_distinct = _orthogonal_lengths(design, candidates) > least_length
    hopeful = np.flatnonzero(is_distinct & (gradient > 0) & (caps > 0))
    length = _orthogonal_lengths(design[:, unknowns > 0], candidates[:, hopeful])
    amount = np.minimum(gradient[hopeful] / length**2, caps[hopeful])
    estimated_fall = 2 * amount * gradient[hopeful] - (amount * length) ** 2
    best_first = np.lexsort((-preference[hopeful], -estimated_fall.round(_FALL_DECIMALS)))

    trials = []
    for index in hopeful[best_first[:count]]:
        column = candidates[:, index]
        cap = float(caps[index])
        after = fit_nonnegative(np.column_stack([design, column]), observed)
        free_amount = float(after.coefficients[-1])
        is_capped = free_amount > cap
        if is_capped:
            after = fit_nonnegative(design, observed - cap * column)
        fall = before.chi2 - after.chi2
        trials.append(Trial(index=int(index), fall=fall, amount=min(free_amount, cap), capped=is_capped))
    return sorted(trials, key=lambda trial: (-round(trial.fall, _FALL_DECIMALS), -preference[trial.index]))


def stepwise_selection(columns: Array, observed: Array, preference: Array, least_fall: float) -> Mask:
    """Mark those of the (equations, candidates) `columns` that the data call for.

    Add the best while χ² falls by `least_fall`, and after each drop those that it has made needless.
    """
    candidate_count = columns.shape[1]
    no_caps = np.full(candidate_count, np.inf)
    chosen: list[int] = []
    for _ in range(2 * candidate_count):
        trials = best_additions(columns[:, chosen], observed, columns, no_caps, preference, count=2)
        if not trials or trials[0].fall < least_fall:
            break
        chosen.append(trials[0].index)
        while chosen:
            rise = _chi2_rises_on_removal(columns[:, chosen], observed)
            # Half the price of entry, so that two columns cannot take turns.
            if rise.min() >= least_fall / 2:
                break
            del chosen[int(np.argmin(rise))]
    return np.isin(np.arange(candidate_count), chosen)


def _chi2_rises_on_removal(design: Array, observed: Array) -> Array:
    """For each column, Wald's estimate: the square of its amount over that amount's variance."""
    gain = linear_estimator(design, np.ones(len(observed))).gain
    rises: Array = fit_nonnegative(design, observed).coefficients ** 2 / np.sum(gain**2, axis=1)
    return rises


def _orthogonal_lengths(design: Array, columns: Array) -> Array:
    """The length of the part of each column that the design cannot imitate."""
    basis = np.linalg.qr(unit_columns(design).matrix).Q
    return np.asarray(np.linalg.norm(columns - basis @ (basis.T @ columns), axis=0), float)
