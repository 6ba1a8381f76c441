"""Weighted least-squares polynomials, with their leave-one-out predictions.

They are sums of Legendre polynomials on the range of the data, which stay well conditioned at high degree.
For the coefficients of plain powers, give `linear.fit_linear` a Vandermonde matrix.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre, polyutils

from spectrakit.numerics.arrays import Array
from spectrakit.numerics.fitting.linear import LinearFit, fit_linear


@dataclass(frozen=True, eq=False)
class PolynomialFit:
    """A curve to call with x. `linear` is the fit of its Legendre coefficients, with `domain` as −1 to 1."""

    domain: tuple[float, float]
    linear: LinearFit

    @property
    def degree(self) -> int:
        return len(self.linear.coefficients) - 1

    @property
    def left_out(self) -> Array:
        """The prediction at each point from all the others."""
        return self.linear.left_out

    def __call__(self, x: Array) -> Array:
        return _legendre_design(x, self.domain, self.degree) @ self.linear.coefficients

    def prediction_sd(self, x: Array, scale: Array) -> Array:
        """The standard deviation of a new point about the fit, in units of its `scale`.

        For the design row a at x, it is s·√(1 + aᵀ(AᵀWA)⁻¹a/scale²): the point's noise and the curve's.
        """
        rows = _legendre_design(x, self.domain, self.degree) @ self.linear.covariance_root
        curve_variance = np.sum(rows**2, axis=1) / scale**2
        return np.asarray(np.sqrt(self.linear.residual_variance * (1 + curve_variance)), float)


def fit_polynomial(x: Array, y: Array, scale: Array, degree: int) -> PolynomialFit:
    """Fit y(x), where `scale` is proportional to each point's standard deviation."""
    domain = (float(x.min()), float(x.max()))
    return PolynomialFit(domain=domain, linear=fit_linear(_legendre_design(x, domain, degree), y, scale))


def _legendre_design(x: Array, domain: tuple[float, float], degree: int) -> Array:
    return np.asarray(legendre.legvander(polyutils.mapdomain(x, domain, (-1, 1)), degree), float)
