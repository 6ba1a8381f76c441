"""mzML. Terms are known by their accessions alone, since real files get the names wrong."""

from typing import Any

import numpy as np

from spectrakit.core.errors import InputError
from spectrakit.core.wording import counted, listing, quoted
from spectrakit.io.spectra.mass import numpress
from spectrakit.io.spectra.mass.xml_parts import Bypass, count_in, elements, local, unpacked
from spectrakit.io.spectra.records import (
    CENTROID,
    INTENSITY,
    MZ,
    PROFILE,
    UNKNOWN,
    Array,
    Quantity,
    Records,
    number_in,
)

Terms = dict[str, Any]
_MZ, _INTENSITY, _TIME, _WAVELENGTH = "MS:1000514", "MS:1000515", "MS:1000595", "MS:1000617"
#: A chromatogram may hold a pressure, a flow rate or a temperature.
_SIGNALS = {
    _INTENSITY: "intensity",
    "MS:1000821": "pressure",
    "MS:1000820": "flow",
    "MS:1000822": "temperature",
}
_TYPES = {"MS:1000521": "<f4", "MS:1000523": "<f8", "MS:1000519": "<i4", "MS:1000522": "<i8"}
_ZLIB = {"MS:1000574", "MS:1002746", "MS:1002747", "MS:1002748"}
_NUMPRESS = {
    f"MS:{first + at}": kind
    for first in (1002312, 1002746)
    for at, kind in enumerate(("linear", "pic", "slof"))
}
_COMPRESSIONS = {"MS:1000576", *_ZLIB, *_NUMPRESS}
_TIME_UNITS = {
    **{"UO:0000010": "s", "UO:0000031": "min", "UO:0000028": "ms", "UO:0000029": "us", "UO:0000150": "ns"},
    **{"UO:0000032": "h", "MS:1000039": "s", "MS:1000038": "min"},
    **{"second": "s", "minute": "min", "millisecond": "ms", "hour": "h"},
}
_SIGNAL_UNITS = {"MS:1000131": "counts", "MS:1000814": "cps", "MS:1000132": "%", "UO:0000269": "AU"}
_HEADERS = {"sourceFile", "software", "instrumentConfiguration"}
_BLOCKS = {"spectra": "spectrum", "chromatograms": "chromatogram"}


def read(records: Records) -> None:
    block = records.options.block
    if block not in (None, *_BLOCKS):
        raise InputError(f"In mzML, block must be 'spectra' or 'chromatograms', not {quoted(block)}.")
    wanted, groups, others = _BLOCKS[block or "spectra"], dict[str, Terms](), 0
    names = {
        "referenceableParamGroup",
        "spectrum",
        "chromatogram",
        "spectrumList",
        "run",
        "binary",
        *_HEADERS,
    }
    bypass = Bypass()
    for _, tag, element in elements(records, bypass.filtered(records.source.chunks()), names, ("end",)):
        if tag == "binary":
            element.text = bypass.redeem(element.text)
            continue
        prefix = element.tag.removesuffix(tag)
        if tag == "chromatogram" and block is None and not records:
            wanted = tag
        if tag == wanted:
            _add(element, prefix, groups, records)
        elif tag in _BLOCKS.values():
            others += 1
        elif tag == "referenceableParamGroup":
            groups[element.get("id")] = _terms(element, prefix, {})
        elif tag == "spectrumList" and wanted == "spectrum" and element.get("count") != str(len(records)):
            # Whole XML cannot have been cut short, and programs that filter a file leave the count as it was.
            message = f"it declares {element.get('count')} spectra, but holds {len(records)}."
            records.note("warning", "count_differs", message)
        elif tag == "run":
            records.header["run"] = dict(element.attrib)
        elif tag in _HEADERS:
            terms = {
                term.get("name"): term.get("value", "") for term in _terms(element, prefix, groups).values()
            }
            records.header.setdefault(tag, []).append(element.attrib | terms)
        element.clear()
    if others and block is None:
        message = f"it also holds {counted(others, 'chromatogram')}. For those, give block='chromatograms'."
        records.note("info", "other_blocks", message)


