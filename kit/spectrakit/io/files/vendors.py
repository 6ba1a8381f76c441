"""Closed formats that we can name but not read, and how to convert each."""

from pathlib import Path

from spectrakit.core.errors import InputError

_MSCONVERT = "Convert it to mzML with ProteoWizard's msconvert."
_ANDI = "Export it as ANDI (AIA) netCDF, or convert it with OpenChrom."
_TEXT = "Export it as JCAMP-DX or as text from the instrument's program."
_OLE = b"\xd0\xcf\x11\xe0"
_BY_START = {
    b"\x01\xa1F\x00i\x00n\x00n": ("a Thermo RAW file", _MSCONVERT),
    b"\x012\x00\x00": ("an Agilent ChemStation file", _ANDI),
    **dict.fromkeys(
        [b"\x03130\x00", b"\x03131\x00", b"\x03179\x00", b"\x03181\x00"],
        ("an Agilent ChemStation signal", _ANDI),
    ),
    b"PEPE": ("a PerkinElmer spectrum", _TEXT),
    b"L~S ": ("a JASCO spectrum", _TEXT),
    b"WDF1": ("a Renishaw WiRE file", "Export it as SPC or as text."),
    b"Spectral Exte File": ("a Thermo OMNIC series", "Save its spectra as SPA or JCAMP-DX."),
}
#: These count only for a binary file that nothing else claims.
_BY_ENDING = {
    ".raw": ("a vendor's raw file", _MSCONVERT),
    **dict.fromkeys([".wiff", ".wiff2", ".scan"], ("a Sciex file", _MSCONVERT)),
    **dict.fromkeys(
        [".baf", ".tdf", ".tdf_bin", ".tsf", ".yep"], ("a Bruker mass-spectrometry file", _MSCONVERT)
    ),
    **dict.fromkeys(
        [".qgd", ".lcd", ".gcd"], ("a Shimadzu LabSolutions file", "Export it as mzML or ANDI netCDF.")
    ),
    ".ms": ("an Agilent ChemStation file", _ANDI),
    ".jws": ("a JASCO spectrum", _TEXT),
    ".spc": (
        "not a Galactic SPC file of a known version, but perhaps Shimadzu's or an electron microscope's",
        _TEXT,
    ),
}
_BY_MEMBER = {
    "acqdata": ("an Agilent MassHunter folder", _MSCONVERT),
    "data.ms": ("an Agilent ChemStation folder", _ANDI),
    **dict.fromkeys(["_header.txt", "_func001.dat"], ("a Waters RAW folder", _MSCONVERT)),
    **dict.fromkeys(
        ["analysis.baf", "analysis.tdf", "analysis.tsf", "analysis.yep", "apexacquisition.method", "ser"],
        ("a Bruker .d folder", _MSCONVERT),
    ),
}


def refuse_closed_file(name: str, start: bytes) -> None:
    is_text = b"\0" not in start[:4096] or start.startswith((b"\xff\xfe", b"\xfe\xff", b"PK\x03\x04"))
    if is_text and not start.startswith(_OLE):
        return
    known = next((each for signature, each in _BY_START.items() if start.startswith(signature)), None)
    _refuse(name, known or _BY_ENDING.get(Path(name.lower().removesuffix(".gz")).suffix))


def refuse_closed_folder(folder: Path) -> None:
    members = {path.name.lower() for path in folder.iterdir()}
    _refuse(folder.name, next((each for member, each in _BY_MEMBER.items() if member in members), None))


def _refuse(name: str, known: tuple[str, str] | None) -> None:
    if known:
        raise InputError(f"{name} is {known[0]}, whose format is closed. {known[1]}")
