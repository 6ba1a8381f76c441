"""MS-Numpress arrays, through pynumpress."""

import re

import numpy as np

from spectrakit.io.spectra.records import Array, Records

# A number is one hex digit, which says how many follow. A last 0 may fill the byte.
_NUMBERS = re.compile(
    "(?:" + "|".join(f"{head:x}.{{{8 - head if head <= 8 else 16 - head}}}" for head in range(16)) + ")*+0?"
)


def decode(kind: str, content: bytes, records: Records, name: str) -> Array:
    try:
        import pynumpress
    except ImportError:
        raise records.error(
            "it uses numpress. Run: pip install pynumpress (our extra 'numpress').", name
        ) from None
    if not content or (kind != "pic" and len(content) == 8):
        return np.zeros(0)
    if kind == "linear" and len(content) == 12:  # pynumpress cannot decode a single value
        return np.asarray(np.frombuffer(content, "<u4", 1, 8) / np.frombuffer(content, ">f8", 1))
    # On a damaged array, pynumpress would end the whole process.
    start = {"linear": 16, "pic": 0, "slof": 8}[kind]
    is_whole = len(content) % 2 == 0 if kind == "slof" else _NUMBERS.fullmatch(content[start:].hex())
    if len(content) < start or not is_whole:
        raise records.error("a numpress array is damaged.", name)
    return np.asarray(getattr(pynumpress, f"decode_{kind}")(np.frombuffer(bytearray(content), np.uint8)))
