"""MassBank records.

A line is ``TAG: value``, an indented line continues the tag above, and ``//`` ends a record. Some tags repeat
with a subtag, as in ``AC$MASS_SPECTROMETRY: ION_MODE POSITIVE``. ``PK$PEAK`` has a line of headings, and then
a line for each peak with its m/z, its intensity and its intensity relative to 999. ``PK$NUM_PEAK`` counts
them.
"""

import re

import numpy as np

from spectrakit.core.wording import quoted
from spectrakit.io.spectra.records import (
    CENTROID,
    INTENSITY,
    MZ,
    Array,
    Records,
    add_to_header,
    number_in,
    polarity_in,
)

_TAGGED_LINE = re.compile(r"([A-Z][A-Z_$]*):(.*)")


def read(records: Records) -> None:
    """Add every record in the file."""
    header: dict[str, str] = {}
    tag = ""
    for line in records.source.text(records.options.encoding).split("\n"):
        if line.strip() == "//":
            _add_record(header, records)
            header = {}
        elif tagged := _TAGGED_LINE.match(line):
            tag, value = tagged.groups()
            add_to_header(header, tag, value.strip())
        elif line.strip():
            add_to_header(header, tag, line.strip())
    if header:
        _add_record(header, records)
        records.note("warning", "no_end", "it lacks its last //, so the last value may be cut short.")


def _add_record(header: dict[str, str], records: Records) -> None:
    name = header.get("RECORD_TITLE") or header.get("ACCESSION", "")
    if "DEPRECATED" in header:
        records.note("warning", "deprecated", f"{quoted(name)} is deprecated: {header['DEPRECATED'][:200]}")
    mz, intensity = _peaks(header.pop("PK$PEAK", ""), header.get("PK$NUM_PEAK"), name, records)
    ms_type = _subtag_value(header, "AC$MASS_SPECTROMETRY", "MS_TYPE")
    time = _subtag_value(header, "AC$CHROMATOGRAPHY", "RETENTION_TIME")
    records.add(
        mz,
        intensity,
        MZ,
        INTENSITY,
        name=name,
        header=header,
        spectrum_type=CENTROID,
        ms_level=1 if ms_type == "MS" else number_in(ms_type.removeprefix("MS")),
        polarity=polarity_in(_subtag_value(header, "AC$MASS_SPECTROMETRY", "ION_MODE")),
        precursor_mz=number_in(_subtag_value(header, "MS$FOCUSED_ION", "PRECURSOR_M/Z")),
        time=records.written_time(time) if number_in(time) >= 0 else np.nan,
    )


def _peaks(table: str, declared: str | None, name: str, records: Records) -> tuple[Array, Array]:
    """The m/z and intensity in the value of ``PK$PEAK``. A record without peaks has ``N/A`` in both tags."""
    _, *lines = table.split("\n")
    rows = [line.split() for line in lines if line != "N/A"]
    declared_count = 0 if declared == "N/A" else number_in(declared)
    if declared_count != len(rows):
        raise records.mismatch("PK$NUM_PEAK", declared or "nothing", len(rows), name)
    mz = np.array([number_in(row[0]) if row else np.nan for row in rows])
    intensity = np.array([number_in(row[1]) if len(row) > 1 else np.nan for row in rows])
    is_unreadable = np.isnan(mz) | np.isnan(intensity)
    if is_unreadable.any():
        line = " ".join(rows[np.argmax(is_unreadable)])
        raise records.error(f"the peak {quoted(line)} cannot be read.", name)
    return mz, intensity


def _subtag_value(header: dict[str, str], tag: str, subtag: str) -> str:
    match = re.search(rf"(?m)^{subtag} +(.*)", header.get(tag, ""))
    return match[1] if match else ""
