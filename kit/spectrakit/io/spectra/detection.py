"""Tell an instrument's file by its content."""

import re

from spectrakit.io.files.decoding import marked_encoding
from spectrakit.io.spectra.source import Source

#: Each format's module, and its name.
FORMATS = {
    **{
        "mzml": "mzML",
        "mzxml": "mzXML",
        "andi": "ANDI",
        "jcamp": "JCAMP-DX",
        "msp": "MSP",
        "massbank": "MassBank",
    },
    **{"opus": "OPUS", "spc": "SPC", "spa": "SPA", "flex": "Bruker flex", "tabular": "text"},
}
#: The formats that list separate compounds. Their retention times do not make them a run.
LIBRARY_FORMATS = (FORMATS["msp"], FORMATS["massbank"])
_SIGNATURES = {
    b"CDF\x01": "andi",
    b"CDF\x02": "andi",
    b"\x0a\x0a\xfe\xfe": "opus",
    b"Spectral Data File": "spa",
}
_GAP = r"[ \t_]*+"
_PAIR = r"[ \t(\[]*+[\d.]++(?:[eE][-+]?\d+)?[ \t,:]++[-+]?[\d.]"
_COUNTED = re.compile(rf"(?im)^[ \t]*+num(?:ber of)?{_GAP}peaks{_GAP}:{_GAP}(?:0\b|\d++\s*+(?:\Z|{_PAIR}))")
_NAMED = re.compile(r"(?im)^[ \t]*+name[ \t]*+:")
_PAIRS_AFTER_KEY = re.compile(rf"(?m)^[A-Za-z][^:\n]*+:.*+\n{_PAIR}")
_DECIMAL_COMMAS = re.compile(r"(?m)^ *-?\d++(?:,\d++)?[\t;] *-?\d++,\d|^ *-?\d++,\d++[\t;] *-?\d++ *$")


def format_of(source: Source, prefer_table: bool = False) -> str:
    """A key of `FORMATS`. One MSP entry without a count also reads as a table with a title."""
    head = source.head
    for signature, name in _SIGNATURES.items():
        if head.startswith(signature):
            return name
    if head.startswith(b"PK\x03\x04"):
        from spectrakit.io.spectra.mass.flex import is_archive

        return "flex" if b"[Content_Types]" not in head and is_archive(source.content) else "tabular"
    encoding = marked_encoding(head)
    if source.name == "fid" and b"\0" in head:
        return "flex"
    if head[1:2] in (b"\x4b", b"\x4d") and b"\0" in head[:512] and not encoding:
        return "spc"
    text = (
        head.decode(encoding or "latin-1", "replace")
        .lstrip("\ufeff")
        .replace("\r\n", "\n")
        .replace("\r", "\n")
    )
    start = text.lstrip()
    if start.startswith("<") and (root := re.search(r"<(?:\w+:)?(?:indexed)?(mzML|mzXML|msRun)\b", text)):
        return "mzml" if root[1] == "mzML" else "mzxml"
    if re.search(r"(?im)^[ \t]*+##[ \t]*+(?:jcamp|ntuples|xy ?data|xy ?points|peak ?table)[^=\n]*+=", text):
        return "flex" if "##$DW=" in text and "##$ML1=" in text else "jcamp"
    if start.startswith("ACCESSION:") and re.search(r"(?m)^(?:PK\$|CH\$|DEPRECATED)", text):
        return "massbank"
    names = len(_NAMED.findall(text))
    if _COUNTED.search(text) or (
        _NAMED.match(start)
        and names > (prefer_table or bool(_DECIMAL_COMMAS.search(text)))
        and _PAIRS_AFTER_KEY.search(text)
    ):
        return "msp"
    return "tabular"
