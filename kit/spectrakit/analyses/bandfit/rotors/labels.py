"""Names of lines, such as ``nu5 RP3(10)``, and of their series and subbands."""

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from spectrakit.analyses.bandfit.rotors.levels import UNRESOLVED, Scheme, Transitions
from spectrakit.core.errors import InputError
from spectrakit.core.wording import quoted, suggestion

LETTERS = dict(zip(range(-3, 4), "NOPQRST", strict=True))
_STEPS = {letter: step for step, letter in LETTERS.items()}
_LABEL = re.compile(
    r"(?P<delta_K>[N-T])?(?P<delta_J>[O-S])(?P<K>\d{1,4})?"
    r"(?:\((?P<J>\d{1,4})(?:,(?P<K_after_J>\d{1,4}))?\))?"
)
#: What follows the band in a name, as in ``RP3(10) l=+1 e 79Br``.
_NAME = re.compile(
    r"(?P<label>\S+)(?: l=(?P<ell>[-+]?\d+))?(?: (?P<parity>[ef])(?!\S))?(?: (?P<isotope>.+))?"
)
_UNRESOLVED = "unresolved"
_PARITY_ENDINGS = {1: " e", -1: " f", 0: ""}
_PARITIES = {"e": 1, "f": -1, None: 0}


class Label(NamedTuple):
    """K and J are None where the label leaves them out, as ``RP`` and ``RQ3`` do."""

    delta_K: int
    delta_J: int
    K: int | None
    J: int | None


def parse_label(text: str) -> Label | None:
    """Read ``RP3(10)``, ``rP_3(10)``, ``ʳP₃(10)`` or ``RP(10,3)``. With one letter, ΔK is 0."""
    plain = re.sub(r"[\s_^{}$]", "", unicodedata.normalize("NFKC", text))
    match = _LABEL.fullmatch(plain.upper())
    if not match or (match["K"] and match["K_after_J"]):
        return None
    K = match["K"] or match["K_after_J"]
    return Label(
        delta_K=_STEPS[match["delta_K"] or "Q"],
        delta_J=_STEPS[match["delta_J"]],
        K=int(K) if K else None,
        J=int(match["J"]) if match["J"] else None,
    )


def split_band(text: str) -> tuple[str, str]:
    """``("nu4", "RP3(10)")`` from ``nu4 RP3(10)``. A bare label has no band."""
    band, _, label = text.rpartition(" ")
    if not parse_label(text) and parse_label(label):
        return band, label
    return "", text


def branch(delta_K: int, delta_J: int) -> str:
    """Such as ``RP``."""
    return LETTERS.get(delta_K, "?") + LETTERS.get(delta_J, "?")


def bare_label(delta_K: int, delta_J: int, K: int, J: int | None) -> str:
    """``RP3(10)``, or ``RP3`` without a J."""
    series = f"{branch(delta_K, delta_J)}{K}"
    return series if J is None else f"{series}({J})"


def name_ending(scheme: Scheme, isotope: int, ell: int, parity: int = 0) -> str:
    """The lower level's l and parity, and the isotopologue, as far as they are needed."""
    ending = f" l={ell:+d}" if ell else ""
    ending += _PARITY_ENDINGS[parity]
    if not scheme.has_isotopes:
        return ending
    return f"{ending} {_UNRESOLVED if isotope == UNRESOLVED else scheme.isotopes[isotope]}"


def line_names(scheme: Scheme, lines: Transitions, with_J: list[bool] | None = None) -> list[str]:
    """Such as ``nu5 RP3(10)``. Without its J, a name is that of a series, or of an unresolved Q branch."""
    columns = [column.tolist() for column in lines.columns()]
    rows = zip(*columns, with_J or [True] * len(lines), strict=True)
    names = []
    for band, isotope, delta_K, delta_J, K, J, ell, parity, has_J in rows:
        label = bare_label(delta_K, delta_J, K, J if has_J else None)
        names.append(f"{scheme.bands[band].name} {label}{name_ending(scheme, isotope, ell, parity)}")
    return names


