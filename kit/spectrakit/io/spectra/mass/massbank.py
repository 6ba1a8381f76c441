"""MassBank records."""

import re

import numpy as np

from spectrakit.core.wording import quoted
from spectrakit.io.spectra.records import CENTROID, INTENSITY, MZ, Records, joined, number_in, polarity_in


def read(records: Records) -> None:
    header: dict[str, str] = {}
    tag = ""
    for line in records.source.text(records.options.encoding).split("\n"):
        if line.strip() == "//":
            _add(header, records)
            header = {}
        elif match := re.match(r"([A-Z][A-Z_$]*):(.*)", line):
            joined(header, tag := match[1], match[2].strip())
        elif line.strip():
            joined(header, tag, line.strip())
    if header:
        _add(header, records)
        records.note("warning", "no_end", "it lacks its last //, so the last value may be cut short.")


def _add(header: dict[str, str], records: Records) -> None:
    name = header.get("RECORD_TITLE") or header.get("ACCESSION", "")
    if "DEPRECATED" in header:
        records.note("warning", "deprecated", f"{quoted(name)} is deprecated: {header['DEPRECATED'][:200]}")
    rows = [line.split() for line in header.pop("PK$PEAK", "").split("\n")[1:] if line != "N/A"]
    declared = header.get("PK$NUM_PEAK")
    if number_in(declared) != len(rows) and not (declared == "N/A" and not rows):
        raise records.mismatch("PK$NUM_PEAK", declared or "nothing", len(rows), name)
    peaks = np.array([[number_in(cell) for cell in [*row, ""][:2]] for row in rows]).reshape(-1, 2)
    if len(bad := np.flatnonzero(np.isnan(peaks).any(axis=1))):
        raise records.error(f"the peak {quoted(' '.join(rows[bad[0]]))} cannot be read.", name)

    def part(tag: str, subtag: str) -> str:
        match = re.search(rf"(?m)^{subtag} +(.*)", header.get(tag, ""))
        return match[1] if match else ""

    level, time = part("AC$MASS_SPECTROMETRY", "MS_TYPE"), part("AC$CHROMATOGRAPHY", "RETENTION_TIME")
    records.add(
        *(peaks[:, 0], peaks[:, 1], MZ, INTENSITY),
        name=name,
        header=header,
        spectrum_type=CENTROID,
        ms_level=1 if level == "MS" else number_in(level.removeprefix("MS")),
        polarity=polarity_in(part("AC$MASS_SPECTROMETRY", "ION_MODE")),
        precursor_mz=number_in(part("MS$FOCUSED_ION", "PRECURSOR_M/Z")),
        time=records.written_time(time) if number_in(time) >= 0 else np.nan,
    )
