"""MSP and MSL libraries, in their many dialects."""

import re
from dataclasses import dataclass, field

import numpy as np

from spectrakit.core.wording import quoted
from spectrakit.io.spectra.records import (
    CENTROID,
    INTENSITY,
    MZ,
    Records,
    joined,
    number_in,
    polarity_in,
)
from spectrakit.io.tables.columns.names import name_key

_NUMBER = r"[-+]?(?:\d++\.?+\d*+|\.\d++)(?:[eE][-+]?\d++)?+"
#: A line that starts with two numbers.
PEAK_LINE = re.compile(rf"[ \t(\[{{]*+{_NUMBER}[ \t,:]++{_NUMBER}(?![^\s,;:)\]}}\"'])")
_IS_NUMBER = re.compile(_NUMBER).fullmatch
_QUOTED = re.compile(r"\"[^\"]*\"")
_BETWEEN = re.compile(r"[\s,;:()\[\]{}]+")
_COUNTS, _NAMES = ("numpeaks", "numberofpeaks"), ("name", "compoundname", "title")


@dataclass
class _Entry:
    header: dict[str, str] = field(default_factory=dict)
    values: dict[str, str] = field(default_factory=dict)
    count: str | None = None
    lines: list[str] = field(default_factory=list)
    has_gap: bool = False


def read(records: Records) -> None:
    entry = _Entry()
    for line in map(str.strip, records.source.text(records.options.encoding).split("\n")):
        if not line:
            entry.has_gap = bool(entry.lines) or entry.count is not None
            continue
        is_data = entry.count is not None or entry.lines
        if PEAK_LINE.match(line) or (is_data and not entry.has_gap and _IS_NUMBER(line.strip("(; "))):
            if entry.has_gap and entry.count is None:
                raise records.error(f"the peaks {quoted(line)} follow a blank line, and have no name.")
            entry.lines.append(line)
            continue
        key, colon, value = (part.strip() for part in line.partition(":"))
        is_key = colon and not line.startswith("#")
        if (is_key and (is_data or name_key(key) == "name" in entry.values)) or entry.has_gap:
            _add(entry, records)
            entry = _Entry()
        if not is_key:
            joined(entry.header, "Comments", line)
        elif name_key(key) in _COUNTS:
            entry.count = value
        else:
            joined(entry.header, key, value)
            entry.values.setdefault(name_key(key), value)
    _add(entry, records)


def _add(entry: _Entry, records: Records) -> None:
    values = entry.values
    if not (values or entry.lines or entry.count is not None):
        return
    name = next((values[key] for key in _NAMES if key in values), "")
    rows = [_numbers(line) for line in entry.lines]
    count = number_in(entry.count)
    if entry.count is None:
        records.note("warning", "no_count", f"{quoted(name)} has no Num Peaks, so it cannot be checked.")
    elif sum(map(len, rows)) != 2 * count:
        # Decimal commas, or a third column.
        pointed = [_numbers(re.sub(r"(?<=\d),(?=\d)", ".", line)) for line in entry.lines]
        if sum(map(len, pointed)) == 2 * count:
            rows = pointed
        elif len(rows) == count and {len(row) for row in rows} <= {2, 3}:
            rows = [row[:2] for row in rows]
        else:
            raise records.mismatch("Num Peaks", quoted(entry.count), f"{sum(map(len, rows)) / 2:g}", name)
    for line, row in zip(entry.lines, rows, strict=True):
        if len(row) % 2:
            raise records.error(f"the line {quoted(line)} has an m/z without an intensity.", name)
    x, y = np.array([cell for row in rows for cell in row], dtype=float).reshape(-1, 2).T
    level = re.fullmatch(
        r"(?:MS)?(\d)", values.get("spectrumtype") or values.get("mslevel", ""), re.IGNORECASE
    )
    records.add(
        *(x, y, MZ, INTENSITY),
        name=name,
        header=entry.header,
        spectrum_type=CENTROID,
        ms_level=number_in(level and level[1]),
        polarity=polarity_in(values.get("ionmode", "")),
        precursor_mz=number_in(values.get("precursormz")),
    )


def _numbers(line: str) -> list[str]:
    """Without annotations. One that has no quotes runs to the next semicolon."""
    found = []
    for part in _QUOTED.sub(" ", line).split(";"):
        for cell in filter(None, _BETWEEN.split(part)):
            if not _IS_NUMBER(cell):
                break
            found.append(cell)
    return found
