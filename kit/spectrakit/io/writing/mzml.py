"""Write mass spectra as mzML 1.1, with every digit. `io.spectra.mass.mzml` describes the layout."""

import re
import zlib
from collections.abc import Iterator
from pathlib import Path
from xml.sax.saxutils import quoteattr

import numpy as np
import pybase64
import xarray as xr

from spectrakit._version import __version__
from spectrakit.core.errors import InputError
from spectrakit.core.store.files import PathLike
from spectrakit.core.store.writing import write_bytes
from spectrakit.core.wording import quoted
from spectrakit.io.spectra.records import Array
from spectrakit.io.writing.spectrum_values import Spectra, named_spectra, sorted_values

# The number and name of each term in the PSI-MS vocabulary.
_SPECTRUM_TYPES = {"centroid": (1000127, "centroid spectrum"), "profile": (1000128, "profile spectrum")}
_POLARITIES = {"positive": (1000130, "positive scan"), "negative": (1000129, "negative scan")}
_IN_MZ = ' unitCvRef="MS" unitAccession="MS:1000040" unitName="m/z"'
_IN_COUNTS = ' unitCvRef="MS" unitAccession="MS:1000131" unitName="number of detector counts"'
_IN_SECONDS = ' unitCvRef="UO" unitAccession="UO:0000010" unitName="second"'
#: What mzML allows as a spectrum's id, such as ``controllerType=0 scan=7``.
_NATIVE_ID = re.compile(r"[!-~]+=[!-~]+( [!-~]+=[!-~]+)*")


def write_mzml(spectra: Spectra, path: PathLike) -> Path:
    """Write mass spectra as mzML, with their times, MS levels, polarities and precursors.

    Whatever else the source file said, such as the instrument's settings, is not written.

    Parameters
    ----------
    spectra
        As for `write_msp`, but they may be profiles too.
    path
        The file to write. One that exists is replaced only when the new one is complete.

    Returns
    -------
    pathlib.Path
        The file that was written.

    Raises
    ------
    InputError
        If there is no spectrum, or one is not over ``mz`` or holds an infinite value.
    """
    return write_bytes(path, mzml_of(spectra))


def mzml_of(spectra: Spectra) -> bytes:
    """The content that `write_mzml` writes."""
    named = named_spectra(spectra)
    names = [each.name for each in named]
    are_names_ids = len(set(names)) == len(names) and all(map(_NATIVE_ID.fullmatch, names))
    lines = _opening_lines(len(named))
    for index, (name, spectrum) in enumerate(named):
        identifier = name if are_names_ids else f"scan={index + 1}"
        lines += _spectrum_lines(index, identifier, name, spectrum)
    lines.append("</spectrumList></run></mzML>\n")
    return "\n".join(lines).encode("utf-8", "replace")


def _opening_lines(spectrum_count: int) -> list[str]:
    """What the schema requires before the first spectrum."""
    return [
        '<?xml version="1.0" encoding="utf-8"?>',
        '<mzML xmlns="http://psi.hupo.org/ms/mzml" version="1.1.0">',
        '<cvList count="2">',
        '<cv id="MS" fullName="PSI Mass Spectrometry Ontology" URI="http://purl.obolibrary.org/obo/ms.obo"/>',
        '<cv id="UO" fullName="Unit Ontology" URI="http://purl.obolibrary.org/obo/uo.obo"/>',
        "</cvList>",
        f"<fileDescription><fileContent>{_term(1000294, 'mass spectrum')}</fileContent></fileDescription>",
        f'<softwareList count="1"><software id="spectrakit" version="{__version__}">',
        f"{_term(1000799, 'custom unreleased software tool', 'spectrakit')}</software></softwareList>",
        '<instrumentConfigurationList count="1"><instrumentConfiguration id="instrument">',
        f"{_term(1000031, 'instrument model')}</instrumentConfiguration></instrumentConfigurationList>",
        '<dataProcessingList count="1"><dataProcessing id="written">',
        f'<processingMethod order="0" softwareRef="spectrakit">{_term(1000544, "Conversion to mzML")}',
        "</processingMethod></dataProcessing></dataProcessingList>",
        '<run id="run" defaultInstrumentConfigurationRef="instrument">',
        f'<spectrumList count="{spectrum_count}" defaultDataProcessingRef="written">',
    ]


def _term(number: int, name: str, value: object = "", unit: str = "") -> str:
    """A ``cvParam`` element. `unit` is its attributes for the unit, ready written."""
    return f'<cvParam cvRef="MS" accession="MS:{number}" name="{name}" value={quoteattr(str(value))}{unit}/>'


def _spectrum_lines(index: int, identifier: str, name: str, spectrum: xr.DataArray) -> Iterator[str]:
    if spectrum.dims != ("mz",):
        raise InputError(f"mzML holds spectra over mz, and {quoted(name)} is not one. Use write_jcamp.")
    x, y = sorted_values(name, spectrum)
    attributes = spectrum.attrs
    level = int(attributes.get("ms_level", 1))
    yield f'<spectrum index="{index}" id={quoteattr(identifier)} defaultArrayLength="{len(x)}">'
    yield _term(1000511, "ms level", level)
    yield _term(1000579, "MS1 spectrum") if level == 1 else _term(1000580, "MSn spectrum")
    if attributes.get("spectrum_type") in _SPECTRUM_TYPES:
        yield _term(*_SPECTRUM_TYPES[attributes["spectrum_type"]])
    if attributes.get("polarity") in _POLARITIES:
        yield _term(*_POLARITIES[attributes["polarity"]])
    if name != identifier:
        yield _term(1000796, "spectrum title", re.sub(r"[\x00-\x1f]", " ", name))
    if "time_s" in attributes:
        time = _term(1000016, "scan start time", float(attributes["time_s"]), _IN_SECONDS)
        yield f'<scanList count="1">{_term(1000795, "no combination")}<scan>{time}</scan></scanList>'
    if "precursor_mz" in attributes:
        ion = _term(1000744, "selected ion m/z", float(attributes["precursor_mz"]), _IN_MZ)
        yield f'<precursorList count="1"><precursor><selectedIonList count="1"><selectedIon>{ion}'
        yield "</selectedIon></selectedIonList>"
        yield f"<activation>{_term(1000044, 'dissociation method')}</activation>"
        yield "</precursor></precursorList>"
    yield '<binaryDataArrayList count="2">'
    yield _array(x, _term(1000514, "m/z array", unit=_IN_MZ))
    yield _array(y, _term(1000515, "intensity array", unit=_IN_COUNTS))
    yield "</binaryDataArrayList></spectrum>"


def _array(values: Array, role: str) -> str:
    """A ``binaryDataArray`` element. `role` is the term that says what it holds."""
    compressed = zlib.compress(np.asarray(values, "<f8").tobytes(), zlib.Z_BEST_SPEED)
    text = pybase64.b64encode_as_string(compressed)
    terms = _term(1000523, "64-bit float") + _term(1000574, "zlib compression") + role
    return f'<binaryDataArray encodedLength="{len(text)}">{terms}<binary>{text}</binary></binaryDataArray>'
