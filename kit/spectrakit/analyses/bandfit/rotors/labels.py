"""Names of lines, such as ``nu5 RP3(10)``, and of their series and subbands."""

import re
import unicodedata
from typing import NamedTuple

from spectrakit.analyses.bandfit.rotors.levels import UNRESOLVED, Scheme, Transitions
from spectrakit.core.errors import InputError
from spectrakit.core.wording import quoted, suggestion

LETTERS = dict(zip(range(-3, 4), "NOPQRST", strict=True))
_STEPS = {letter: step for step, letter in LETTERS.items()}
_LABEL = re.compile(r"([N-T])?([O-S])(\d{1,4})?(?:\((\d{1,4})(?:,(\d{1,4}))?\))?")
_NAME_ENDING = re.compile(r"(\S+)(?: l=([-+]?\d+))?(?: ([ef])(?!\S))?(?: (.+))?")
_UNRESOLVED = "unresolved"


class Label(NamedTuple):
    """K and J are None where the label leaves them out, as ``RP`` and ``RQ3`` do."""

    delta_K: int
    delta_J: int
    K: int | None
    J: int | None


def parse_label(text: str) -> Label | None:
    """Read ``RP3(10)``, ``rP_3(10)``, ``ʳP₃(10)`` or ``RP(10,3)``. With one letter, ΔK is 0."""
    match = _LABEL.fullmatch(re.sub(r"[\s_^{}$]", "", unicodedata.normalize("NFKC", text)).upper())
    if not match or (match[3] and match[5]):
        return None
    K, J = (int(each) if each else None for each in (match[3] or match[5], match[4]))
    return Label(_STEPS[match[1] or "Q"], _STEPS[match[2]], K, J)


def split_band(text: str) -> tuple[str, str]:
    """``("nu4", "RP3(10)")`` from ``nu4 RP3(10)``. A bare label has no band."""
    band, _, label = text.rpartition(" ")
    return (band, label) if not parse_label(text) and parse_label(label) else ("", text)


def branch(delta_K: int, delta_J: int) -> str:
    return LETTERS.get(delta_K, "?") + LETTERS.get(delta_J, "?")


def _ending(scheme: Scheme, isotope: int, ell: int, parity: int = 0) -> str:
    ending = (f" l={ell:+d}" if ell else "") + {1: " e", -1: " f", 0: ""}[parity]
    if len(scheme.isotopes) == 1:
        return ending
    return f"{ending} {_UNRESOLVED if isotope == UNRESOLVED else scheme.isotopes[isotope]}"


def line_names(scheme: Scheme, lines: Transitions, with_J: list[bool] | None = None) -> list[str]:
    """Without its J, a name is that of a series, or of an unresolved Q branch."""
    rows = zip(*(each.tolist() for each in vars(lines).values()), with_J or [True] * len(lines), strict=True)
    return [
        f"{scheme.bands[band].name} {branch(delta_K, delta_J)}{K}{f'({J})' if has_J else ''}"
        + _ending(scheme, isotope, ell, parity)
        for band, isotope, delta_K, delta_J, K, J, ell, parity, has_J in rows
    ]


def subband_names(scheme: Scheme, lines: Transitions) -> list[str]:
    columns = (lines.band, lines.isotope, lines.delta_K, lines.m, lines.ell)
    return [
        f"{scheme.bands[band].name} {'m' if abs(delta_K) == 1 else 'K'}={m}"
        + (f" ΔK={delta_K}" if abs(delta_K) > 1 else "")
        + _ending(scheme, isotope, ell)
        for band, isotope, delta_K, m, ell in zip(*(each.tolist() for each in columns), strict=True)
    ]


def parse_name(name: str, scheme: Scheme, with_J: bool = True) -> tuple[int, ...]:
    """The fields of `Transitions` for a line's name, or for a series' with J as 0."""
    bands = [each.name for each in scheme.bands]
    starts = [each for each in bands if name.startswith(f"{each} ")]
    if not starts and len(bands) > 1:
        raise InputError(f"{quoted(name)} must begin with a band. {suggestion(name.split(' ')[0], bands)}")
    band = max(starts, key=len, default=bands[0])
    parts = _NAME_ENDING.fullmatch(name.removeprefix(f"{band} ").strip())
    label = parse_label(parts[1]) if parts else None
    if not parts or not label or label.K is None or (label.J is None) == with_J:
        example = f"{band} RP3{'(10)' if with_J else ''}"
        raise InputError(
            f"{quoted(name)} is not the name of a {'line' if with_J else 'series'}, as {example!r} is."
        )
    isotope = parts[4] or _UNRESOLVED
    if isotope not in (*scheme.isotopes, _UNRESOLVED):
        known = suggestion(isotope, filter(None, scheme.isotopes))
        raise InputError(f"{quoted(name)} names no isotopologue of these lines. {known}")
    number = scheme.isotopes.index(isotope) if isotope in scheme.isotopes else UNRESOLVED
    return (
        bands.index(band),
        number if len(scheme.isotopes) > 1 else 0,
        *(label.delta_K, label.delta_J, label.K, label.J or 0),
        int(parts[2] or 0),
        {"e": 1, "f": -1, None: 0}[parts[3]],
    )
