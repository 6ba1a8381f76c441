"""The table of constants for a LaTeX paper."""

import math
import re
from collections.abc import Mapping
from typing import Any

from spectrakit.analyses.bandfit.reporting.paper import ERROR_NAMES, Printed, printed_constants
from spectrakit.core.wording import significant
from spectrakit.units import typeset

_LOWERED = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
# fmt: off
_SYMBOLS = {
    "origin": r"\nu_0", "A0": "A_0", "B0": "B_0", "A": "A", "B": "B",
    "DJ": "D_{J}", "DJK": "D_{JK}", "DK": "D_{K}",
    "HJ": "H_{J}", "HJK": "H_{JK}", "HKJ": "H_{KJ}", "HK": "H_{K}",
    "alphaA": r"\alpha^A", "alphaB": r"\alpha^B",
    "betaJ": r"\beta^{J}", "betaJK": r"\beta^{JK}", "betaK": r"\beta^{K}",
    "Azeta": r"A\zeta", "etaJ": r"\eta_J", "etaK": r"\eta_K", "q": "q",
}
_ESCAPES = {
    "&": r"\&", "%": r"\%", "$": r"\$", "#": r"\#", "_": r"\_", "{": r"\{", "}": r"\}",
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
    "<": "$<$", ">": "$>$", "|": "$|$", "ν": r"$\nu$", "ζ": r"$\zeta$", "−": "$-$", "·": r"$\cdot$",
    "\n": " ", "\r": " ",
}
# fmt: on
#: What stands between two constants of a combination: a sign, and perhaps a coefficient.
_JOINT = re.compile(r"( [+−] (?:\(\d+/\d+\)|[\d.e+-]+·|\d+)?)")


def latex_table(values: Mapping[str, Any], unit: str, errors: str, is_oblate: bool) -> str:
    """A ``table`` environment that needs no package. For an oblate top, A is printed as C."""
    unit = typeset(unit).replace("⁻¹", "$^{-1}$")
    rows = [
        rf"{_symbols(name, is_oblate)} & {_number(printed)} & {_escaped(printed.note)} \\"
        for name, printed in printed_constants(values, errors).items()
    ]
    caption = (
        f"Constants in {unit}. In brackets, in units of the last digit: {_escaped(ERROR_NAMES[errors])}."
    )
    sigma = significant(float(values["sigma"])) if math.isfinite(values["sigma"]) else "--"
    lines = [
        r"\begin{table}",
        r"\centering",
        rf"\caption{{{caption}}}",
        r"\begin{tabular}{lrl}",
        r"\hline",
        rf"Constant & Value ({unit}) & \\",
        r"\hline",
        *rows,
        r"\hline",
        rf"Lines used & {values['lines_used']} & \\",
        rf"$\sigma$ & {sigma} & \\",
        r"\hline",
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _escaped(text: str) -> str:
    return "".join(_ESCAPES.get(character, character) for character in text)


def _number(printed: Printed) -> str:
    if not printed.is_determined:
        return printed.text
    digits, _, exponent = printed.text.replace("−", "-").partition("×10")
    power = rf" \times 10^{{{exponent.translate(_LOWERED)}}}" if exponent else ""
    return f"${digits}{power}$"


def _symbols(name: str, is_oblate: bool) -> str:
    """A constant's name, or a combination of them."""
    parts = _JOINT.split(name.replace("Aζ", "Azeta"))
    parts[::2] = [_symbol(constant, is_oblate) for constant in parts[::2]]
    parts[1::2] = [_escaped(joint) for joint in parts[1::2]]
    return "".join(parts)


def _symbol(name: str, is_oblate: bool) -> str:
    stem, _, isotope = name.partition("@")
    base, _, state = stem.partition("_")
    symbol = _SYMBOLS.get(base, "")
    if is_oblate:
        symbol = symbol.replace("A", "C")
    text = f"${symbol}$" if symbol else "{}" + _escaped(base)
    owners = ", ".join(filter(None, (state, isotope)))
    return f"{text}({_escaped(owners)})" if owners else text
