"""MSP and MSL libraries, in their many dialects.

An entry is lines of ``Key: value`` that end with ``Num Peaks``, and then pairs of m/z and intensity. A pair
may be written ``41 57``, ``41 57;``, ``41:57`` or ``( 41 57)``, with one or many on a line, and an annotation
may follow it. Keys vary in case and spacing, and can repeat. Usually a blank line parts the entries.
"""

import re
from dataclasses import dataclass, field

import numpy as np

from spectrakit.core.wording import quoted
from spectrakit.io.spectra.records import (
    CENTROID,
    INTENSITY,
    MZ,
    Records,
    add_to_header,
    number_in,
    polarity_in,
)
from spectrakit.io.tables.columns.names import name_key

_NUMBER = r"[-+]?(?:\d++\.?+\d*+|\.\d++)(?:[eE][-+]?\d++)?+"
#: A line that starts with two numbers.
_PEAK_LINE = re.compile(rf"[ \t(\[{{]*+{_NUMBER}[ \t,:]++{_NUMBER}(?![^\s,;:)\]}}\"'])")
_ONE_NUMBER = re.compile(_NUMBER)
_QUOTED = re.compile(r"\"[^\"]*\"")
_BETWEEN_NUMBERS = re.compile(r"[\s,;:()\[\]{}]+")
_COMMA_BETWEEN_DIGITS = re.compile(r"(?<=\d),(?=\d)")
_MS_LEVEL = re.compile(r"(?:MS)?(\d)", re.IGNORECASE)
_COUNT_KEYS = ("numpeaks", "numberofpeaks")
_NAME_KEYS = ("name", "compoundname", "title")


@dataclass
class _Entry:
    """One spectrum's lines, as far as they have been read."""

    #: The values by their keys as written, and the first value for each `name_key`.
    header: dict[str, str] = field(default_factory=dict)
    values: dict[str, str] = field(default_factory=dict)
    declared_count: str | None = None
    peak_lines: list[str] = field(default_factory=list)
    #: Whether a blank line has come since the header ended.
    has_gap: bool = False

    @property
    def is_past_header(self) -> bool:
        return self.declared_count is not None or bool(self.peak_lines)

    def is_lone_number(self, line: str) -> bool:
        """Whether the line is half a pair among the peaks, which must not pass for a comment."""
        return self.is_past_header and not self.has_gap and bool(_ONE_NUMBER.fullmatch(line.strip("(; ")))


def read(records: Records) -> None:
    """Add every entry. A line that is neither a key nor peaks is kept as a comment."""
    entry = _Entry()
    for line in map(str.strip, records.source.text(records.options.encoding).split("\n")):
        if not line:
            entry.has_gap = entry.is_past_header
            continue
        if _PEAK_LINE.match(line) or entry.is_lone_number(line):
            if entry.has_gap and entry.declared_count is None:
                raise records.error(f"the peaks {quoted(line)} follow a blank line, and have no name.")
            entry.peak_lines.append(line)
            continue
        written_key, colon, value = (part.strip() for part in line.partition(":"))
        key = name_key(written_key) if colon and not line.startswith("#") else None
        is_second_name = key == "name" and "name" in entry.values
        if entry.has_gap or is_second_name or (key is not None and entry.is_past_header):
            _add_entry(entry, records)
            entry = _Entry()
        if key is None:
            add_to_header(entry.header, "Comments", line)
        elif key in _COUNT_KEYS:
            entry.declared_count = value
        else:
            add_to_header(entry.header, written_key, value)
            entry.values.setdefault(key, value)
    _add_entry(entry, records)


def _add_entry(entry: _Entry, records: Records) -> None:
    values = entry.values
    if not (values or entry.is_past_header):
        return
    name = next((values[key] for key in _NAME_KEYS if key in values), "")
    rows = _peak_rows(entry, name, records)
    for line, row in zip(entry.peak_lines, rows, strict=True):
        if len(row) % 2:
            raise records.error(f"the line {quoted(line)} has an m/z without an intensity.", name)
    numbers = np.array([cell for row in rows for cell in row], dtype=float)
    level = _MS_LEVEL.fullmatch(values.get("spectrumtype") or values.get("mslevel", ""))
    records.add(
        numbers[0::2],
        numbers[1::2],
        MZ,
        INTENSITY,
        name=name,
        header=entry.header,
        spectrum_type=CENTROID,
        ms_level=float(level[1]) if level else np.nan,
        polarity=polarity_in(values.get("ionmode", "")),
        precursor_mz=number_in(values.get("precursormz")),
    )


def _peak_rows(entry: _Entry, name: str, records: Records) -> list[list[str]]:
    """The numbers on each line of peaks, in the first reading that agrees with Num Peaks."""
    rows = [_numbers_on(line) for line in entry.peak_lines]
    if entry.declared_count is None:
        records.note("warning", "no_count", f"{quoted(name)} has no Num Peaks, so it cannot be checked.")
        return rows
    count = number_in(entry.declared_count)
    if _pair_count(rows) == count:
        return rows
    with_decimal_commas = [_numbers_on(_COMMA_BETWEEN_DIGITS.sub(".", line)) for line in entry.peak_lines]
    if _pair_count(with_decimal_commas) == count:
        return with_decimal_commas
    has_third_column = len(rows) == count and all(len(row) in (2, 3) for row in rows)
    if has_third_column:
        return [row[:2] for row in rows]
    raise records.mismatch("Num Peaks", quoted(entry.declared_count), f"{_pair_count(rows):g}", name)


def _pair_count(rows: list[list[str]]) -> float:
    return sum(map(len, rows)) / 2


def _numbers_on(line: str) -> list[str]:
    """Without annotations. One that has no quotes runs to the next semicolon."""
    numbers = []
    for part in _QUOTED.sub(" ", line).split(";"):
        for cell in filter(None, _BETWEEN_NUMBERS.split(part)):
            if not _ONE_NUMBER.fullmatch(cell):
                break
            numbers.append(cell)
    return numbers
