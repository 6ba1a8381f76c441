"""Find references that the smooth model cannot reconcile with the others."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from spectrakit.analyses.calibration.curve.models import MANY_REFERENCES, References, smooth_fit
from spectrakit.numerics.arrays import Array, Indices, Mask

FEWEST_TO_TEST = 8
MOST_REMOVED = 0.2
_RISK = 0.01
# Two or three false references hide each other, so the search goes on this many steps after one that passes.
_LOOK_AHEAD = 2
# Having dropped the worst references flatters the rest, so such a step must be clearer.
_HIDDEN_RISK = _RISK / 10


@dataclass(frozen=True, eq=False)
class Outliers:
    """`gave_up` means that more references fail the test than may be removed."""

    rejected: Mask
    gave_up: bool = False


def find_outliers(references: References, protected: Mask) -> Outliers:
    """Drop the worst reference and refit while it fails a t test at 1 % for the whole set."""
    total = len(references)
    most = int(np.ceil(MOST_REMOVED * total - 1e-9))
    rejected, set_aside = np.zeros(total, bool), np.zeros(total, bool)
    while len(remaining := np.flatnonzero(~set_aside)) >= FEWEST_TO_TEST:
        n, on_trial = len(remaining), int(np.sum(set_aside & ~rejected))
        excess = _excess(references, remaining, protected, _HIDDEN_RISK if on_trial else _RISK)
        failing, allowed = int(np.sum(excess > 1)), most - (total - n)
        if not allowed:
            return Outliers(rejected, gave_up=failing > 0)
        if not failing and (on_trial == _LOOK_AHEAD or n >= MANY_REFERENCES):
            break
        worst_first = remaining[np.argsort(-excess, kind="stable")]
        set_aside[worst_first[: min(failing, allowed) if n >= MANY_REFERENCES else 1]] = True
        if failing:
            for row in np.flatnonzero(set_aside & ~rejected) if on_trial else ():
                # A good reference may have been set aside only because its neighbour was false.
                again = np.flatnonzero(~set_aside | (np.arange(total) == row))
                set_aside[row] = _excess(references, again, protected, _RISK)[again == row].item() > 1
            if on_trial and not np.any(set_aside & ~rejected):
                break
            rejected = set_aside.copy()
    return Outliers(rejected)


def _excess(references: References, rows: Indices, protected: Mask, risk: float) -> Array:
    """Each reference's |t| over the value that the worst of them exceeds with this `risk`."""
    fit = smooth_fit(references.subset(rows), None)
    r, freedom = np.abs(fit.studentised), fit.freedom
    t = r * np.sqrt((freedom - 1) / np.maximum(freedom - r**2, 1e-12))
    return np.where(protected[rows], 0, t / stdtrit(freedom - 1, 1 - risk / 2 / len(rows)))
