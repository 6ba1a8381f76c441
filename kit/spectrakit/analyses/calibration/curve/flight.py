"""The constants of t = k·√m + C + D·m, Erickson's equation 3.2 with an optional term in m."""

from dataclasses import dataclass

import numpy as np

from spectrakit.numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class Flight:
    """`terms` are C, k and perhaps D. `left_out` is each reference's time as the others predict it."""

    terms: Array
    covariance: Array
    left_out: Array

    def mass(self, time: Array) -> Array:
        """NaN where no mass has that time."""
        start, k, curvature = np.append(self.terms, 0.0)[:3]
        square = k**2 + 4 * curvature * (time - start)
        root = 2 * (time - start) / (k + np.sign(k) * np.sqrt(np.where(square >= 0, square, np.nan)))
        return np.asarray(np.where(root > 0, root, np.nan) ** 2, float)


def fitted(time: Array, mz: Array, scale: Array, mass_term: bool) -> Flight:
    """By least squares in time, since a recorder's error is the same at every mass but for `scale`."""
    design = np.sqrt(mz)[:, None] ** np.arange(2 + mass_term) / scale[:, None]
    q, r = np.linalg.qr(design)
    inverse = np.linalg.pinv(r)
    terms = inverse @ (q.T @ (time / scale))
    residual, freedom = time / scale - design @ terms, len(time) - len(terms)
    if not freedom:
        return Flight(terms, np.full((len(terms),) * 2, np.nan), np.full(len(time), np.nan))
    left_out = time - scale * residual / np.maximum(1 - np.sum(q**2, axis=1), np.finfo(float).eps)
    return Flight(terms, inverse @ inverse.T * (residual @ residual) / freedom, left_out)
