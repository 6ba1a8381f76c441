"""Find the columns that would improve a non-negative fit. All arrays are already divided by √v."""

from dataclasses import dataclass

import numpy as np

from spectrakit.numerics.arrays import Array, Mask
from spectrakit.numerics.fitting.identifiability import unit_columns
from spectrakit.numerics.fitting.linear import linear_estimator
from spectrakit.numerics.fitting.nonnegative import fit_nonnegative

# A column whose own part is shorter than this share of it would make the model singular.
_DISTINCT = 1e-5


@dataclass(frozen=True)
class Trial:
    """Candidate `index` in the model: the fall in χ², its amount, and whether that is held at its cap."""

    index: int
    fall: float
    amount: float
    capped: bool


def best_additions(
    model: Array, observed: Array, candidates: Array, caps: Array, preference: Array, count: int
) -> list[Trial]:
    """The `count` best candidates, best first. Of those that do equally well, the most preferred wins.

    Projection estimates every candidate's fall at once. It is exact unless an amount reaches or leaves
    zero, so only the leaders are refitted.
    """
    before = fit_nonnegative(model, observed)
    unknowns = before.coefficients
    pull = candidates.T @ (observed - model @ unknowns)
    distinct = _own_length(model, candidates) > _DISTINCT * np.linalg.norm(candidates, axis=0)
    hopeful = np.flatnonzero(distinct & (pull > 0) & (caps > 0))
    length = _own_length(model[:, unknowns > 0], candidates[:, hopeful])
    amount = np.minimum(pull[hopeful] / length**2, caps[hopeful])
    estimate = 2 * amount * pull[hopeful] - (amount * length) ** 2

    trials = []
    for index in hopeful[np.lexsort((-preference[hopeful], -estimate.round(1)))[:count]]:
        column, cap = candidates[:, index], float(caps[index])
        after = fit_nonnegative(np.column_stack([model, column]), observed)
        added = float(after.coefficients[-1])
        capped = added > cap
        if capped:
            after = fit_nonnegative(model, observed - cap * column)
        trials.append(Trial(int(index), before.chi2 - after.chi2, min(added, cap), capped))
    return sorted(trials, key=lambda trial: (-round(trial.fall, 1), -preference[trial.index]))


def supported(columns: Array, observed: Array, preference: Array, least_fall: float) -> Mask:
    """The columns that the data call for: add the best while it helps, and drop those it makes needless."""
    chosen: list[int] = []
    no_caps = np.full(columns.shape[1], np.inf)
    for _ in range(2 * columns.shape[1]):
        trials = best_additions(columns[:, chosen], observed, columns, no_caps, preference, count=2)
        if not trials or trials[0].fall < least_fall:
            break
        chosen.append(trials[0].index)
        while chosen:
            model = columns[:, chosen]
            estimator = linear_estimator(model, np.ones(len(observed))).gain
            worth = fit_nonnegative(model, observed).coefficients ** 2 / np.sum(estimator**2, axis=1)
            # Half the price of entry, so that two columns cannot take turns.
            if worth.min() >= least_fall / 2:
                break
            del chosen[int(np.argmin(worth))]
    return np.isin(np.arange(columns.shape[1]), chosen)


def _own_length(model: Array, columns: Array) -> Array:
    """The length of the part of each column that the model cannot imitate."""
    q = np.linalg.qr(unit_columns(model).matrix)[0]
    return np.asarray(np.linalg.norm(columns - q @ (q.T @ columns), axis=0), float)
