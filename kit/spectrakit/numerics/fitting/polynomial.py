"""Weighted least-squares polynomials, with their leave-one-out predictions."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre, polyutils

from spectrakit.numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class PolynomialFit:
    """`left_out` is the prediction at each point from the others, and `variance` is in units of scale²."""

    domain: tuple[float, float]
    coefficients: Array
    inverse_r: Array
    variance: float
    left_out: Array

    @property
    def degree(self) -> int:
        return len(self.coefficients) - 1

    def __call__(self, x: Array) -> Array:
        return _basis(x, self.domain, self.degree) @ self.coefficients

    def prediction_sd(self, x: Array, scale: Array) -> Array:
        """The standard deviation of a new point about the fit, in units of its `scale`."""
        rows = _basis(x, self.domain, self.degree) @ self.inverse_r
        sd: Array = np.sqrt(self.variance * (1 + np.sum(rows**2, axis=1) / scale**2))
        return sd


def fit_polynomial(x: Array, u: Array, scale: Array, degree: int) -> PolynomialFit:
    """Fit u(x), where `scale` is proportional to each point's standard deviation."""
    domain = (float(x.min()), float(x.max()))
    q, r = np.linalg.qr(_basis(x, domain, degree) / scale[:, None])
    inverse_r = np.linalg.pinv(r)
    projection = q.T @ (u / scale)
    residual = u / scale - q @ projection
    freedom = len(x) - degree - 1
    if freedom == 0:
        return PolynomialFit(domain, inverse_r @ projection, inverse_r, np.nan, np.full(len(x), np.nan))
    left_out = u - scale * residual / np.maximum(1 - np.sum(q**2, axis=1), np.finfo(float).eps)
    return PolynomialFit(domain, inverse_r @ projection, inverse_r, residual @ residual / freedom, left_out)


def _basis(x: Array, domain: tuple[float, float], degree: int) -> Array:
    return np.asarray(legendre.legvander(polyutils.mapdomain(x, domain, (-1, 1)), degree), float)
