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

_FROM_SUBSCRIPTS_AND_DASHES = str.maketrans("₀₁₂₃₄₅₆₇₈₉−–", "0123456789--")
_FROM_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-")
_RAISED_MASS_NUMBER = re.compile(r"[⁰¹²³⁴⁵⁶⁷⁸⁹]+[A-Z][a-z]?")
_RAISED_CHARGE = re.compile(r"[⁰¹²³⁴⁵⁶⁷⁸⁹]+[⁺⁻]")
_RADICAL_DOT = re.compile(r"(?<=[+-])[.•·˙]$|[.•·˙](?=[+-]$)")
# Digits before the sign are a charge only when set apart: CF3+ has three fluorines, and [CF3]2+ two charges.
_CHARGE = re.compile(
    r"""
    (?: (?: [ ^] | (?<=\]) ) (?P<before> \d+ ) (?P<sign> [+-] )       # "Ar 2+", "Ar^2+", "[Ar]2+"
      | [ ^]? (?P<signs> \++ | -+ ) (?P<after> \d* )                  # "Ar+", "Ar++", "Ar+2"
    ) $
    """,
    re.VERBOSE,
)
# In C[37Cl]2+ the bracket holds an isotope, and the 2 counts its atoms.
_COUNTED_ISOTOPE_AND_SIGN = re.compile(r"\[\d+[A-Z][a-z]?\]\d+[+-]$")
# Such as "C6H6+H" or "C6 6". The formula's charge has been cut off before this is sought.
_SIGN_OR_LOOSE_NUMBER = re.compile(r"[+-]|\s\d")

_ISOTOPE = re.compile(r"\[(?P<mass_number>\d{1,3})(?P<element>[A-Z][a-z]?)\](?P<count>[1-9]\d{0,3})?")
# As ICP-MS writes an ion: "40Ar35Cl".
_ISOTOPES_WITHOUT_BRACKETS = re.compile(r"(\d{1,3}[A-Z][a-z]?){1,8}\+*")

_ADDUCT = re.compile(
    r"""
    \[? (?P<molecules> \d{0,2} ) M                                    # "[2M"
    (?P<parts> (?: [+-] \d{0,3} [A-Z][A-Za-z0-9]{0,30} ){0,8} )       # "+2Na-H2O"
    (?: \] (?P<size> \d{0,3} ) )? (?P<signs> \+* | -* )               # "]2+"
    """,
    re.VERBOSE,
)
_ADDUCT_PART = re.compile(r"(?P<sign>[+-])(?P<count>\d*)(?P<formula>\w+)")
# An adduct with its molecule written out: "[C6H12O6+Na]+".
_WRITTEN_OUT_ADDUCT = re.compile(r"\[(?P<molecule>.+?)(?P<parts>[+-][^\]]+)(?P<ending>\]\d*[+-]+)")


@dataclass(frozen=True)
class Formula:
    """A formula that has been read.

    Attributes
    ----------
    atoms
        Each element or isotope with its count, such as ``(("13C", 1), ("F", 3))``.
    neutral_mass
        The mass of those atoms in u, with no electron added or removed.
    charge
        The charge as written, with its sign, or None if none was.
    """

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
    body, charge = _split_charge(_without_typography(text))
    if _SIGN_OR_LOOSE_NUMBER.search(body):
        raise _not_a_formula_error(text, "write the whole ion as one formula, with any charge at its end")
    try:
        # Otherwise molmass would also read abbreviations, and take text such as "GAT" for a strand of DNA.
        parsed = molmass.Formula(
            body,
            parse_groups=False,
            parse_oligos=False,
            parse_fractions=False,
            parse_arithmetic=False,
            allow_empty=False,
        )
        atoms = sorted((str(symbol), int(item.count)) for symbol, item in parsed.composition().items())
        return Formula(atoms=tuple(atoms), neutral_mass=float(parsed.monoisotopic_mass), charge=charge)
    except (molmass.FormulaError, ValueError, OverflowError) as error:
        raise _not_a_formula_error(text, reason=str(error).splitlines()[0]) from None


@functools.lru_cache(maxsize=100_000)
def parse_nominal(text: str) -> Formula:
    """Like `parse_formula`, for work at unit resolution, where an isotope needs no known mass.

    So it also reads ``[236U]O`` and ``40Ar35Cl``, for which `neutral_mass` is NaN.
    """
    if _ISOTOPES_WITHOUT_BRACKETS.fullmatch(text):
        text = re.sub(r"\d+[A-Z][a-z]?", r"[\g<0>]", text)
    isotopes = list(_ISOTOPE.finditer(text))
    # An isotope within a group, as in (C[37Cl])2, cannot be counted apart from the rest.
    if not isotopes or "(" in text:
        return parse_formula(text)

    # A stand-in atom lets the rest parse even if it is only a charge.
    rest = parse_formula("H" + _ISOTOPE.sub("", text))
    atoms = Counter(dict(rest.atoms)) - Counter({"H": 1})
    for isotope in isotopes:
        name = isotope["mass_number"] + isotope["element"]
        if not _is_possible_isotope(int(isotope["mass_number"]), isotope["element"]):
            raise InputError(f"{name} is no isotope.")
        atoms[name] += int(isotope["count"] or 1)
    return Formula(atoms=tuple(sorted(atoms.items())), neutral_mass=math.nan, charge=rest.charge)


