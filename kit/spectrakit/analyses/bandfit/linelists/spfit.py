"""SPFIT's ``.lin`` files: twelve integers of 3 characters, then position, uncertainty and blend weight."""

import math
import re
from collections import Counter
from typing import NamedTuple

import numpy as np
import xarray as xr

from spectrakit.analyses.bandfit.linelists.spfit_quanta import FIELDS, spfit_levels
from spectrakit.analyses.bandfit.rotors.labels import line_names
from spectrakit.analyses.bandfit.rotors.levels import Integers, Scheme, Transitions, levels_of
from spectrakit.core.errors import InputError
from spectrakit.core.wording import quoted
from spectrakit.numerics.arrays import Array
from spectrakit.units import WAVENUMBER

_WIDTH = 3
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?")
#: At least four integers in their columns, and then a position with a decimal point and an uncertainty.
_START = re.compile(r"(?:[ \d-]{2}\d){4}(?:[ \d-]{2}[ \d]){8}[ ,]*[-+]?\d*\.\d*[ ,]+[-+]?[\d.]")


class _Record(NamedTuple):
    """One row. A negative uncertainty means cm⁻¹, and a positive one MHz."""

    integers: str
    position: float
    uncertainty: float
    blend_weight: float


def _records(text: str) -> list[tuple[int, str]]:
    """The lines that are neither blank nor comments, with their numbers in the file."""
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
    position = np.array([row.position for row in rows])
    uncertainty = np.array([row.uncertainty for row in rows])
    # Consecutive rows with one position are a blend.
    run = np.cumsum(np.append(True, position[1:] != position[:-1]))
    is_blended = np.bincount(run)[run] > 1
    columns = {
        "spfit_numbers": np.array([row.integers for row in rows]),
        "position": position,
        "uncertainty": abs(uncertainty),
        "unit": np.where(uncertainty < 0, WAVENUMBER, "MHz"),
        "blend": np.array(np.where(is_blended, run.astype(str), "").tolist()),
        "blend_weight": np.array([row.blend_weight for row in rows]),
    }
    places = {"row": np.array([number for number, _ in records])}
    return xr.Dataset(
        {name: ("row", values) for name, values in columns.items()}, places, {"row_word": "line"}
    )


def _read_record(line: str, place: str) -> _Record:
    end = FIELDS * _WIDTH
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
    position, uncertainty, blend_weight = (*numbers, 1.0)[:3]
    return _Record(
        integers=" ".join(field or "0" for field in fields),
        position=position,
        uncertainty=uncertainty,
        blend_weight=blend_weight or 1.0,
    )


def write_lin(
    scheme: Scheme,
    lines: Transitions,
    observation: Integers,
    position: Array,
    uncertainty: Array,
    share: Array,
    unit: str,
) -> str:
    """The text of a file. The arrays lie over the `lines`, and those of one `observation` are a blend."""
    upper, lower = (spfit_levels(scheme, levels) for levels in levels_of(scheme, lines))
    integers = np.column_stack([upper.J, upper.K, upper.number, lower.J, lower.K, lower.number]).tolist()
    names = line_names(scheme, lines)
    signed_uncertainty = -uncertainty if unit == WAVENUMBER else uncertainty
    rows = []
    for line in _writing_order(observation.tolist(), position.tolist()):
        quanta = "".join(f"{number:{_WIDTH}d}" for number in integers[line]).ljust(FIELDS * _WIDTH)
        values = f"{position[line].item()!r:>14} {signed_uncertainty[line]:13.7g} {share[line]:.6g}"
        comment = " ".join(names[line].split())
        rows.append(f"{quanta} {values} /{comment}\n")
    return "".join(rows)


def _writing_order(observations: list[int], positions: list[float]) -> list[int]:
    """SPFIT takes equal positions in a row for a blend, so a position's second use goes further down."""
    uses: Counter[float] = Counter()
    earlier_uses = {}
    for observation, position in dict(zip(observations, positions, strict=True)).items():
        earlier_uses[observation] = uses[position]
        uses[position] += 1
    keys = [(earlier_uses[observation], observation) for observation in observations]
    return sorted(range(len(keys)), key=keys.__getitem__)
