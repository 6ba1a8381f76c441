"""Measured best lags and peak widths, beside the model's. Lags and widths are in seconds."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from spectrakit.analyses.timelag.methods.flight import central_time
from spectrakit.analyses.timelag.methods.focus import first_order_lag
from spectrakit.analyses.timelag.methods.instrument import Instrument
from spectrakit.analyses.timelag.methods.peaks import peak_of
from spectrakit.analyses.timelag.methods.profiles import profiles_of
from spectrakit.analyses.timelag.methods.surface_building import build_surface
from spectrakit.numerics.arrays import Array
from spectrakit.numerics.fitting.linear import fit_linear

# From below the space focus there is no slope to follow, so a fit starts from several multiples of the value.
_START_FACTORS = (1, 1.3, 0.75, 1.8)
# A fit has failed if the norm of its residuals is this share of that of the measured lags.
_WORST_FIT = 0.3
_MOST_ITERATIONS = 12
# As shares of the parameter's size.
_DIFFERENCE_STEP = 2e-3
_SMALLEST_STEP = 2e-4
# Less than a picosecond for the whole value is the interpolation's noise.
_LEAST_EFFECT = 1e-12


class MeasuredLags(NamedTuple):
    """Masses, and the lag that was found best for each."""

    mz: Array
    lag: Array


class MeasuredWidths(NamedTuple):
    """Masses, each with its lag if that is known, and its FWHM. That is in u if it `is_in_mass`."""

    mz: Array
    lag: Array | None
    fwhm: Array
    is_in_mass: bool


class LagLine(NamedTuple):
    """Erickson's equation 2.10, lag [µs] = slope·√(m/z) + intercept, with standard errors."""

    slope: float = np.nan
    slope_error: float = np.nan
    intercept: float = np.nan
    intercept_error: float = np.nan


def lag_line(measured: MeasuredLags) -> LagLine:
    """The unweighted least-squares line. It needs two different masses."""
    if len(np.unique(measured.mz)) < 2:
        return LagLine()
    design = np.column_stack([np.sqrt(measured.mz), np.ones(len(measured.mz))])
    line = fit_linear(design, 1e6 * measured.lag)
    slope, intercept = line.coefficients
    slope_error, intercept_error = line.standard_errors
    return LagLine(slope=slope, slope_error=slope_error, intercept=intercept, intercept_error=intercept_error)


def model_lags(instrument: Instrument, measured: MeasuredLags) -> Array:
    """The model's best lag for each mass, sought well beyond the measured lags and the first-order focus."""
    mz = measured.mz
    focus = np.nan_to_num(first_order_lag(instrument, mz))
    lag_range = (0.0, max(2 * float(measured.lag.max()), 1.5 * float(focus.max()), 1e-9))
    surface = build_surface(instrument, (float(mz.min()), float(mz.max())), lag_range, least_height=0.5)
    return profiles_of(surface, mz, lag_range).best_lag


class ParameterFit(NamedTuple):
    """A value, its standard error, and each model lag less the measured one. All are NaN if it failed.

    `jacobian` is the change in each model lag for a unit of the parameter.
    """

    value: float
    error: float
    residual: Array
    jacobian: Array


def fit_parameter(
    instrument_with: Callable[[float], Instrument | None], start: float, measured: MeasuredLags
) -> ParameterFit:
    """The value of one parameter with which the model's best lags match the measured ones, by least squares.

    `instrument_with` gives the instrument for a value, or None if that is impossible.
    """

    def residual_at(value: float) -> Array:
        instrument = instrument_with(value)
        if instrument is None:
            return np.full(len(measured.mz), np.inf)
        return model_lags(instrument, measured) - measured.lag

    for factor in _START_FACTORS:
        fit = _gauss_newton(residual_at, factor * start)
        if fit is not None and np.linalg.norm(fit.residual) < _WORST_FIT * np.linalg.norm(measured.lag):
            return fit
    unknown = np.full(len(measured.mz), np.nan)
    return ParameterFit(value=np.nan, error=np.nan, residual=unknown, jacobian=unknown)


def _gauss_newton(residual_at: Callable[[float], Array], value: float) -> ParameterFit | None:
    """Minimise r·r, or give None if the value is impossible, has no effect or does not settle.

    With the Jacobian J from a forward difference, the step is −J·r/J·J. It is kept within a quarter of the
    value's size, and cut to a third until it lowers r·r. The standard error is √(r·r/(n − 1)/J·J).
    """
    size = abs(value) or 1.0
    residual = residual_at(value)
    if not np.isfinite(residual).all():
        return None
    for _ in range(_MOST_ITERATIONS):
        jacobian = (residual_at(value + _DIFFERENCE_STEP * size) - residual) / (_DIFFERENCE_STEP * size)
        if not np.isfinite(jacobian).all() or np.abs(jacobian).max() * size < _LEAST_EFFECT:
            return None
        step = float(np.clip(-(jacobian @ residual) / (jacobian @ jacobian), -size / 4, size / 4))
        while abs(step) > _SMALLEST_STEP * size:
            trial_residual = residual_at(value + step)
            if np.sum(trial_residual**2) < residual @ residual:
                break
            step /= 3
        else:
            degrees_of_freedom = len(residual) - 1
            variance = residual @ residual / degrees_of_freedom if degrees_of_freedom else np.nan
            error = float(np.sqrt(variance / (jacobian @ jacobian)))
            return ParameterFit(value=value, error=error, residual=residual, jacobian=jacobian)
        value += step
        residual = trial_residual
        size = max(size, abs(value))
    return None


class ComparedWidths(NamedTuple):
    """Each measured FWHM and the model's, at its mass and lag."""

    mz: Array
    lag: Array
    measured: Array
    model: Array


def compare_widths(instrument: Instrument, widths: MeasuredWidths, lag: Array) -> ComparedWidths:
    """The model's widths, at a `lag` for each. As t goes with √m, a width Δm in mass is Δt = Δm·t/2m."""
    measured = widths.fwhm
    if widths.is_in_mass:
        measured = widths.fwhm * central_time(instrument, widths.mz, lag) / (2 * widths.mz)
    peaks = [peak_of(instrument, mz, its_lag, points=161) for mz, its_lag in zip(widths.mz, lag, strict=True)]
    model = np.array([peak.fwhm for peak in peaks])
    return ComparedWidths(mz=widths.mz, lag=lag, measured=measured, model=model)
