"""Find references that the smooth model cannot reconcile with the others."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from spectrakit.analyses.calibration.curves import MANY_REFERENCES, References, smooth_fit

FEWEST_TO_TEST = 8
MOST_REMOVED = 0.2


@dataclass(frozen=True, eq=False)
class Outliers:
    """`gave_up` means that more references fail the test than may be removed."""

    rejected: NDArray[np.bool_]
    gave_up: bool = False


def find_outliers(references: References, protected: NDArray[np.bool_]) -> Outliers:
    """Drop the worst reference and refit while it fails a t test at 1 % for the whole set."""
    total = len(references)
    rejected = np.zeros(total, bool)
    while (n := total - int(rejected.sum())) >= FEWEST_TO_TEST:
        remaining = np.flatnonzero(~rejected)
        fit = smooth_fit(references.subset(remaining), None)
        r, freedom = np.abs(fit.studentised), fit.freedom
        t = np.where(protected[remaining], 0, r * np.sqrt((freedom - 1) / np.maximum(freedom - r**2, 1e-12)))
        failing = int(np.sum(t > stdtrit(freedom - 1, 1 - 0.005 / n)))
        allowed = int(np.ceil(MOST_REMOVED * total - 1e-9)) - (total - n)
        if not failing or not allowed:
            return Outliers(rejected, gave_up=failing > 0)
        worst_first = remaining[np.argsort(-t, kind="stable")]
        rejected[worst_first[: min(failing, allowed) if n >= MANY_REFERENCES else 1]] = True
    return Outliers(rejected)
