"""What the residuals of a fit to measured lags say about it. Lags are in seconds.

Near the fitted value the model's lags are linear in the parameter, with the fit's Jacobian J. So these
checks are linear fits to the residuals, and fly no ions.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtr

from spectrakit.analyses.timelag.methods.measured import MeasuredLags, ParameterFit
from spectrakit.numerics.arrays import Array, Mask
from spectrakit.numerics.fitting.linear import fit_linear
from spectrakit.numerics.fitting.residuals import FALSE_ALARM

#: The model's lags are interpolated, so a misfit below this share of the lags is not held against them.
_NEGLIGIBLE = 0.01
_FEWEST_FOR_DELAY = 3
_FEWEST_FOR_OUTLIER = 4


class TriggerDelay(NamedTuple):
    """A constant by which the true lags exceed those read, if it is fitted beside the parameter.

    `parameter_doubt` is how far that moves the parameter, or its standard error there if that is greater.
    """

    delay: float = np.nan
    error: float = np.nan
    parameter_doubt: float = 0.0
    is_significant: bool = False


class CheckedFit(NamedTuple):
    """`error` is the parameter's, and `relative_misfit` the norm of the residuals over that of the lags."""

    error: float
    trigger: TriggerDelay
    is_outlier: Mask
    relative_misfit: float


def check_fit(fit: ParameterFit, measured: MeasuredLags) -> CheckedFit:
    """Look for a delay and for a misread lag.

    The parameter absorbs most of a delay long before the residuals show it. So the doubt that a fitted
    delay would leave is added in quadrature to its standard error, whether or not the delay is significant.
    """
    if np.isnan(fit.value):
        no_outlier = np.zeros(len(measured.mz), bool)
        return CheckedFit(error=np.nan, trigger=TriggerDelay(), is_outlier=no_outlier, relative_misfit=np.nan)
    trigger = _trigger_delay(fit, measured)
    return CheckedFit(
        error=float(np.hypot(fit.error, trigger.parameter_doubt)),
        trigger=trigger,
        is_outlier=_outlier(fit, measured),
        relative_misfit=float(np.linalg.norm(fit.residual) / np.linalg.norm(measured.lag)),
    )


def _trigger_delay(fit: ParameterFit, measured: MeasuredLags) -> TriggerDelay:
    """Fit residual = delay − J·shift, and test the delay by Student's t with n − 2 degrees of freedom."""
    size = np.abs(fit.jacobian).max()
    acts_like_delay = np.ptp(fit.jacobian) < _NEGLIGIBLE * size
    if len(measured.mz) < _FEWEST_FOR_DELAY or acts_like_delay:
        return TriggerDelay()
    line = fit_linear(np.column_stack([np.ones(len(measured.mz)), -fit.jacobian / size]), fit.residual)
    delay, scaled_shift = line.coefficients
    error, scaled_shift_error = line.standard_errors
    is_large = abs(delay) > _NEGLIGIBLE * measured.lag.mean()
    return TriggerDelay(
        delay=float(delay),
        error=float(error),
        parameter_doubt=float(max(abs(scaled_shift), scaled_shift_error) / size),
        is_significant=bool(is_large and _chance(delay, error, line.degrees_of_freedom) < FALSE_ALARM),
    )


def _outlier(fit: ParameterFit, measured: MeasuredLags) -> Mask:
    """The worst lag, if it fails a t test against the scatter of the others.

    With the leverage h = J²/ΣJ², the others have the variance s² = (Σr² − r²/(1 − h))/(n − 2), and
    r/(s·√(1 − h)) follows Student's t. The chance is multiplied by n, since the worst of n is tested.
    """
    count = len(measured.mz)
    is_outlier = np.zeros(count, bool)
    if count < _FEWEST_FOR_OUTLIER:
        return is_outlier
    leverage = fit.jacobian**2 / (fit.jacobian @ fit.jacobian)
    own_square = fit.residual**2 / np.maximum(1 - leverage, np.finfo(float).eps)
    worst = np.argmax(own_square)
    others_variance = max(fit.residual @ fit.residual - own_square[worst], 0) / (count - 2)
    chance = count * _chance(np.sqrt(own_square[worst]), np.sqrt(others_variance), count - 2)
    is_outlier[worst] = chance < FALSE_ALARM and abs(fit.residual[worst]) > _NEGLIGIBLE * measured.lag.mean()
    return is_outlier


def _chance(value: Array, error: Array, degrees_of_freedom: int) -> float:
    """That of so large a value of either sign, if it is truly 0."""
    return float(2 * stdtr(degrees_of_freedom, -abs(value) / error)) if error else 0.0
