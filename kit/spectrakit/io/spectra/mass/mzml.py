"""mzML: XML that lists ``spectrum`` elements and then ``chromatogram`` elements.

Each has a ``binaryDataArray`` for x and one for y, whose ``binary`` is little-endian numbers in base64,
perhaps compressed. Everything else is said by *terms*, the ``cvParam`` elements. Those that many elements
share may stand once in a ``referenceableParamGroup``. Terms are known by their accessions alone (see
mzml_terms.py), since real files get the names wrong.
"""

from typing import Any, NamedTuple

import numpy as np

from spectrakit.core.errors import InputError
from spectrakit.core.wording import counted, listing, quoted
from spectrakit.io.spectra.mass import mzml_terms as cv
from spectrakit.io.spectra.mass import numpress
from spectrakit.io.spectra.mass.xml_parts import Base64Bypass, array_bytes, count_in, elements, local_name
from spectrakit.io.spectra.records import CENTROID, MZ, PROFILE, Array, Quantity, Records, number_in

#: The XML attributes of each term, by its accession.
Terms = dict[str, Any]

_HEADER_TAGS = {"sourceFile", "software", "instrumentConfiguration"}
_TAGS = {
    "referenceableParamGroup",
    "spectrum",
    "chromatogram",
    "spectrumList",
    "run",
    "binary",
} | _HEADER_TAGS
_TAG_OF_BLOCK = {"spectra": "spectrum", "chromatograms": "chromatogram"}
# An array takes at most 8 bytes for each number, and numpress adds a header.
_MOST_BYTES_PER_NUMBER = 8
_NUMPRESS_HEADER_BYTES = 16


class _DataArray(NamedTuple):
    values: Array
    #: The attributes of the term that says what it holds, which include its unit.
    term: Terms


_NO_ARRAY = _DataArray(np.zeros(0), {})


def read(records: Records) -> None:
    """Add the spectra. Add the chromatograms instead if they are asked for, or there is no spectrum."""
    block = records.options.block
    if block not in (None, *_TAG_OF_BLOCK):
        raise InputError(f"In mzML, block must be 'spectra' or 'chromatograms', not {quoted(block)}.")
    wanted_tag = _TAG_OF_BLOCK[block or "spectra"]
    groups: dict[str, Terms] = {}
    skipped = 0
    bypass = Base64Bypass()
    for _, tag, element in elements(records, bypass.filtered(records.source.chunks()), _TAGS, ("end",)):
        if tag == "binary":
            element.text = bypass.redeem(element.text)
            continue
        namespace = element.tag.removesuffix(tag)
        if tag == "chromatogram" and block is None and not records:
            wanted_tag = tag
        if tag == wanted_tag:
            _add_record(element, namespace, groups, records)
        elif tag in ("spectrum", "chromatogram"):
            skipped += 1
        elif tag == "referenceableParamGroup":
            groups[element.get("id")] = _terms(element, namespace, {})
        elif tag == "spectrumList" and wanted_tag == "spectrum":
            _compare_count(element.get("count"), records)
        elif tag == "run":
            records.header["run"] = dict(element.attrib)
        elif tag in _HEADER_TAGS:
            terms = _terms(element, namespace, groups).values()
            values_by_name = {term.get("name"): term.get("value", "") for term in terms}
            records.header.setdefault(tag, []).append(element.attrib | values_by_name)
        element.clear()
    if skipped and block is None:
        message = f"it also holds {counted(skipped, 'chromatogram')}. For those, give block='chromatograms'."
        records.note("info", "other_blocks", message)


def _compare_count(declared: str | None, records: Records) -> None:
    # Whole XML cannot have been cut short, and programs that filter a file leave the count as it was.
    if declared != str(len(records)):
        records.note("warning", "count_differs", f"it declares {declared} spectra, but holds {len(records)}.")


def _terms(element: Any, namespace: str, groups: dict[str, Terms]) -> Terms:
    """The terms in or below `element`, and in the groups that it refers to. The first of a kind counts."""
    terms: Terms = {}
    for reference in element.iter(f"{namespace}referenceableParamGroupRef"):
        terms = groups.get(reference.get("ref"), {}) | terms
    for term in element.iter(f"{namespace}cvParam"):
        terms.setdefault(term.get("accession"), term.attrib)
    return terms


def _time_unit(term: Terms) -> str:
    return cv.TIME_UNITS.get(term.get("unitAccession") or term.get("unitName", ""), "")


