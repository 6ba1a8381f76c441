"""mzXML: XML that lists ``scan`` elements, which may lie inside each other.

A scan's attributes give its time, MS level and polarity. Its ``peaks`` is big-endian floats in base64,
perhaps compressed by zlib. Usually m/z and intensity alternate in one ``peaks``, but each may have its own.
"""

import math
import re
from typing import Any

import numpy as np

from spectrakit.io.spectra.mass.xml_parts import array_bytes, count_in, elements, local_name
from spectrakit.io.spectra.records import (
    CENTROID,
    INTENSITY,
    MZ,
    PROFILE,
    UNKNOWN,
    Array,
    Records,
    number_in,
    polarity_in,
)
from spectrakit.units import SECONDS

_NUMBER = r"(\d+\.?\d*(?:[eE][-+]?\d+)?|\.\d+)"
#: An XML duration such as ``PT353.43S``. Its groups are the days, hours, minutes and seconds.
_DURATION = re.compile(f"P(?:0+Y)?(?:0+M)?(?:{_NUMBER}D)?T?(?:{_NUMBER}H)?(?:{_NUMBER}M)?(?:{_NUMBER}S)?")
_SECONDS_IN_PARTS = (24 * SECONDS["h"], SECONDS["h"], SECONDS["min"], SECONDS["s"])
#: By the attribute ``centroided``.
_SPECTRUM_TYPES = {"1": CENTROID, "true": CENTROID, "0": PROFILE, "false": PROFILE}
_HEADER_TAGS = {
    "msRun",
    "dataProcessing",
    "parentFile",
    "msManufacturer",
    "msModel",
    "msIonisation",
    "msMassAnalyzer",
    "software",
}
_PAIRS = "m/z-int"


def read(records: Records) -> None:
    """Add each scan when it ends or when one inside it begins, which keeps the file's order."""
    open_scan = None
    default_type = UNKNOWN
    tags = {"scan"} | _HEADER_TAGS
    for event, tag, element in elements(records, records.source.chunks(), tags, ("start", "end")):
        if tag == "scan":
            if open_scan is not None:
                _add_scan(open_scan, default_type, records)
            if event == "start":
                open_scan = element
            else:
                open_scan = None
                element.clear()
        elif event == "start":
            default_type = _SPECTRUM_TYPES.get(element.get("centroided"), default_type)
            records.header.setdefault(tag, []).append(dict(element.attrib))
    runs = records.header.get("msRun")
    declared = runs[0].get("scanCount") if runs else None
    if declared not in (None, str(len(records))):
        records.note("warning", "count_differs", f"it declares {declared} scans, but holds {len(records)}.")


def _add_scan(scan: Any, default_type: str, records: Records) -> None:
    name = f"scan={scan.get('num')}"
    count = count_in(scan, "peaksCount", records, name)
    arrays: dict[str, Array] = {}
    precursors = []
    for child in scan:
        tag = local_name(child.tag)
        content_type = child.get("contentType") or child.get("pairOrder") or _PAIRS
        if tag == "precursorMz":
            precursors.append(number_in(child.text))
        elif tag == "peaks" and content_type == _PAIRS:
            numbers = _decoded(child, count, 2, records, name)
            arrays["m/z"] = numbers[0::2]
            arrays["intensity"] = numbers[1::2]
        elif tag == "peaks" and content_type in ("m/z", "intensity"):
            arrays[content_type] = _decoded(child, count, 1, records, name)
    if count and len(arrays) < 2:
        raise records.error(f"peaksCount says {count}, but it has no list of m/z and intensity.", name)
    records.add(
        arrays.get("m/z", np.zeros(0)),
        arrays.get("intensity", np.zeros(0)),
        MZ,
        INTENSITY,
        name=name,
        time=_seconds(scan.get("retentionTime", "").strip(), records),
        ms_level=number_in(scan.get("msLevel")),
        polarity=polarity_in(scan.get("polarity", "")),
        precursor_mz=precursors[0] if precursors else math.nan,
        spectrum_type=_SPECTRUM_TYPES.get(scan.get("centroided"), default_type),
    )


def _decoded(peaks: Any, count: int, numbers_per_peak: int, records: Records, name: str) -> Array:
    """The numbers of `count` peaks, in one flat array."""
    precision = peaks.get("precision", "32")
    compression = peaks.get("compressionType", "none")
    if precision not in ("32", "64") or compression not in ("none", "zlib", ""):
        raise records.error(
            f"the precision {precision[:20]!r} or compression {compression[:20]!r} is unknown.", name
        )
    is_zlib = compression == "zlib"
    number_bytes = int(precision) // 8
    peak_bytes = number_bytes * numbers_per_peak
    # Some converters give an empty scan one peak of zeros.
    most_bytes = peak_bytes * (count + 1)
    content = array_bytes(peaks.text, is_zlib, most_bytes, records, name)
    is_placeholder = count == 0 and content == bytes(peak_bytes)
    if len(content) != peak_bytes * count and not is_placeholder:
        was_cut_off = is_zlib and len(content) > most_bytes
        stored = "more" if was_cut_off else f"{len(content) / peak_bytes:.12g}"
        raise records.mismatch("peaksCount", count, stored, name)
    return np.frombuffer(content, f">f{number_bytes}", count * numbers_per_peak)


def _seconds(text: str, records: Records) -> float:
    """From a duration, or from a bare number if the user gives its unit. Otherwise NaN."""
    if not text:
        return math.nan
    duration = _DURATION.fullmatch(text)
    if duration and any(duration.groups()):
        parts = duration.groups(default="0")
        return sum(float(part) * seconds for part, seconds in zip(parts, _SECONDS_IN_PARTS, strict=True))
    return number_in(text) * records.seconds("")
