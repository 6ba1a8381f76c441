"""What a calibration says about a time-of-flight instrument."""

import numpy as np
import xarray as xr

from spectrakit.analyses.calibration.curve.calibration import Calibration
from spectrakit.analyses.calibration.curve.laws import ppm
from spectrakit.core.results import Variables, variable
from spectrakit.core.wording import plus_minus


def flight_constants(calibration: Calibration, unit: str) -> Variables:
    """Of the bare law through the references in use, whichever model gives the masses."""
    fit = calibration.flight
    if fit is None or not fit.mass_rises_with_time:
        return {}
    equation = "t = k·√m + C"
    units = {"C": unit, "k": f"{unit}/√u"}
    if fit.has_mass_term:
        equation += " + D·m"
        units["D"] = f"{unit}/u"
    symbols = list(units)
    residual = ppm(fit.mass(calibration.position), calibration.mz)
    variables = {
        "flight_term": variable("flight_term", symbols, "1", "constant"),
        "other_flight_term": variable("other_flight_term", symbols, "1", "constant"),
        "flight_covariance": variable(
            ("flight_term", "other_flight_term"),
            fit.covariance,
            "1",
            "in the product of the constants' units",
        ),
        "flight_residual_ppm": variable("reference", residual, "ppm", f"the error of m/z by {equation}"),
    }
    errors = np.sqrt(np.diag(fit.covariance))
    for symbol, value, error in zip(symbols, fit.coefficients, errors, strict=True):
        name = f"flight_{symbol.lower()}"
        variables[name] = variable((), value, units[symbol], f"{symbol} in {equation}")
        variables[f"{name}_error"] = variable((), error, units[symbol], "its standard deviation")
    return variables


def constants_in_words(result: xr.Dataset) -> str:
    """Such as ``k = 3.094 ± 0.012, C = 0.016 ± 0.010``."""
    parts = []
    for symbol in ("k", "C", "D"):
        name = f"flight_{symbol.lower()}"
        if name in result:
            value = result[name].item()
            error = result[f"{name}_error"].item()
            stated = plus_minus(value, error) if error > 0 else f"{value:.6g}"
            parts.append(f"{symbol} = {stated}")
    return ", ".join(parts)