def _terms(element: Any, prefix: str, groups: dict[str, Terms]) -> Terms:
    """The attributes of each term in or below `element`. An outer term outranks an inner one."""
    terms: Terms = {}
    for reference in element.iter(f"{prefix}referenceableParamGroupRef"):
        terms = groups.get(reference.get("ref"), {}) | terms
    for term in element.iter(f"{prefix}cvParam"):
        terms.setdefault(term.get("accession"), term.attrib)
    return terms


def _time_unit(term: Any) -> str:
    return _TIME_UNITS.get(term.get("unitAccession") or term.get("unitName"), "")


def _add(element: Any, prefix: str, groups: dict[str, Terms], records: Records) -> None:
    name = element.get("id", "")
    count = count_in(element, "defaultArrayLength", records, name)
    arrays = {}
    for array in element.iter(f"{prefix}binaryDataArray"):
        terms = _terms(array, prefix, groups)
        for kind in terms.keys() & {_MZ, _TIME, _WAVELENGTH, *_SIGNALS}:
            size = count_in(array, "arrayLength", records, name) if "arrayLength" in array.attrib else count
            arrays[kind] = _array(array.findtext(f"{prefix}binary"), terms, size, records, name), terms[kind]
        array.clear()
    is_spectrum = local(element.tag) == "spectrum"
    along = _TIME if not is_spectrum else _WAVELENGTH if _WAVELENGTH in arrays else _MZ
    signal = next((each for each in _SIGNALS if each in arrays), _INTENSITY)
    if count and not is_spectrum and along in arrays and signal not in arrays:
        records.note(
            "warning", "trace_skipped", f"left out the chromatogram {quoted(name)}, whose signal is unknown."
        )
        return
    if count and not {along, signal} <= arrays.keys():
        raise records.error(f"it declares {count} points, but lacks the array of x or of y.", name)
    (x, of_x), (y, of_y) = (arrays.get(kind, (np.zeros(0), {})) for kind in (along, signal))
    axis = {_MZ: MZ, _WAVELENGTH: Quantity("wavelength", "nm")}.get(along)
    axis = axis or Quantity("time", records.options.units.get("time") or _time_unit(of_x))
    unit = _SIGNAL_UNITS.get(of_y.get("unitAccession"), "")

    terms = _terms(element, prefix, groups)
    known: dict[str, Any] = {"name": name}
    known["polarity"] = (
        "positive" if "MS:1000130" in terms else "negative" if "MS:1000129" in terms else UNKNOWN
    )
    known["spectrum_type"] = (
        CENTROID if "MS:1000127" in terms else PROFILE if "MS:1000128" in terms else UNKNOWN
    )
    if time := terms.get("MS:1000016"):
        known["time"] = number_in(time.get("value")) * records.seconds(_time_unit(time))
    if level := terms.get("MS:1000511", {"value": "1"} if "MS:1000579" in terms else None):
        known["ms_level"] = number_in(level.get("value"))
    if precursor := terms.get("MS:1000744") or terms.get("MS:1000827"):
        known["precursor_mz"] = number_in(precursor.get("value"))
    records.add(x, y, axis, INTENSITY._replace(name=_SIGNALS[signal], unit=unit), **known)


def _array(text: str | bytes | None, terms: Terms, count: int, records: Records, name: str) -> Array:
    if "IMS:1000101" in terms:
        raise records.error("this is imzML, whose spectra are in a separate file. Export them as mzML.", name)
    if not count and not (text or "").strip():
        return np.zeros(0)
    packing = next((_NUMPRESS[each] for each in terms if each in _NUMPRESS), None)
    kind = next((_TYPES[each] for each in terms if each in _TYPES), None)
    if _COMPRESSIONS.isdisjoint(terms) or not (kind or packing):
        said = listing(f"{key} ({term.get('name')})" for key, term in terms.items())
        raise records.error(
            f"an array has an unknown compression or number type: {said}. Convert the file again with zlib.",
            name,
        )
    most = 8 * count + 16
    content = unpacked(text, not _ZLIB.isdisjoint(terms), most, records, name)
    if len(content) > most:
        raise records.mismatch("the array length", count, "more", name)
    if packing:
        values = numpress.decode(packing, content, records, name)
        found: float = len(values)
    else:
        size = np.dtype(kind).itemsize
        values, found = np.frombuffer(content, kind, len(content) // size), len(content) / size
    if found != count:
        raise records.mismatch("the array length", count, f"{found:.12g}", name)
    return values
