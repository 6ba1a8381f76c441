"""mzXML, whose scans may lie inside each other."""

import math
import re
from typing import Any

import numpy as np

from spectrakit.io.spectra.mass.xml_parts import count_in, elements, local, unpacked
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

_PART = r"(?:(\d+\.?\d*(?:[eE][-+]?\d+)?|\.\d+){})?"
_DURATION = re.compile("P(?:0+Y)?(?:0+M)?" + _PART.format("D") + "T?" + "".join(map(_PART.format, "HMS")))
_TYPES = {"1": CENTROID, "true": CENTROID, "0": PROFILE, "false": PROFILE}
_HEADERS = {"parentFile", "msManufacturer", "msModel", "msIonisation", "msMassAnalyzer", "software"}


def read(records: Records) -> None:
    # A scan is added when it ends or when one inside it begins, which keeps the file's order.
    waiting, usual = None, UNKNOWN
    for event, tag, element in elements(
        records, records.source.chunks(), {"scan", "dataProcessing", "msRun", *_HEADERS}, ("start", "end")
    ):
        if tag == "scan":
            if waiting is not None:
                _add(waiting, usual, records)
            waiting = element if event == "start" else None
            if event == "end":
                element.clear()
        elif event == "start":
            usual = _TYPES.get(element.get("centroided"), usual)
            records.header.setdefault(tag, []).append(dict(element.attrib))
    declared = records.header.get("msRun", [{}])[0].get("scanCount")
    if declared not in (None, str(len(records))):
        records.note("warning", "count_differs", f"it declares {declared} scans, but holds {len(records)}.")


def _add(scan: Any, usual: str, records: Records) -> None:
    name = f"scan={scan.get('num')}"
    count = count_in(scan, "peaksCount", records, name)
    arrays: dict[str, Array] = {}
    known: dict[str, Any] = {"name": name, "ms_level": number_in(scan.get("msLevel"))}
    for child in scan:
        content = child.get("contentType") or child.get("pairOrder") or "m/z-int"
        if local(child.tag) == "precursorMz":
            known.setdefault("precursor_mz", number_in(child.text))
        elif local(child.tag) == "peaks" and content == "m/z-int":
            arrays["m/z"], arrays["intensity"] = _values(child, count, 2, records, name).reshape(-1, 2).T
        elif local(child.tag) == "peaks" and content in ("m/z", "intensity"):
            arrays[content] = _values(child, count, 1, records, name)
    if count and len(arrays) < 2:
        raise records.error(f"peaksCount says {count}, but it has no list of m/z and intensity.", name)
    known["time"] = _seconds(scan.get("retentionTime", "").strip(), records)
    known["polarity"] = polarity_in(scan.get("polarity", ""))
    x, y = (arrays.get(key, np.zeros(0)) for key in ("m/z", "intensity"))
    records.add(x, y, MZ, INTENSITY, spectrum_type=_TYPES.get(scan.get("centroided"), usual), **known)


def _values(peaks: Any, count: int, width: int, records: Records, name: str) -> Array:
    precision, compression = peaks.get("precision", "32"), peaks.get("compressionType", "none")
    if precision not in ("32", "64") or compression not in ("none", "zlib", ""):
        raise records.error(
            f"the precision {precision[:20]!r} or compression {compression[:20]!r} is unknown.", name
        )
    size = int(precision) // 8 * width
    content = unpacked(peaks.text, compression == "zlib", size * (count + 1), records, name)
    # Some converters give an empty scan one pair of zeros.
    if len(content) != size * count and (count or content != bytes(size)):
        found = (
            "more"
            if len(content) > size * (count + 1) and compression == "zlib"
            else f"{len(content) / size:.12g}"
        )
        raise records.mismatch("peaksCount", count, found, name)
    return np.frombuffer(content, f">f{size // width}", count * width)


def _seconds(text: str, records: Records) -> float:
    if (match := _DURATION.fullmatch(text)) and any(match.groups()):
        return sum(
            float(part) * size for part, size in zip(match.groups("0"), (86400, 3600, 60, 1), strict=True)
        )
    return number_in(text) * records.seconds("") if text else math.nan