def _add_record(element: Any, namespace: str, groups: dict[str, Terms], records: Records) -> None:
    """Add a ``spectrum`` or a ``chromatogram``."""
    name = element.get("id", "")
    count = count_in(element, "defaultArrayLength", records, name)
    arrays = _take_arrays(element, namespace, groups, count, records, name)
    is_chromatogram = local_name(element.tag) == "chromatogram"
    if is_chromatogram:
        x = arrays.get(cv.TIME_ARRAY, _NO_ARRAY)
        axis = Quantity("time", records.options.units.get("time") or _time_unit(x.term))
    elif cv.WAVELENGTH_ARRAY in arrays:
        x = arrays[cv.WAVELENGTH_ARRAY]
        axis = Quantity("wavelength", "nm")
    else:
        x = arrays.get(cv.MZ_ARRAY, _NO_ARRAY)
        axis = MZ
    y_accession = next((each for each in cv.SIGNAL_ARRAYS if each in arrays), cv.INTENSITY_ARRAY)
    y = arrays.get(y_accession, _NO_ARRAY)
    if count and (x is _NO_ARRAY or y is _NO_ARRAY):
        if is_chromatogram and x is not _NO_ARRAY:
            message = f"left out the chromatogram {quoted(name)}, whose signal is unknown."
            records.note("warning", "trace_skipped", message)
            return
        raise records.error(f"it declares {count} points, but lacks the array of x or of y.", name)
    signal = Quantity(cv.SIGNAL_ARRAYS[y_accession], cv.SIGNAL_UNITS.get(y.term.get("unitAccession", ""), ""))
    fields = _fields(_terms(element, namespace, groups), records)
    records.add(x.values, y.values, axis, signal, name=name, **fields)


def _fields(terms: Terms, records: Records) -> dict[str, Any]:
    """The fields of a record that its terms give."""
    fields: dict[str, Any] = {}
    if cv.POSITIVE_SCAN in terms:
        fields["polarity"] = "positive"
    elif cv.NEGATIVE_SCAN in terms:
        fields["polarity"] = "negative"
    if cv.CENTROID_SPECTRUM in terms:
        fields["spectrum_type"] = CENTROID
    elif cv.PROFILE_SPECTRUM in terms:
        fields["spectrum_type"] = PROFILE
    if time := terms.get(cv.SCAN_START_TIME):
        fields["time"] = number_in(time.get("value")) * records.seconds(_time_unit(time))
    if level := terms.get(cv.MS_LEVEL):
        fields["ms_level"] = number_in(level.get("value"))
    elif cv.MS1_SPECTRUM in terms:
        fields["ms_level"] = 1.0
    if precursor := terms.get(cv.SELECTED_ION_MZ) or terms.get(cv.ISOLATION_TARGET_MZ):
        fields["precursor_mz"] = number_in(precursor.get("value"))
    return fields


def _take_arrays(
    element: Any, namespace: str, groups: dict[str, Terms], default_count: int, records: Records, name: str
) -> dict[str, _DataArray]:
    """The known arrays, by the accession of what they hold. All are cleared, and their terms with them."""
    arrays = {}
    for array in element.iter(f"{namespace}binaryDataArray"):
        terms = _terms(array, namespace, groups)
        for accession in terms.keys() & cv.KNOWN_ARRAYS:
            count = default_count
            if "arrayLength" in array.attrib:
                count = count_in(array, "arrayLength", records, name)
            values = _decoded(array.findtext(f"{namespace}binary"), terms, count, records, name)
            arrays[accession] = _DataArray(values, terms[accession])
        array.clear()
    return arrays


def _decoded(binary: str | bytes | None, terms: Terms, count: int, records: Records, name: str) -> Array:
    """The `count` numbers of an array. `binary` is its base64, or the bytes of that."""
    if cv.EXTERNAL_DATA in terms:
        raise records.error("this is imzML, whose spectra are in a separate file. Export them as mzML.", name)
    if not count and not (binary or "").strip():
        return np.zeros(0)
    numpress_method = _look_up(terms, cv.NUMPRESS)
    dtype = _look_up(terms, cv.NUMBER_TYPES)
    if cv.COMPRESSIONS.isdisjoint(terms) or not (dtype or numpress_method):
        stated = listing(f"{accession} ({term.get('name')})" for accession, term in terms.items())
        raise records.error(
            f"an array has an unknown compression or number type: {stated}. "
            "Convert the file again with zlib.",
            name,
        )
    most_bytes = _MOST_BYTES_PER_NUMBER * count + _NUMPRESS_HEADER_BYTES
    is_zlib = not cv.ZLIB.isdisjoint(terms)
    content = array_bytes(binary, is_zlib, most_bytes, records, name)
    if len(content) > most_bytes:
        raise records.mismatch("the array length", count, "more", name)
    if numpress_method:
        values = numpress.decode(numpress_method, content, records, name)
        stored_count: float = len(values)
    else:
        number_bytes = np.dtype(dtype).itemsize
        values = np.frombuffer(content, dtype, len(content) // number_bytes)
        stored_count = len(content) / number_bytes
    if stored_count != count:
        raise records.mismatch("the array length", count, f"{stored_count:.12g}", name)
    return values


def _look_up(terms: Terms, meanings: dict[str, str]) -> str | None:
    """The meaning of the first term that has one."""
    for accession in terms:
        if accession in meanings:
            return meanings[accession]
    return None
