"""The constants of t = k·√m + C + D·m, Erickson's equation 3.2 with an optional term in m."""

from dataclasses import dataclass

import numpy as np

from spectrakit.numerics.arrays import Array
from spectrakit.numerics.fitting.linear import fit_linear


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
    design = np.asarray(np.sqrt(mz)[:, None] ** np.arange(3 if mass_term else 2), float)
    fit = fit_linear(design, time, scale)
    return Flight(terms=fit.coefficients, covariance=fit.covariance, left_out=fit.left_out)
