"""Read an ion's formula, and compute its exact m/z."""

import functools
import math
import re
from collections import Counter
from dataclasses import dataclass

import molmass

from spectrakit.core.errors import InputError
from spectrakit.core.wording import quoted

ELECTRON_MASS = 0.000548579909  # u
MAX_FORMULA_LENGTH = 300

_PLAIN = str.maketrans("₀₁₂₃₄₅₆₇₈₉−–", "0123456789--")
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-")
# Digits before the sign are a charge only when set apart: CF3+ has three fluorines, and [CF3]2+ two charges.
_CHARGE = re.compile(
    r"(?:(?:[ ^]|(?<=\]))(?P<before>\d+)(?P<sign>[+-])|[ ^]?(?P<signs>\++|-+)(?P<after>\d*))$"
)
_ISOTOPE = re.compile(r"\[(\d{1,3})([A-Z][a-z]?)\]([1-9]\d{0,3})?")
_ADDUCT = re.compile(
    r"\[?(?P<molecules>\d{0,2})M(?P<parts>(?:[+-]\d{0,3}[A-Z][A-Za-z0-9]{0,30}){0,8})"
    r"(?:\](?P<size>\d{0,3}))?(?P<signs>\+*|-*)"
)


@dataclass(frozen=True)
class Formula:
    """`atoms` counts each element or isotope (``13C``), and `charge` is None if not written."""

    atoms: tuple[tuple[str, int], ...]
    neutral_mass: float
    charge: int | None


@functools.lru_cache(maxsize=100_000)
def parse_formula(text: str) -> Formula:
    """Read ``C3F5``, ``Na(HCOONa)2``, ``[13C]C2F5``, ``C₆H₆⁺`` or ``[C10H8]2+``.

    The mass is that of each element's most abundant isotope, unless the formula names another.
    """
    if len(text) > MAX_FORMULA_LENGTH:
        raise InputError(f"{quoted(text)} is over {MAX_FORMULA_LENGTH} characters long, so it is no formula.")
    body, charge = _split_charge(text)
    try:
        if re.search(r"[+-]|\s\d", body):
            raise ValueError("write the whole ion as one formula, with any charge at its end")
        parsed = molmass.Formula(
            body,
            parse_groups=False,
            parse_oligos=False,
            parse_fractions=False,
            parse_arithmetic=False,
            allow_empty=False,
        )
        atoms = sorted((str(symbol), int(item.count)) for symbol, item in parsed.composition().items())
        return Formula(tuple(atoms), float(parsed.monoisotopic_mass), charge)
    except (molmass.FormulaError, ValueError, OverflowError) as error:
        reason = str(error).splitlines()[0]
        raise InputError(
            f"{quoted(text)} is not a formula ({reason}). Write it like C3F5, CF3+ or [13C]C2F5."
        ) from None


@functools.lru_cache(maxsize=100_000)
def parse_nominal(text: str) -> Formula:
    """Like `parse_formula`, for work at unit resolution, where an isotope needs no known mass.

    So it also reads ``[236U]O`` and ``40Ar35Cl``, for which `neutral_mass` is NaN.
    """
    if re.fullmatch(r"(\d{1,3}[A-Z][a-z]?){1,8}\+*", text):
        text = re.sub(r"\d+[A-Z][a-z]?", r"[\g<0>]", text)
    labelled = _ISOTOPE.findall(text)
    if not labelled or "(" in text:
        return parse_formula(text)
    # A stand-in atom lets the rest parse even if it is only a charge.
    rest = parse_formula("H" + _ISOTOPE.sub("", text))
    atoms = Counter(dict(rest.atoms)) - Counter("H")
    for mass, symbol, count in labelled:
        protons = molmass.ELEMENTS[symbol].number if symbol in molmass.ELEMENTS else 0
        if not 0 < protons <= int(mass) <= 3 * protons + 2:
            raise InputError(f"{mass}{symbol} is no isotope.")
        atoms[mass + symbol] += int(count or 1)
    return Formula(tuple(sorted(atoms.items())), math.nan, rest.charge)


def ion_mz(formula: str, charge: int = 1) -> float:
    """The m/z in u, less the mass of the electrons lost. A charge in the formula outranks `charge`."""
    if (inline := re.fullmatch(r"\[(.+?)((?:[+-][^\]]+))(\]\d*[+-]+)", formula)) and "[" not in inline[2]:
        return adduct_mz(inline[1], f"[M{inline[2]}{inline[3]}", charge)
    parsed = parse_formula(formula)
    z = charge if parsed.charge is None else parsed.charge
    if z == 0:
        raise InputError(f"{quoted(formula)} has no m/z with a charge of 0.")
    return (parsed.neutral_mass - z * ELECTRON_MASS) / abs(z)


def adduct_mz(molecule: str, adduct: str, charge: int = 1) -> float:
    """The m/z in u of an ion such as ``[M+H]+``, ``M-H`` or ``[2M+Na]+``, where M is the neutral `molecule`.

    If the adduct states no charge, it has `charge`.
    """
    match = _ADDUCT.fullmatch(adduct.translate(_PLAIN).translate(_RAISED).replace(" ", "").rstrip(".•·"))
    if match is None:
        raise InputError(f"{quoted(adduct)} is no adduct. Write it like [M+H]+, [M-H]- or [2M+Na]+.")
    if (parsed := parse_formula(molecule)).charge is not None:
        raise InputError(f"{quoted(molecule)} is an ion already. With an adduct, give the neutral formula.")
    mass = int(match["molecules"] or 1) * parsed.neutral_mass
    for sign, count, part in re.findall(r"([+-])(\d*)(\w+)", match["parts"]):
        mass += int(f"{sign}{count or 1}") * parse_formula(part).neutral_mass
    if match["signs"]:
        charge = int(f"{match['signs'][0]}{match['size'] or len(match['signs'])}")
    elif match["parts"] == "-H" and charge > 0:
        raise InputError(f"{quoted(adduct)} states no charge. Write [M-H]-, or set charge=-1.")
    if charge == 0:
        raise InputError(f"{quoted(adduct)} has no m/z with a charge of 0.")
    return (mass - charge * ELECTRON_MASS) / abs(charge)


def _split_charge(text: str) -> tuple[str, int | None]:
    text = re.sub(r"([⁰¹²³⁴⁵⁶⁷⁸⁹]+)([A-Z][a-z]?)", r"[\1\2]", text.strip().translate(_PLAIN))
    text = re.sub(r"[⁰¹²³⁴⁵⁶⁷⁸⁹]+[⁺⁻]", r"^\g<0>", text).translate(_RAISED)
    text = re.sub(r"(?<=[+-])[.•·˙]$|[.•·˙](?=[+-]$)", "", text)  # a radical's dot
    match = _CHARGE.search(text)
    if match is None:
        return text, None
    # In C[37Cl]2+ the bracket holds an isotope, and the 2 counts its atoms.
    if re.search(r"\[\d+[A-Z][a-z]?\]\d+[+-]$", text):
        return text[:-1], int(f"{text[-1]}1")
    size = match["before"] or match["after"] or len(match["signs"])
    return text[: match.start()].strip(), int(f"{(match['sign'] or match['signs'])[0]}{size}")
