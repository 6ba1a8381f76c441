"""The interpolating cubic spline of Jardim, chapter 2. Equation numbers are the thesis's."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_banded

from spectrakit.numerics.arrays import Array

# A knot's influence at least halves with each knot passed, so knots this far apart can be left out together.
_INDEPENDENT_KNOTS = 40


@dataclass(frozen=True, eq=False)
class Spline:
    """Rising `knots`, and c1 to c4 of equation 16 as the rows of `coefficients`."""

    knots: Array
    coefficients: Array

    def __call__(self, x: Array) -> Array:
        """Equation 16. Beyond the knots, where Jardim's program stopped, the end cubics go on."""
        k = np.searchsorted(self.knots[1:-1], x)
        to_next = self.knots[k + 1] - x
        from_last = x - self.knots[k]
        c1, c2, c3, c4 = self.coefficients[:, k]
        values: Array = c1 * to_next**3 + c2 * from_last**3 + c3 * to_next + c4 * from_last
        return values


def fit_spline(x: Array, m: Array, natural: bool = False) -> Spline:
    """The spline through (x, m), x rising. Its ends are not-a-knot, or have no curvature if `natural`."""
    d = np.diff(x)
    z = _second_derivatives(d, np.diff(m) / d, natural)
    cubic = [z[:-1] / (6 * d), z[1:] / (6 * d)]
    linear = [m[:-1] / d - z[:-1] * d / 6, m[1:] / d - z[1:] * d / 6]
    return Spline(x, np.array(cubic + linear))


def _second_derivatives(d: Array, slopes: Array, natural: bool) -> Array:
    """Z at each knot, from the intervals' widths d and the slopes of their chords.

    Inside: d[k−1]·Z[k−1]/6 + (d[k−1] + d[k])·Z[k]/3 + d[k]·Z[k+1]/6 = slopes[k] − slopes[k−1]  (equation 11).
    At a not-a-knot end: (Z[1] − Z[0])/d[0] = (Z[2] − Z[1])/d[1], or its mirror image  (equations 14 and 15).
    """
    n = len(d) + 1
    if n == 2:
        return np.zeros(2)
    if n == 3 and not natural:
        return np.full(3, 2 * (slopes[1] - slopes[0]) / d.sum())  # both end conditions say: one parabola
    bands = np.zeros((5, n))  # bands[2 + i - j, j] is the matrix element (i, j)
    bands[3, :-2] = d[:-1] / 6
    bands[2, 1:-1] = (d[:-1] + d[1:]) / 3
    bands[1, 2:] = d[1:] / 6
    if natural:
        bands[2, [0, -1]] = 1
    else:
        bands[2, 0] = d[1]
        bands[1, 1] = -(d[0] + d[1])
        bands[0, 2] = d[0]

        bands[2, -1] = d[-2]
        bands[3, -2] = -(d[-1] + d[-2])
        bands[4, -3] = d[-1]
    right = np.zeros(n)
    right[1:-1] = np.diff(slopes)
    return np.asarray(solve_banded((2, 2), bands, right, check_finite=False), float)


def leave_one_out(x: Array, m: Array, natural: bool = False) -> Array:
    """What the spline through all the other knots predicts at each. NaN with fewer than three knots."""
    predicted = np.full(len(x), np.nan)
    if len(x) >= 3:
        turn = np.arange(len(x)) % _INDEPENDENT_KNOTS
        for first in range(min(len(x), _INDEPENDENT_KNOTS)):
            out = turn == first
            predicted[out] = fit_spline(x[~out], m[~out], natural)(x[out])
    return predicted
