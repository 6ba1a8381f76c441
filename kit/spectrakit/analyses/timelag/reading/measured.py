"""Measured best lags and peak widths, beside the model's."""

from collections.abc import Callable
from typing import Any

import numpy as np

from spectrakit.analyses.timelag.methods import flight
from spectrakit.analyses.timelag.methods.flight import Instrument
from spectrakit.analyses.timelag.methods.peaks import peak_of
from spectrakit.analyses.timelag.methods.profiles import profiles_of
from spectrakit.analyses.timelag.methods.surface import build_surface
from spectrakit.analyses.timelag.reading.instrument import instrument_of
from spectrakit.analyses.timelag.settings import TimeLagSettings
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.inputs import InputData
from spectrakit.core.results import Variables, variable
from spectrakit.core.settings.values import item_at
from spectrakit.core.wording import listing, plus_minus, quoted, significant
from spectrakit.numerics.arrays import Array
from spectrakit.numerics.fitting.linear import fit_linear
from spectrakit.units import MASS_UNITS, SECONDS

MAX_ROWS = 1000
_WORST_FIT = 0.3  # of the measured lags


def lag_variables(table: InputData, instrument: Instrument) -> Variables:
    """The pairs, the model's best lags, and equation 2.10: lag = slope·√(m/z) + intercept."""
    mz, lag = _masses(table), _times(table, "lag", "µs")
    coefficients, errors = np.full(2, np.nan), np.full(2, np.nan)
    if len(np.unique(mz)) > 1:
        design = np.column_stack([np.sqrt(mz), np.ones(len(mz))])
        line = fit_linear(design, 1e6 * lag)
        coefficients = line.coefficients
        errors = line.standard_errors
    return {
        "pair_mz": variable("pair", mz, "u", "m/z of a measured lag"),
        "pair_lag": variable("pair", 1e6 * lag, "µs", "measured best lag"),
        "pair_model_lag": variable(
            "pair", 1e6 * _best_lags(instrument, mz, lag), "µs", "the model's best lag"
        ),
        "lag_slope": variable((), coefficients[0], "µs/u^0.5", "slope of measured lag against √(m/z)"),
        "lag_slope_error": variable((), errors[0], "µs/u^0.5", "its standard error"),
        "lag_intercept": variable((), coefficients[1], "µs", "intercept of that line"),
        "lag_intercept_error": variable((), errors[1], "µs", "its standard error"),
    }


def effective_parameter(table: InputData, values: dict[str, Any]) -> tuple[Variables, list[Finding]]:
    """The value of one setting with which the model's best lags match the measured ones, by least squares."""
    settings = TimeLagSettings().changed(values)
    mz, lag, name = _masses(table), _times(table, "lag", "µs"), settings.fit_parameter
    start = item_at(values, name)
    if type(start) is not float:
        raise InputError(
            f"fit_parameter cannot be {quoted(name)}. "
            "Name a number such as extraction_v or stages.2.potential_v."
        )

    def misfit(value: float) -> Array:
        try:
            return _best_lags(instrument_of(settings.changed({name: value})), mz, lag) - lag
        except InputError:
            return np.full(len(mz), np.inf)

    # From below the space focus there is no slope to follow, so other starts are tried too.
    for factor in (1, 1.3, 0.75, 1.8):
        value, error, residual = _gauss_newton(misfit, factor * start)
        if np.linalg.norm(residual) < _WORST_FIT * np.linalg.norm(lag):
            break
    else:
        value, error, residual = np.nan, np.nan, np.nan * lag
    unit = (
        settings.specs()[name].unit
        if "." not in name
        else {"v": "V", "mm": "mm"}.get(name.rpartition("_")[2], "")
    )
    variables = {
        "effective_value": variable((), value, unit or "1", f"fitted {name}"),
        "effective_value_error": variable((), error, unit or "1", "its standard error"),
        "pair_fitted_lag": variable("pair", 1e6 * (lag + residual), "µs", "the best lag with that value"),
    }
    if np.isnan(value):
        message = (
            f"No value of {name} near {start:g} fits the measured lags. Try another fit_parameter, "
            "or check their unit."
        )
        return variables, [Finding("warning", "fit_failed", message)]
    rms = significant(1e6 * float(np.sqrt(np.mean(residual**2))))
    message = (
        f"The measured lags fit {name} = {plus_minus(value, error)} {unit}, to {rms} µs RMS. "
        f"The map still uses {start:g}."
    )
    return variables, [Finding("info", "effective_parameter", message)]