def ion_mz(formula: str, charge: int = 1) -> float:
    """The exact m/z of an ion, allowing for the electrons that it has lost or gained.

    With z charges, it is (mass of the atoms − z × mass of the electron) / abs(z).

    Parameters
    ----------
    formula : str
        Such as ``"CF3"``, ``"C6H6+"``, ``"[13C]C2F5"``, ``"[C10H8]2+"`` or ``"[C6H12O6+Na]+"``. An element
        stands for its most abundant isotope.
    charge : int
        The charge with its sign. A charge written in the formula outranks it.

    Returns
    -------
    float
        The m/z, in u for each charge.

    Raises
    ------
    InputError
        If the formula cannot be read, or the charge is 0.
    """
    adduct = _WRITTEN_OUT_ADDUCT.fullmatch(formula)
    if adduct and "[" not in adduct["parts"]:
        return adduct_mz(adduct["molecule"], f"[M{adduct['parts']}{adduct['ending']}", charge)
    parsed = parse_formula(formula)
    if parsed.charge is not None:
        charge = parsed.charge
    return _mz(parsed.neutral_mass, charge, written=formula)


def adduct_mz(molecule: str, adduct: str, charge: int = 1) -> float:
    """The m/z in u of an ion such as ``[M+H]+``, ``M-H`` or ``[2M+Na]+``, where M is the neutral `molecule`.

    If the adduct states no charge, it has `charge`.
    """
    plain = adduct.translate(_FROM_SUBSCRIPTS_AND_DASHES).translate(_FROM_SUPERSCRIPTS)
    match = _ADDUCT.fullmatch(plain.replace(" ", "").rstrip(".•·"))
    if match is None:
        raise InputError(f"{quoted(adduct)} is no adduct. Write it like [M+H]+, [M-H]- or [2M+Na]+.")
    neutral = parse_formula(molecule)
    if neutral.charge is not None:
        raise InputError(f"{quoted(molecule)} is an ion already. With an adduct, give the neutral formula.")

    mass = int(match["molecules"] or 1) * neutral.neutral_mass
    for part in _ADDUCT_PART.finditer(match["parts"]):
        count = _signed(part["sign"], int(part["count"] or 1))
        mass += count * parse_formula(part["formula"]).neutral_mass

    if signs := match["signs"]:
        charge = _signed(signs[0], int(match["size"] or len(signs)))
    elif match["parts"] == "-H" and charge > 0:
        # It nearly always means the anion, which is two electrons heavier than the cation.
        raise InputError(f"{quoted(adduct)} states no charge. Write [M-H]-, or set charge=-1.")
    return _mz(mass, charge, written=adduct)


def _mz(neutral_mass: float, charge: int, *, written: str) -> float:
    if charge == 0:
        raise InputError(f"{quoted(written)} has no m/z with a charge of 0.")
    return (neutral_mass - charge * ELECTRON_MASS) / abs(charge)


def _without_typography(text: str) -> str:
    """A typeset formula as it would be typed: ``¹³CH₄⁺•`` as ``[13C]H4+``, and ``Ar²⁺`` as ``Ar^2+``."""
    text = text.strip().translate(_FROM_SUBSCRIPTS_AND_DASHES)
    text = _RAISED_MASS_NUMBER.sub(r"[\g<0>]", text)
    text = _RAISED_CHARGE.sub(r"^\g<0>", text)
    text = text.translate(_FROM_SUPERSCRIPTS)
    return _RADICAL_DOT.sub("", text)


def _split_charge(text: str) -> tuple[str, int | None]:
    """The formula without its charge, and the charge, which is None if there is none."""
    charge = _CHARGE.search(text)
    if charge is None:
        return text, None
    if _COUNTED_ISOTOPE_AND_SIGN.search(text):
        return text[:-1], _signed(text[-1], 1)
    sign = charge["sign"] or charge["signs"][0]
    size = int(charge["before"] or charge["after"] or len(charge["signs"]))
    return text[: charge.start()].strip(), _signed(sign, size)


def _signed(sign: str, size: int) -> int:
    return -size if sign == "-" else size


def _is_possible_isotope(mass_number: int, element: str) -> bool:
    """A loose test against slips: from no neutrons to two more than twice the protons."""
    if element not in molmass.ELEMENTS:
        return False
    protons = molmass.ELEMENTS[element].number
    return bool(protons <= mass_number <= 3 * protons + 2)


def _not_a_formula_error(text: str, reason: str) -> InputError:
    return InputError(f"{quoted(text)} is not a formula ({reason}). Write it like C3F5, CF3+ or [13C]C2F5.")
