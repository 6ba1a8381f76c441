"""MS-Numpress arrays, through pynumpress. They are checked first, since damage would end the whole process.

There are three methods.

- ``linear``: a big-endian float64 scale, the first two values as 32-bit integers, and then packed integers.
- ``pic``: packed integers alone.
- ``slof``: the scale, and then two bytes for each value.

A packed integer is a hex digit h, followed by 8 − h more of them, or by 16 − h if h is above 8.
"""

import re

import numpy as np

from spectrakit.io.spectra.records import Array, Records

_SCALE_BYTES = 8
_FIRST_VALUE_BYTES = 4
_HEADER_BYTES = {"linear": _SCALE_BYTES + 2 * _FIRST_VALUE_BYTES, "pic": 0, "slof": _SCALE_BYTES}


def _packed_integer_pattern(first_digit: int) -> str:
    following_digits = 8 - first_digit if first_digit <= 8 else 16 - first_digit
    return f"{first_digit:x}" + "." * following_digits


_PACKED_INTEGER = "|".join(map(_packed_integer_pattern, range(16)))
# A last 0 may fill the byte.
_PACKED_INTEGERS = re.compile(f"(?:{_PACKED_INTEGER})*+0?")


def decode(method: str, content: bytes, records: Records, name: str) -> Array:
    """The numbers in `content`, which belongs to the record called `name`."""
    try:
        import pynumpress
    except ImportError:
        raise records.error(
            "it uses numpress. Run: pip install pynumpress (our extra 'numpress').", name
        ) from None
    if not content or (method != "pic" and len(content) == _SCALE_BYTES):
        return np.zeros(0)
    if method == "linear" and len(content) == _SCALE_BYTES + _FIRST_VALUE_BYTES:
        # pynumpress cannot decode a single value.
        scale = np.frombuffer(content, ">f8", count=1)
        return np.asarray(np.frombuffer(content, "<u4", count=1, offset=_SCALE_BYTES) / scale)
    if not _is_whole(method, content):
        raise records.error("a numpress array is damaged.", name)
    decoder = getattr(pynumpress, f"decode_{method}")
    return np.asarray(decoder(np.frombuffer(bytearray(content), np.uint8)))


def _is_whole(method: str, content: bytes) -> bool:
    header_bytes = _HEADER_BYTES[method]
    if len(content) < header_bytes:
        return False
    if method == "slof":
        return len(content) % 2 == 0
    return bool(_PACKED_INTEGERS.fullmatch(content[header_bytes:].hex()))
