"""What a refit without each reference would predict, where the refit also makes its choices again.

A model that chooses its own degree or flexibility has seen the reference that is left out, so the usual
e/(1 − h) of the chosen fit flatters it. These functions repeat the choice without that reference, by exact
updates of the one fit. Here e is a residual and h its leverage.
"""

from collections.abc import Sequence

import numpy as np

from spectrakit.analyses.calibration.curve.smooth import (
    LEAST_VARIANCE,
    NEGLIGIBLE_MODE,
    Modes,
    SmoothFit,
    flexibilities,
)
from spectrakit.numerics.arrays import Array, Indices
from spectrakit.numerics.fitting.linear import LinearFit

#: Enough to find a singular value to 1e-8 of itself, even from the widest bracket.
_BISECTIONS = 32


def smooth_errors(fit: SmoothFit, smoothing: float | None) -> Array:
    """For each of five or more points, the smooth fit of the others less its own value, over its scale.

    In the terms of `smooth.fit_smooth`, leaving out a point turns, for each g,

        ν into ν − 1,    ν·σ² into ν·σ² − e²/(1 − h),    Σ ln E into Σ ln E + ln(1 − h) + a constant.

    These give the likelihoods π of the refit, over its own range of g. Its error is −Σπ·e/(1 − h).
    """
    modes = fit.modes
    flexibility = flexibilities(*_extreme_singular_values(modes), smoothing)
    shrinkage = 1 + flexibility[:, :, None] * modes.singular**2  # (point, g, mode)
    unfitted = 1 / shrinkage
    residual = modes.rest[:, None] + np.einsum("pgm,pm->pg", unfitted, modes.left * modes.amplitude)
    one_less_leverage = modes.rest_share[:, None] + np.einsum("pgm,pm->pg", unfitted, modes.left**2)
    one_less_leverage = np.maximum(one_less_leverage, np.finfo(float).tiny)
    error = -residual / one_less_leverage

    degrees_of_freedom = fit.degrees_of_freedom - 1
    sum_of_squares = modes.rest @ modes.rest + unfitted @ modes.amplitude**2 + residual * error
    variance = np.maximum(sum_of_squares / degrees_of_freedom, LEAST_VARIANCE)
    log_determinant = np.sum(np.log(shrinkage), axis=2) + np.log(one_less_leverage)
    log_likelihood = -0.5 * (degrees_of_freedom * np.log(variance) + log_determinant)
    weight = np.exp(log_likelihood - log_likelihood.max(axis=1, keepdims=True))
    return np.asarray(np.average(error, axis=1, weights=weight), float)


def _extreme_singular_values(modes: Modes) -> tuple[Array, Array]:
    """The strongest and the weakest S of the fit without each point, each of shape (n,)."""
    singular = modes.singular
    negligible = NEGLIGIBLE_MODE * singular[0]
    if len(singular) == 1:
        only = _singular_value_between(modes, negligible, singular[0])
        return only, only
    strongest = _singular_value_between(modes, singular[1], singular[0])
    weakest = _singular_value_between(modes, singular[-1], singular[-2])
    if modes.rest_share.any():
        # With more points than modes, the weakest mode survives unless this point alone showed it.
        weakened = _singular_value_between(modes, negligible / 2, singular[-1])
        weakest = np.where(weakened > negligible, weakened, weakest)
    return strongest, weakest


def _singular_value_between(modes: Modes, lower: float, upper: float) -> Array:
    """Without a point, one singular value s lies between each two neighbouring ones of the whole fit.

    It is the root of Σ U²/(S² − s²) − rest_share/s², summed along that point's row of U, which rises from
    one S to the next. This secular equation is solved by bisection in ln s.
    """
    share = np.column_stack([modes.left**2, modes.rest_share])
    poles = np.append(modes.singular**2, 0)
    square = np.full(len(share), lower * upper)
    log_step = np.log(upper / lower)
    with np.errstate(divide="ignore", invalid="ignore"):
        for _ in range(_BISECTIONS):
            log_step /= 2
            is_too_high = (share / (poles - square[:, None])).sum(axis=1) > 0
            square *= np.where(is_too_high, np.exp(-log_step), np.exp(log_step))
    return np.asarray(np.sqrt(square), float)


def best_fit_without_each(fits: Sequence[LinearFit], relative_sd: Array) -> Indices:
    """For each point, which of the `fits` has the least leave-one-out error among the other points.

    With the hat matrix H, leaving out point i adds H[i, j]·e[i]/(1 − h[i]) to the residual of point j,
    and H[i, j]²/(1 − h[i]) to its leverage. The errors are weighted residuals times `relative_sd`.
    """
    sums_of_squares = []
    for fit in fits:
        hat = fit.basis @ fit.basis.T
        one_less_leverage = np.maximum(1 - fit.leverage, np.finfo(float).eps)
        influence = hat / one_less_leverage[:, None]
        residual = fit.weighted_residuals + influence * fit.weighted_residuals[:, None]
        error = relative_sd * residual / np.maximum(one_less_leverage - influence * hat, np.finfo(float).eps)
        np.fill_diagonal(error, 0)
        sums_of_squares.append(np.sum(error**2, axis=1))
    return np.asarray(np.argmin(sums_of_squares, axis=0), np.intp)
