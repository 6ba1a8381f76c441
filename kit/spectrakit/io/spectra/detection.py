"""Tell an instrument's file by its content, since one extension may stand for unrelated formats."""

import re

from spectrakit.io.files.decoding import marked_encoding
from spectrakit.io.spectra.mass import flex
from spectrakit.io.spectra.optical import spc
from spectrakit.io.spectra.source import Source

#: Each format's module, and its name.
FORMATS = {
    "mzml": "mzML",
    "mzxml": "mzXML",
    "andi": "ANDI",
    "jcamp": "JCAMP-DX",
    "msp": "MSP",
    "massbank": "MassBank",
    "opus": "OPUS",
    "spc": "SPC",
    "spa": "SPA",
    "flex": "Bruker flex",
    "tabular": "text",
}
#: The formats that list separate compounds. Their retention times do not make them a run.
LIBRARY_FORMATS = (FORMATS["msp"], FORMATS["massbank"])

_FIRST_BYTES = {
    b"CDF\x01": "andi",
    b"CDF\x02": "andi",
    b"\x0a\x0a\xfe\xfe": "opus",
    b"Spectral Data File": "spa",
}
_ZIP_START = b"PK\x03\x04"
_WORKBOOK_MEMBER = b"[Content_Types]"

_XML_ROOT = re.compile(r"<(?:\w+:)?(?:indexed)?(mzML|mzXML|msRun)\b")
_JCAMP_LABEL = re.compile(r"(?im)^[ \t]*+##[ \t]*+(?:jcamp|ntuples|xy ?data|xy ?points|peak ?table)[^=\n]*+=")
_MASSBANK_TAG = re.compile(r"(?m)^(?:PK\$|CH\$|DEPRECATED)")

_GAP = r"[ \t_]*+"
#: A number and the start of another, as in ``41 57``, ``41:57`` or ``( 41 57)``.
_PAIR = r"[ \t(\[]*+[\d.]++(?:[eE][-+]?\d+)?[ \t,:]++[-+]?[\d.]"
#: ``Num Peaks: 0``, or a count that is followed by a pair or by the end of the text.
_MSP_COUNT = re.compile(rf"(?im)^[ \t]*+num(?:ber of)?{_GAP}peaks{_GAP}:{_GAP}(?:0\b|\d++\s*+(?:\Z|{_PAIR}))")
_MSP_NAME = re.compile(r"(?im)^[ \t]*+name[ \t]*+:")
#: A line ``Key: value``, with a pair on the next.
_PAIR_AFTER_KEY = re.compile(rf"(?m)^[A-Za-z][^:\n]*+:.*+\n{_PAIR}")
#: A row of a table with decimal commas, such as ``41;57,5`` or ``41,5;57``.
_DECIMAL_COMMAS = re.compile(r"(?m)^ *-?\d++(?:,\d++)?[\t;] *-?\d++,\d|^ *-?\d++,\d++[\t;] *-?\d++ *$")


def format_of(source: Source, prefer_table: bool = False) -> str:
    """The key of `FORMATS` for this file. Whatever is not recognised is "tabular".

    One MSP entry without a count also reads as a table with a title, and `prefer_table` takes it for that.
    """
    encoding = marked_encoding(source.head)
    if binary_format := _binary_format(source, has_byte_order_mark=bool(encoding)):
        return binary_format
    text = source.head.decode(encoding or "latin-1", "replace").lstrip("\ufeff")
    return _text_format(text.replace("\r\n", "\n").replace("\r", "\n"), prefer_table)


def _binary_format(source: Source, has_byte_order_mark: bool) -> str | None:
    head = source.head
    for first_bytes, name in _FIRST_BYTES.items():
        if head.startswith(first_bytes):
            return name
    if head.startswith(_ZIP_START):
        is_flex = _WORKBOOK_MEMBER not in head and flex.is_archive(source.content)
        return "flex" if is_flex else "tabular"
    if source.name == "fid" and b"\0" in head:
        return "flex"
    # SPC's version byte is also the letter K or M, but text has no zero bytes unless it is UTF-16.
    has_spc_version = len(head) > spc.VERSION_AT and head[spc.VERSION_AT] in spc.VERSIONS
    if has_spc_version and b"\0" in head[: spc.NEW_HEADER_BYTES] and not has_byte_order_mark:
        return "spc"
    return None


def _text_format(text: str, prefer_table: bool) -> str:
    start = text.lstrip()
    root = _XML_ROOT.search(text) if start.startswith("<") else None
    if root:
        return "mzml" if root[1] == "mzML" else "mzxml"
    if _JCAMP_LABEL.search(text):
        is_flex_acqu = "##$DW=" in text and "##$ML1=" in text
        return "flex" if is_flex_acqu else "jcamp"
    if start.startswith("ACCESSION:") and _MASSBANK_TAG.search(text):
        return "massbank"
    return "msp" if _is_msp(text, prefer_table) else "tabular"


def _is_msp(text: str, prefer_table: bool) -> bool:
    if _MSP_COUNT.search(text):
        return True
    if not _MSP_NAME.match(text.lstrip()):
        return False
    could_be_table = prefer_table or _DECIMAL_COMMAS.search(text)
    entries_needed = 2 if could_be_table else 1
    return len(_MSP_NAME.findall(text)) >= entries_needed and bool(_PAIR_AFTER_KEY.search(text))
