"""The constants as a paper prints them, with errors in brackets."""

import math
import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from spectrakit.core.wording import significant
from spectrakit.units import typeset

ERROR_NAMES = {
    "standard": "one standard error",
    "simultaneous": "95 % simultaneous interval",
    "jackknife": "subband jackknife error",
}
_VARIABLES = {"standard": "value_error", "simultaneous": "simultaneous", "jackknife": "jackknife"}
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_LOWERED = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
_SYMBOLS = {
    **{"origin": r"\nu_0", "A0": "A_0", "B0": "B_0", "A": "A", "B": "B", "q": "q", "Azeta": r"A\zeta"},
    **{name: f"{name[0]}_{{{name[1:]}}}" for name in ("DJ", "DJK", "DK", "HJ", "HJK", "HKJ", "HK")},
    **{f"alpha{axis}": rf"\alpha^{axis}" for axis in "AB"},
    **{f"beta{axes}": rf"\beta^{{{axes}}}" for axes in ("J", "JK", "K")},
    **{f"eta{axis}": rf"\eta_{axis}" for axis in "JK"},
}
_ESCAPES = {mark: f"\\{mark}" for mark in "&%$#_{}"} | {
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": "$<$", ">": "$>$", "|": "$|$", "ν": r"$\nu$", "ζ": r"$\zeta$", "−": "$-$", "·": r"$\cdot$"},
    **{"\n": " ", "\r": " "},
}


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
    return text.replace("-", "−") + (f"×10{str(exponent).translate(_RAISED)}" if exponent else "")


def estimates(values: Mapping[str, Any], errors: str) -> dict[str, tuple[str, str]]:
    """The text and the note of each constant, and then of each combination."""
    rows = {}
    for prefix, names in (("", values["constant"]), ("combined_", values["combination"])):
        for at, name in enumerate(names.tolist()):
            status = str(values["status"][at]) if not prefix else "free"
            value, error = values[f"{prefix}value"][at], values[prefix + _VARIABLES[errors]][at]
            note = "" if status == "free" else status
            if status == "undetermined":
                rows[name] = ("not determined", "")
            elif math.isnan(error):
                rows[name] = (
                    bracketed(value, values[f"{prefix}value_error"][at]),
                    "standard error: too few subbands for a jackknife",
                )
            else:
                rows[name] = (bracketed(value, error), note)
    return rows


def paper_table(values: Mapping[str, Any], unit: str, errors: str) -> pd.DataFrame:
    rows = [(name, *cells) for name, cells in estimates(values, errors).items()]
    heading = f"value in {unit} ({ERROR_NAMES[errors]})"
    return pd.DataFrame(rows, columns=["constant", heading, "note"])


def latex_table(values: Mapping[str, Any], unit: str, errors: str, is_oblate: bool) -> str:
    """A ``table`` environment that needs no package."""
    unit = typeset(unit).replace("⁻¹", "$^{-1}$")
    rows = [
        rf"{_symbols(name, is_oblate)} & {_number(text)} & {_escaped(note)} \\"
        for name, (text, note) in estimates(values, errors).items()
    ]
    caption = (
        f"Constants in {unit}. In brackets, in units of the last digit: {_escaped(ERROR_NAMES[errors])}."
    )
    sigma = significant(float(values["sigma"])) if math.isfinite(values["sigma"]) else "--"
    return "\n".join(
        [
            *(r"\begin{table}", r"\centering", rf"\caption{{{caption}}}", r"\begin{tabular}{lrl}", r"\hline"),
            *(rf"Constant & Value ({unit}) & \\", r"\hline", *rows, r"\hline"),
            *(rf"Lines used & {values['lines_used']} & \\", rf"$\sigma$ & {sigma} & \\", r"\hline"),
            *(r"\end{tabular}", r"\end{table}", ""),
        ]
    )


def _escaped(text: str) -> str:
    return "".join(_ESCAPES.get(character, character) for character in text)


def _number(text: str) -> str:
    digits, _, exponent = text.replace("−", "-").partition("×10")
    power = rf" \times 10^{{{exponent.translate(_LOWERED)}}}" if exponent else ""
    return f"${digits}{power}$" if text[-1:] != "d" else text


def _symbols(text: str, is_oblate: bool) -> str:
    """A constant's name, or a combination of them."""
    parts = re.split(r"( [+−] (?:\(\d+/\d+\)|[\d.e+-]+·|\d+)?)", text.replace("Aζ", "Azeta"))
    for at in range(0, len(parts), 2):
        stem, _, isotope = parts[at].partition("@")
        base, _, state = stem.partition("_")
        symbol = _SYMBOLS.get(base, "").replace("A", "C" if is_oblate else "A")
        owners = ", ".join(filter(None, (state, isotope)))
        parts[at] = (f"${symbol}$" if symbol else "{}" + _escaped(base)) + (
            f"({_escaped(owners)})" if owners else ""
        )
    return "".join(part if at % 2 == 0 else _escaped(part) for at, part in enumerate(parts))
