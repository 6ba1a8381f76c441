"""SPFIT's ``.lin`` files: twelve integers of 3 characters, then position, uncertainty and blend weight."""

import math
import re
from collections import Counter
from dataclasses import replace

import numpy as np
import xarray as xr

from spectrakit.analyses.bandfit.rotors.labels import line_names
from spectrakit.analyses.bandfit.rotors.levels import (
    Integers,
    Levels,
    Scheme,
    Transitions,
    is_doublet,
    levels_of,
    upper_ell,
)
from spectrakit.core.errors import InputError
from spectrakit.core.wording import listing, quoted
from spectrakit.numerics.arrays import Array
from spectrakit.units import WAVENUMBER

SKIP = "skip"
_FIELDS, _WIDTH = 12, 3
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?")
_START = re.compile(r"(?:[ \d-]{2}\d){4}(?:[ \d-]{2}[ \d]){8}[ ,]*[-+]?\d*\.\d*[ ,]+[-+]?[\d.]")


def _records(text: str) -> list[tuple[int, str]]:
    lines = enumerate(text.splitlines(), 1)
    return [(number, line) for number, line in lines if line.strip(" \t\x1a")[:1] not in ("", "#", "!", "/")]


def looks_like_lin(text: str) -> bool:
    records = _records(text[:4000])[:5]
    return bool(records) and all(_START.match(line) for _, line in records)


def read_lin(text: str, label: str) -> xr.Dataset:
    """The file as a table. The integers stay as text, since only the settings can say what they mean."""
    records = _records(text)
    if not records:
        raise InputError(f"{label} holds no lines.")
    rows = [_read_record(line, f"{label}, line {number}") for number, line in records]
    quanta, position, uncertainty, share = map(np.array, zip(*rows, strict=True))
    is_first = np.append(True, (position[1:] != position[:-1]))
    run = np.cumsum(is_first)
    columns = {
        "spfit_numbers": quanta,
        "position": position,
        "uncertainty": abs(uncertainty),
        "unit": np.where(uncertainty < 0, WAVENUMBER, "MHz"),
        "blend": np.array(
            [str(each) if size > 1 else "" for each, size in zip(run, np.bincount(run)[run], strict=True)]
        ),
        "blend_weight": share,
    }
    places = {"row": np.array([number for number, _ in records])}
    return xr.Dataset(
        {name: ("row", values) for name, values in columns.items()}, places, {"row_word": "line"}
    )


def _read_record(line: str, place: str) -> tuple[str, float, float, float]:
    end = _FIELDS * _WIDTH
    fields = [line[at : at + _WIDTH].strip() for at in range(0, len(line[:end].rstrip()), _WIDTH)]
    if not fields or not all(re.fullmatch(r"(-?[0-9]+)?", field) for field in fields):
        raise InputError(
            f"{place}: the first {end} characters must be whole numbers of {_WIDTH} characters each, "
            f"not {quoted(line[:end])}. Use spaces, not tabs, and start the position after them."
        )
    numbers = []
    for word in line[end:].partition("/")[0].replace(",", " ").split()[:3]:
        if not _NUMBER.fullmatch(word):
            break
        numbers.append(float(word.lower().replace("d", "e")))
    if len(numbers) < 2 or not all(map(math.isfinite, numbers)):
        raise InputError(
            f"{place}: a position and an uncertainty must follow column {end}, not {quoted(line[end:])}."
        )
    position, uncertainty, share = (*numbers, 1.0)[:3]
    return " ".join(field or "0" for field in fields), position, uncertainty, share or 1.0