def series_names(scheme: Scheme, lines: Transitions) -> list[str]:
    """The series of each line, such as ``nu5 RP3``."""
    return line_names(scheme, lines, [False] * len(lines))


def subband_names(scheme: Scheme, lines: Transitions) -> list[str]:
    """The subband of each line: ``nu5 m=3`` in a perpendicular band, and otherwise as ``nu3 K=3``."""
    columns = [each.tolist() for each in (lines.band, lines.isotope, lines.delta_K, lines.m, lines.ell)]
    names = []
    for band, isotope, delta_K, m, ell in zip(*columns, strict=True):
        symbol = "m" if abs(delta_K) == 1 else "K"
        names.append(f"{scheme.bands[band].name} {symbol}={m}{subband_ending(scheme, isotope, delta_K, ell)}")
    return names


def subband_ending(scheme: Scheme, isotope: int, delta_K: int, ell: int) -> str:
    """What follows m or K in a subband's name."""
    unusual_step = f" ΔK={delta_K}" if abs(delta_K) > 1 else ""
    return unusual_step + name_ending(scheme, isotope, ell)


def parse_lines(names: Iterable[str], scheme: Scheme) -> Transitions:
    """The reverse of `line_names`. With only one band, its name may be left out."""
    rows = [_parse_name(name, scheme, with_J=True) for name in names]
    return _as_transitions(rows)


def parse_series(name: str, scheme: Scheme) -> Transitions:
    """A series such as ``nu5 RP3``, as one line with J = 0."""
    return _as_transitions([_parse_name(name, scheme, with_J=False)])


def usual_name(name: str, scheme: Scheme) -> str:
    """A line's name as the result spells it: ``nu3 QR1(15)`` for ``R1(15)``."""
    return line_names(scheme, parse_lines([name], scheme))[0]


class _Line(NamedTuple):
    """One row of `Transitions`."""

    band: int
    isotope: int
    delta_K: int
    delta_J: int
    K: int
    J: int
    ell: int
    parity: int


def _as_transitions(rows: list[_Line]) -> Transitions:
    columns = np.array(rows, dtype=np.int64).reshape(-1, len(_Line._fields)).T
    return Transitions(**dict(zip(_Line._fields, columns, strict=True)))


def _parse_name(name: str, scheme: Scheme, with_J: bool) -> _Line:
    bands = scheme.band_names
    possible_bands = [each for each in bands if name.startswith(f"{each} ")]
    if not possible_bands and len(bands) > 1:
        raise InputError(f"{quoted(name)} must begin with a band. {suggestion(name.split(' ')[0], bands)}")
    band = max(possible_bands, key=len, default=bands[0])
    parts = _NAME.fullmatch(name.removeprefix(f"{band} ").strip())
    label = parse_label(parts["label"]) if parts else None
    if not parts or not label or label.K is None or (label.J is not None) != with_J:
        noun = "line" if with_J else "series"
        example = f"{band} RP3(10)" if with_J else f"{band} RP3"
        raise InputError(f"{quoted(name)} is not the name of a {noun}, as {example!r} is.")
    isotope = parts["isotope"] or _UNRESOLVED
    if isotope not in (*scheme.isotopes, _UNRESOLVED):
        advice = suggestion(isotope, filter(None, scheme.isotopes))
        raise InputError(f"{quoted(name)} names no isotopologue of these lines. {advice}")
    return _Line(
        band=bands.index(band),
        isotope=isotope_of_line(isotope, scheme),
        delta_K=label.delta_K,
        delta_J=label.delta_J,
        K=label.K,
        J=label.J or 0,
        ell=int(parts["ell"] or 0),
        parity=_PARITIES[parts["parity"]],
    )


def isotope_of_line(name: str, scheme: Scheme) -> int:
    """The number of an isotopologue. Among several, a line that names none of them is `UNRESOLVED`."""
    if name in scheme.isotopes:
        return scheme.isotopes.index(name)
    return UNRESOLVED if scheme.has_isotopes else 0
