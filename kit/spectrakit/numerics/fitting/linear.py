"""Weighted linear least squares, with errors, leverages and leave-one-out predictions.

The model is y = A·c + noise, for a design matrix A of n observations by p coefficients. Each row of A and
of y is divided by that observation's standard deviation, which is the weighting W = diag(1/σ²).

`fit_linear` fits one set of observations. `linear_estimator` gives the matrices that would fit any set.
Where the data may not fix every coefficient, use `identifiability.ScaledSVD`, which says which they fix.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from spectrakit.numerics.arrays import Array
from spectrakit.numerics.fitting.identifiability import unit_columns

#: A singular value below this share of the largest is rounding error. It is `numpy.linalg.pinv`'s limit.
_ROUNDING = 1e-15


@dataclass(frozen=True, eq=False)
class LinearFit:
    """The result of `fit_linear`, for n observations and p coefficients.

    Attributes
    ----------
    coefficients : (p,)
        The c that minimises χ² = Σ ((y − A·c)/scale)².
    covariance_root : (p, p)
        R⁻¹, such that (AᵀWA)⁻¹ = R⁻¹·R⁻ᵀ.
    basis : (n, p)
        Q, whose orthonormal columns span those of the weighted design. The hat matrix is Q·Qᵀ.
    observed, scale : (n,)
        As they were given. The scale may be one number.
    weighted_residuals : (n,)
        (y − A·c)/scale.
    """

    coefficients: Array
    covariance_root: Array
    basis: Array
    observed: Array
    scale: Array | float
    weighted_residuals: Array

    @property
    def degrees_of_freedom(self) -> int:
        """n − p."""
        return len(self.observed) - len(self.coefficients)

    @property
    def chi2(self) -> float:
        """The sum of the squared weighted residuals."""
        return float(self.weighted_residuals @ self.weighted_residuals)

    @property
    def residual_variance(self) -> float:
        """s² = χ²/(n − p), in units of scale². It is NaN if no observation is spare."""
        return self.chi2 / self.degrees_of_freedom if self.degrees_of_freedom > 0 else np.nan

    @property
    def unscaled_covariance(self) -> Array:
        """(AᵀWA)⁻¹: the coefficients' covariance if `scale` is the true standard deviation."""
        return self.covariance_root @ self.covariance_root.T

    @property
    def covariance(self) -> Array:
        """s²·(AᵀWA)⁻¹: the coefficients' covariance, with the size of the noise taken from the residuals."""
        return self.residual_variance * self.unscaled_covariance

    @property
    def standard_errors(self) -> Array:
        """The square roots of the diagonal of `covariance`."""
        return np.sqrt(np.diag(self.covariance))

    @property
    def leverage(self) -> Array:
        """h, the diagonal of the hat matrix: how far each fitted value follows its own observation."""
        return np.asarray(np.sum(self.basis**2, axis=1), float)

    @property
    def left_out(self) -> Array:
        """Each observation as a fit to all the others predicts it, or NaN if none is spare.

        No refit is needed, since leaving a point out enlarges its residual by 1/(1 − h).
        """
        if self.degrees_of_freedom <= 0:
            return np.full(len(self.observed), np.nan)
        one_less_leverage = np.maximum(1 - self.leverage, np.finfo(float).eps)
        return np.asarray(self.observed - self.scale * self.weighted_residuals / one_less_leverage, float)


def fit_linear(design: Array, observed: Array, scale: Array | None = None) -> LinearFit:
    """Fit observed = design @ coefficients by weighted least squares.

    With the decomposition √W·A = Q·R, the solution is c = R⁻¹·Qᵀ·√W·y.

    Parameters
    ----------
    design : (n, p)
        Its columns must be independent, and should be of similar size, since they are not rescaled.
    observed : (n,)
    scale : (n,), optional
        Proportional to each observation's standard deviation. Without it, all weigh the same.
    """
    weighted_design = design if scale is None else design / scale[:, None]
    weighted_observed = observed if scale is None else observed / scale
    q, r = np.linalg.qr(weighted_design)
    inverse_r = _pseudoinverse(r)
    projection = q.T @ weighted_observed
    return LinearFit(
        coefficients=inverse_r @ projection,
        covariance_root=inverse_r,
        basis=q,
        observed=observed,
        scale=1.0 if scale is None else scale,
        weighted_residuals=weighted_observed - q @ projection,
    )


def _pseudoinverse(matrix: Array) -> Array:
    """As `numpy.linalg.pinv`, whose checks take longer than the work itself for a small matrix."""
    left, singular, right_transposed = np.linalg.svd(matrix, full_matrices=False)
    inverse_singular = 1 / np.where(singular > _ROUNDING * singular[0], singular, np.inf)
    return np.asarray(right_transposed.T @ (inverse_singular[:, None] * left.T), float)


@dataclass(frozen=True, eq=False)
class LinearEstimator:
    """A weighted fit as linear maps of the observations y, through which any error can be propagated.

    Attributes
    ----------
    gain : (p, n)
        G = (AᵀWA)⁻¹AᵀW. The coefficients are G·y.
    hat : (n, n)
        H = A·G. The fitted values are H·y.
    """

    gain: Array
    hat: Array


def linear_estimator(design: Array, variance: Array) -> LinearEstimator:
    """The gain and hat matrices of an (n, p) design of full rank, for observations with these n variances.

    They come from a QR decomposition, since the normal equations would square the condition number.
    """
    sd = np.sqrt(variance)
    unit_design, lengths = unit_columns(design / sd[:, None])
    q, r = np.linalg.qr(unit_design)
    return LinearEstimator(
        gain=solve_triangular(r, q.T, check_finite=False) / lengths[:, None] / sd,
        hat=sd[:, None] * (q @ q.T) / sd,
    )