def _gauss_newton(misfit: Callable[[float], Array], value: float) -> tuple[float, float, Array]:
    """The least-squares value, its standard error and the residuals. NaN if the value has no effect."""
    scale, residual = abs(value) or 1.0, misfit(value)
    for _ in range(12 if np.isfinite(residual).all() else 0):
        slope = (misfit(value + 2e-3 * scale) - residual) / (2e-3 * scale)
        # Less than a picosecond for the whole value is the interpolation's noise.
        if not np.isfinite(slope).all() or np.abs(slope).max() * scale < 1e-12:
            break
        step = float(np.clip(-(slope @ residual) / (slope @ slope), -scale / 4, scale / 4))
        while (
            abs(step) > 2e-4 * scale
            and not np.sum((trial := misfit(value + step)) ** 2) < residual @ residual
        ):
            step /= 3
        if abs(step) <= 2e-4 * scale:
            variance = residual @ residual / (len(residual) - 1) if len(residual) > 1 else np.nan
            return value, float(np.sqrt(variance / (slope @ slope))), residual
        value, residual, scale = value + step, trial, max(scale, abs(value + step))
    return np.nan, np.nan, np.full(len(residual), np.nan)


def width_variables(table: InputData, instrument: Instrument, usual_lag: float) -> Variables:
    """Widths with no lag of their own are compared at `usual_lag`."""
    mz = _masses(table)
    lag = _times(table, "lag", "µs") if "lag" in table.data else np.full(len(mz), usual_lag)
    if table.data["fwhm"].attrs.get("units") in MASS_UNITS:
        width = (
            _in_range(table, "fwhm", table.data["fwhm"].values, 0, 1e7)
            * flight.central_time(instrument, mz, lag)
            / (2 * mz)
        )
    else:
        width = _times(table, "fwhm", "ns")
    model = [peak_of(instrument, m, delay, points=161).fwhm for m, delay in zip(mz, lag, strict=True)]
    return {
        "width_mz": variable("width", mz, "u", "m/z of a measured width"),
        "width_lag": variable("width", 1e6 * lag, "µs", "its lag"),
        "width_measured": variable("width", 1e9 * width, "ns", "measured width"),
        "width_model": variable("width", 1e9 * np.array(model), "ns", "the model's width"),
    }


def _best_lags(instrument: Instrument, mz: Array, measured: Array) -> Array:
    focus = np.nan_to_num(flight.first_order_lag(instrument, mz))
    lags = (0.0, max(2 * float(measured.max()), 1.5 * float(focus.max()), 1e-9))
    surface = build_surface(instrument, (float(mz.min()), float(mz.max())), lags, least_height=0.5)
    return profiles_of(surface, mz, lags).best_lag


def _masses(table: InputData) -> Array:
    if (count := table.data.sizes["row"]) > MAX_ROWS:
        raise InputError(f"{table.label} has {count} rows, and the limit is {MAX_ROWS}. Keep the best peaks.")
    return _in_range(table, "mz", table.data["mz"].values, 0.5, 1e7)


def _times(table: InputData, name: str, usual_unit: str) -> Array:
    unit = table.data[name].attrs.get("units", usual_unit)
    if unit not in SECONDS:
        raise InputError(f"{table.label}: {name} is in {quoted(unit)}. Give it in ns or µs.")
    return SECONDS[unit] * _in_range(table, name, table.data[name].values, 0, 0.01 / SECONDS[unit])


def _in_range(table: InputData, name: str, values: Array, low: float, high: float) -> Array:
    if len(rows := np.flatnonzero((values < low) | (values > high))):
        raise InputError(
            f"{table.locate(rows)}: {name} must be from {low:g} to {high:g}, not {listing(values[rows], 3)}."
        )
    return values
