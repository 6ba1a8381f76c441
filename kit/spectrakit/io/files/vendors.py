"""Closed formats that we can name but not read, and how to convert each."""

from pathlib import Path
from typing import NamedTuple

from spectrakit.core.errors import InputError


class _ClosedFormat(NamedTuple):
    what: str
    advice: str

    def error(self, name: str) -> InputError:
        return InputError(f"{name} is {self.what}, whose format is closed. {self.advice}")


_MSCONVERT = "Convert it to mzML with ProteoWizard's msconvert."
_ANDI = "Export it as ANDI (AIA) netCDF, or convert it with OpenChrom."
_TEXT = "Export it as JCAMP-DX or as text from the instrument's program."

_CHEMSTATION_FILE = _ClosedFormat("an Agilent ChemStation file", _ANDI)
_CHEMSTATION_SIGNAL = _ClosedFormat("an Agilent ChemStation signal", _ANDI)
_JASCO = _ClosedFormat("a JASCO spectrum", _TEXT)

#: Each key lists the bytes with which a file of that format may start.
_BY_SIGNATURE = {
    (b"\x01\xa1F\x00i\x00n\x00n",): _ClosedFormat("a Thermo RAW file", _MSCONVERT),
    (b"\x012\x00\x00",): _CHEMSTATION_FILE,
    (b"\x03130\x00", b"\x03131\x00", b"\x03179\x00", b"\x03181\x00"): _CHEMSTATION_SIGNAL,
    (b"PEPE",): _ClosedFormat("a PerkinElmer spectrum", _TEXT),
    (b"L~S ",): _JASCO,
    (b"WDF1",): _ClosedFormat("a Renishaw WiRE file", "Export it as SPC or as text."),
    (b"Spectral Exte File",): _ClosedFormat("a Thermo OMNIC series", "Save its spectra as SPA or JCAMP-DX."),
}
#: These count only for a binary file that nothing else claims.
_BY_ENDING = {
    (".raw",): _ClosedFormat("a vendor's raw file", _MSCONVERT),
    (".wiff", ".wiff2", ".scan"): _ClosedFormat("a Sciex file", _MSCONVERT),
    (".baf", ".tdf", ".tdf_bin", ".tsf", ".yep"): _ClosedFormat(
        "a Bruker mass-spectrometry file", _MSCONVERT
    ),
    (".qgd", ".lcd", ".gcd"): _ClosedFormat(
        "a Shimadzu LabSolutions file", "Export it as mzML or ANDI netCDF."
    ),
    (".ms",): _CHEMSTATION_FILE,
    (".jws",): _JASCO,
    (".spc",): _ClosedFormat(
        "not a Galactic SPC file of a known version, but perhaps Shimadzu's or an electron microscope's",
        _TEXT,
    ),
}
_BRUKER_MEMBERS = (
    "analysis.baf",
    "analysis.tdf",
    "analysis.tsf",
    "analysis.yep",
    "apexacquisition.method",
    "ser",
)
#: Each key lists names, in lower case, of which a folder of that format holds at least one.
_BY_MEMBER = {
    ("acqdata",): _ClosedFormat("an Agilent MassHunter folder", _MSCONVERT),
    ("data.ms",): _ClosedFormat("an Agilent ChemStation folder", _ANDI),
    ("_header.txt", "_func001.dat"): _ClosedFormat("a Waters RAW folder", _MSCONVERT),
    _BRUKER_MEMBERS: _ClosedFormat("a Bruker .d folder", _MSCONVERT),
}

# Microsoft's compound file, in which several vendors keep their data.
_OLE_SIGNATURE = b"\xd0\xcf\x11\xe0"
# UTF-16 text and workbooks hold zero bytes, but can be read.
_READABLE_SIGNATURES = (b"\xff\xfe", b"\xfe\xff", b"PK\x03\x04")
_BYTES_EXAMINED = 4096


def refuse_closed_file(name: str, start: bytes) -> None:
    """Raise `InputError` if the file's first bytes, or else the ending of its name, show a closed format.

    Only a binary file is refused, so an export of text called ``run.raw`` passes.
    """
    if not _is_binary(start):
        return
    for signatures, closed_format in _BY_SIGNATURE.items():
        if start.startswith(signatures):
            raise closed_format.error(name)
    ending = Path(name.lower().removesuffix(".gz")).suffix
    for endings, closed_format in _BY_ENDING.items():
        if ending in endings:
            raise closed_format.error(name)


def refuse_closed_folder(folder: Path) -> None:
    """Raise `InputError` if the folder holds a file that marks it as a run in a closed format."""
    members = {path.name.lower() for path in folder.iterdir()}
    for telltale_names, closed_format in _BY_MEMBER.items():
        if members.intersection(telltale_names):
            raise closed_format.error(folder.name)


def _is_binary(start: bytes) -> bool:
    if start.startswith(_OLE_SIGNATURE):
        return True
    return b"\0" in start[:_BYTES_EXAMINED] and not start.startswith(_READABLE_SIGNATURES)
