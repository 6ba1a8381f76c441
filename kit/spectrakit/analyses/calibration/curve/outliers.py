"""Find references that the smooth model cannot reconcile with the others."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from spectrakit.analyses.calibration.curve.models import MANY_REFERENCES, References, smooth_fit
from spectrakit.numerics.arrays import Array, Indices, Mask

FEWEST_TO_TEST = 8
MOST_REMOVED = 0.2
#: The chance that a set of good references loses one.
_RISK = 0.01
#: Two or three false references hide each other, so the search goes on this many steps after one that passes.
_LOOK_AHEAD = 2
#: Having dropped the worst references flatters the rest, so such a step must be clearer.
_HIDDEN_RISK = _RISK / 10


@dataclass(frozen=True, eq=False)
class Outliers:
    """`gave_up` means that more references fail the test than may be removed."""

    rejected: Mask
    gave_up: bool = False


def find_outliers(references: References, protected: Mask) -> Outliers:
    """Drop the worst reference and refit while it fails a t test at 1 % for the whole set.

    If none fails, the worst is still set aside *on trial*, in case it hides another. Should a later step
    fail, those on trial are tested again, and otherwise they are taken back. From 100 references up there
    are no trials, and all that fail are dropped at once. The `protected` ones never fail.
    """
    total = len(references)
    most_removed = int(np.ceil(MOST_REMOVED * total - 1e-9))
    rejected = np.zeros(total, bool)
    set_aside = np.zeros(total, bool)  # the rejected, and those on trial
    while np.sum(~set_aside) >= FEWEST_TO_TEST:
        remaining = np.flatnonzero(~set_aside)
        are_many = len(remaining) >= MANY_REFERENCES
        on_trial = int(np.sum(set_aside & ~rejected))
        t_ratio = _t_over_limit(references, remaining, protected, _HIDDEN_RISK if on_trial else _RISK)
        failing = int(np.sum(t_ratio > 1))
        removable = most_removed - int(set_aside.sum())
        if not removable:
            return Outliers(rejected, gave_up=failing > 0)
        if not failing and (on_trial == _LOOK_AHEAD or are_many):
            break

        worst_first = remaining[np.argsort(-t_ratio, kind="stable")]
        dropped = min(failing, removable) if are_many else 1
        set_aside[worst_first[:dropped]] = True
        if not failing:
            continue
        if on_trial:
            # A good reference may have been set aside only because its neighbour was false.
            for row in np.flatnonzero(set_aside & ~rejected):
                set_aside[row] = _fails_when_put_back(references, int(row), set_aside, protected)
            if not np.any(set_aside & ~rejected):
                break
        rejected = set_aside.copy()
    return Outliers(rejected)


def _fails_when_put_back(references: References, row: int, set_aside: Mask, protected: Mask) -> bool:
    is_fitted = ~set_aside
    is_fitted[row] = True
    rows = np.flatnonzero(is_fitted)
    return bool(_t_over_limit(references, rows, protected, _RISK)[rows == row].item() > 1)


def _t_over_limit(references: References, rows: Indices, protected: Mask, risk: float) -> Array:
    """For each of the n `rows`, |t| over the value that the worst of n good ones exceeds with this `risk`.

    A studentised residual r with ν degrees of freedom counts itself in σ. Without it, t = r·√((ν − 1)/
    (ν − r²)) follows Student's distribution with ν − 1. The limit is its quantile 1 − risk/2n (Bonferroni).
    """
    fit = smooth_fit(references.subset(rows), None)
    r = np.abs(fit.studentised)
    degrees_of_freedom = fit.degrees_of_freedom
    t = r * np.sqrt((degrees_of_freedom - 1) / np.maximum(degrees_of_freedom - r**2, 1e-12))
    limit = stdtrit(degrees_of_freedom - 1, 1 - risk / 2 / len(rows))
    return np.where(protected[rows], 0, t / limit)
