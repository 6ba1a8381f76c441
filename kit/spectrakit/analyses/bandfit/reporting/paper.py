"""The constants as a paper prints them, with errors in brackets."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from spectrakit.analyses.bandfit.fit.solution import Fit
from spectrakit.core.wording import counted, significant
from spectrakit.units import typeset

ERROR_NAMES = {
    "standard": "one standard error",
    "simultaneous": "95 % simultaneous interval",
    "jackknife": "subband jackknife error",
}
_VARIABLES = {"standard": "value_error", "simultaneous": "simultaneous", "jackknife": "jackknife"}
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
#: A coefficient is written as a fraction if it is one with at most this denominator.
_LARGEST_DENOMINATOR = 12


class Printed(NamedTuple):
    """A constant as it is printed. `status` is the result's, and free for a combination.

    `lacks_jackknife` says that the standard error stands in for a jackknife error that cannot be had.
    """

    value: float
    error: float
    status: str
    lacks_jackknife: bool

    @property
    def is_determined(self) -> bool:
        return self.status != "undetermined"

    @property
    def text(self) -> str:
        return bracketed(self.value, self.error) if self.is_determined else "not determined"

    @property
    def note(self) -> str:
        if self.lacks_jackknife:
            return "standard error: too few subbands for a jackknife"
        return "" if self.status in ("free", "undetermined") else self.status


def combination_names(fit: Fit) -> list[str]:
    """Such as ``A0 − Aζ``, for each combination that the fit determines."""
    free = [constant.name.replace("Azeta", "Aζ") for constant in fit.constraints.free]
    names = []
    for leading, coefficients in zip(fit.combinations.leading, fit.combinations.coefficients, strict=True):
        name = free[leading]
        for place in np.flatnonzero(coefficients):
            if place != leading:
                sign = "+" if coefficients[place] > 0 else "−"
                name += f" {sign} {_coefficient_text(abs(coefficients[place]))}{free[place]}"
        names.append(name)
    return names


def _coefficient_text(size: float) -> str:
    """Nothing for 1, and otherwise as ``2``, ``(2/3)`` or ``0.1234·``."""
    fraction = Fraction(size).limit_denominator(_LARGEST_DENOMINATOR)
    if abs(fraction - size) > 1e-6 * size:
        return f"{size:.4g}·"
    if fraction.denominator > 1:
        return f"({fraction})"
    return "" if fraction == 1 else str(fraction)


def bracketed(value: float, error: float) -> str:
    """``5.21296(35)`` or ``−6.02(12)×10⁻⁴``. Without an error, the value as it was given."""
    has_error = 0 < error < math.inf
    size = max(abs(value), error if has_error else 0)
    exponent = math.floor(math.log10(size)) if 0 < size < 0.01 else 0
    if has_error:
        error = float(f"{max(error, 1e-14 * size):.1e}")
        decimals = max(exponent + 1 - math.floor(math.log10(error)), 0)
        text = f"{value / 10**exponent:.{decimals}f}({round(error / 10.0 ** (exponent - decimals))})"
    else:
        text = f"{value / 10**exponent:.10g}"
    text = text.replace("-", "−")
    return f"{text}×10{str(exponent).translate(_RAISED)}" if exponent else text


def printed_constants(values: Mapping[str, Any], errors: str) -> dict[str, Printed]:
    """Each constant and then each combination in the result's `values`, with that kind of `errors`."""

    def of_both(name: str) -> list[float]:
        return [*values[name], *values[f"combined_{name}"]]

    names = values["constant"].tolist() + values["combination"].tolist()
    statuses = values["status"].tolist() + ["free"] * len(values["combination"])
    columns = (names, statuses, of_both("value"), of_both(_VARIABLES[errors]), of_both("value_error"))
    printed = {}
    for name, status, value, error, standard_error in zip(*columns, strict=True):
        lacks_jackknife = math.isnan(error) and status != "undetermined"
        printed[name] = Printed(
            value=value,
            error=standard_error if lacks_jackknife else error,
            status=status,
            lacks_jackknife=lacks_jackknife,
        )
    return printed


def paper_table(values: Mapping[str, Any], unit: str, errors: str) -> pd.DataFrame:
    rows = [(name, each.text, each.note) for name, each in printed_constants(values, errors).items()]
    heading = f"value in {unit} ({ERROR_NAMES[errors]})"
    return pd.DataFrame(rows, columns=["constant", heading, "note"])


def headline(values: Mapping[str, Any], unit: str, errors: str, couplings: list[str]) -> str:
    """The two fitted constants of most interest, and the quality of the fit."""
    unit = typeset(unit)
    sigma = significant(float(values["sigma"])) if np.isfinite(values["sigma"]) else "unknown"
    quality = f"σ = {sigma} {unit} on {counted(int(values['lines_used']), 'line')}"
    if np.isfinite(values["reduced_chi2"]):
        quality += f", χ²/ν = {significant(float(values['reduced_chi2']))}"
    stems = ["A0", "Azeta", *sorted(couplings), "B0", "origin"]

    def interest(name: str) -> int:
        return next((place for place, stem in enumerate(stems) if name.startswith(stem)), len(stems))

    printed = printed_constants(values, errors)
    fitted = [name for name, each in printed.items() if 0 < each.error < math.inf and each.status != "tied"]
    shown = sorted(fitted, key=interest)[:2]
    if not shown:
        return f"No constant is fitted; {quality}"
    if any(printed[name].lacks_jackknife for name in shown):
        errors = "standard"
        printed = printed_constants(values, errors)
    answers = ", ".join(f"{name.replace('Azeta', 'Aζ')} = {printed[name].text}" for name in shown)
    return f"{answers} {unit} ({ERROR_NAMES[errors]}); {quality}"