def split_quanta(numbers: list[str], layout: list[str] | None, label: str) -> tuple[Integers, Integers]:
    """The upper and the lower J, signed K and state number, each over quantum and row."""
    try:
        rows = [[int(word) for word in each.split()] for each in numbers]
        table = np.array([(row + [0] * _FIELDS)[:_FIELDS] for row in rows], dtype=np.int64)
    except (ValueError, OverflowError):
        raise InputError(f"{label}: spfit_numbers must hold whole numbers.") from None
    if layout is None:
        filled = max(map(len, rows))
        used = int(np.flatnonzero(table.any(axis=0)).max(initial=0)) + 1
        if filled < 4 or filled % 2 or (filled == _FIELDS and used < _FIELDS):
            raise InputError(
                f"{label} does not show how many quanta a level has. Name them, as in "
                "spfit_quanta=['J', 'K', 'v']."
            )
        layout = ["J", "K", "v", "F", "F", "F"][: filled // 2]
    names = [name.casefold().replace("n", "j") for name in layout]
    if not {"j", "k"} <= set(names) or len(names) > _FIELDS // 2:
        raise InputError(f"spfit_quanta must name 2 to 6 quanta, among them J and K, not {quoted(layout)}.")
    padded = np.column_stack([table, np.zeros(len(table), dtype=np.int64)])
    upper, lower = (
        padded[:, [offset + names.index(name) if name in names else -1 for name in "jkv"]].T
        for offset in (0, len(names))
    )
    return upper, lower


def usual_states(scheme: Scheme) -> list[str]:
    """What each state number stands for unless the user says otherwise, and in the files that we write."""
    seen = {0} | {end for band in scheme.bands for end in (band.upper, band.lower)}
    return [
        state.name + (f"@{isotope}" if len(scheme.isotopes) > 1 else "")
        for isotope in scheme.isotopes
        for number, state in enumerate(scheme.states)
        for _ in range((2 if state.ell else 1) if number in seen else 0)
    ]


def ask_for_states(label: str, numbers: Integers, named: int) -> InputError:
    missing = sorted({number for number in numbers.ravel().tolist() if not 0 <= number < named})
    return InputError(
        f"{label} does not say what its states are, and nothing names the number"
        f"{'s' * (len(missing) > 1)} {listing(missing)}. List them from 0, as in "
        "spfit_states=['ground', 'nu5', 'nu5']: a perpendicular state takes two numbers (ΔK = +1, then −1), "
        f"and {SKIP!r} leaves lines out. If that number is no state, set spfit_quanta."
    )


def first_ell(size: Integers) -> Integers:
    """The l of a state's first number: the one that ΔK = +1 reaches from the ground state."""
    return upper_ell(size, np.ones_like(size), np.zeros_like(size))[0]


def doublet_sign(J: Integers) -> Integers:
    """The sign of K that stands for the e level of an l doublet."""
    return np.where(J % 2 == 1, 1, -1)


def write_lin(
    scheme: Scheme,
    lines: Transitions,
    observation: Integers,
    position: Array,
    uncertainty: Array,
    share: Array,
    unit: str,
) -> str:
    """The rows of one `observation` are a blend."""
    upper, lower = (_numbers(scheme, levels) for levels in levels_of(scheme, lines))
    # SPFIT takes equal positions in a row for a blend, so a position's second use goes further down.
    uses: Counter[float] = Counter()
    turn = {}
    for each, at in dict(zip(observation.tolist(), position.tolist(), strict=True)).items():
        turn[each], uses[at] = uses[at], uses[at] + 1
    names, sign = line_names(scheme, lines), -1 if unit == WAVENUMBER else 1
    return "".join(
        f"{''.join(f'{number:3d}' for number in (*upper[row], *lower[row])):36}"
        f" {position[row].item()!r:>14} {sign * uncertainty[row]:13.7g} {share[row]:.6g}"
        f" /{' '.join(names[row].split())}\n"
        for row in sorted(range(len(lines)), key=lambda row: (turn[observation[row]], observation[row]))
    )


def _numbers(scheme: Scheme, levels: Levels) -> list[list[int]]:
    order = usual_states(replace(scheme, isotopes=("",)))
    first = np.array([order.index(each.name) if each.name in order else 0 for each in scheme.states])
    state = first[levels.state] + (levels.ell != first_ell(abs(levels.ell))) + len(order) * levels.isotope
    is_split = is_doublet(levels.K, levels.ell) & (levels.parity != 0)
    K = levels.K * np.where(is_split, levels.parity * doublet_sign(levels.J), 1)
    numbers: list[list[int]] = np.column_stack([levels.J, K, state]).tolist()
    return numbers
