"""What a calibration says about a time-of-flight instrument."""

import numpy as np
import xarray as xr

from spectrakit.analyses.calibration.curve import flight
from spectrakit.analyses.calibration.curve.calibration import Calibration
from spectrakit.analyses.calibration.curve.laws import ppm
from spectrakit.core.findings import Finding
from spectrakit.core.results import Variables, variable
from spectrakit.core.wording import counted, plus_minus
from spectrakit.numerics.arrays import Array


def constants(calibration: Calibration, unit: str, mass_term: bool) -> tuple[Variables, list[Finding]]:
    """Of the bare law through the references in use, whichever model gives the masses."""
    used = calibration.used
    if used.law.name != "tof" and not mass_term:
        return {}, []
    fit = flight.fitted(used.position, used.mz, used.relative_sd, mass_term)
    if fit.terms[1] <= 0:
        message = "Mass falls as the position rises, so these are no flight times, and k and C are not given."
        return {}, [Finding("warning", "not_flight_times", message)]
    names, units = ["C", "k", "D"][: len(fit.terms)], [unit, f"{unit}/√u", f"{unit}/u"]
    law, errors = "t = k·√m + C" + " + D·m" * mass_term, np.sqrt(np.diag(fit.covariance))
    residual = ppm(fit.mass(calibration.position), calibration.mz)
    variables = {
        "flight_term": variable("flight_term", names, "1", "constant"),
        "other_flight_term": variable("other_flight_term", names, "1", "constant"),
        "flight_covariance": variable(
            ("flight_term", "other_flight_term"),
            fit.covariance,
            "1",
            "in the product of the constants' units",
        ),
        "flight_residual_ppm": variable("reference", residual, "ppm", f"the error of m/z by {law}"),
    }
    for name, value, error, own in zip(names, fit.terms, errors, units, strict=False):
        variables[f"flight_{name.lower()}"] = variable((), value, own, f"{name} in {law}")
        variables[f"flight_{name.lower()}_error"] = variable((), error, own, "its standard deviation")
    return variables, []


def in_words(result: xr.Dataset) -> str:
    def stated(name: str) -> str:
        value, error = result[name].item(), result[f"{name}_error"].item()
        return plus_minus(value, error) if error > 0 else f"{value:.6g}"

    names = [name for name in "kCD" if f"flight_{name.lower()}" in result]
    return ", ".join(f"{name} = {stated(f'flight_{name.lower()}')}" for name in names)


def integer_flags(mz: Array, tolerance: float | None) -> tuple[Variables, list[Finding]]:
    if tolerance is None:
        return {}, []
    is_off = np.abs(mz - np.round(mz)) > tolerance
    message = (
        f"off_integer marks {counted(is_off.sum(), 'peak')} more than {tolerance:g} u from a whole mass."
    )
    flags = {"off_integer": variable("peak", is_off, "1", "further than integer_tolerance from a whole mass")}
    return flags, [Finding("warning", "off_integer", message)] * bool(is_off.any())
