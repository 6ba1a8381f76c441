"""Thermo OMNIC SPA.

The file is little-endian, and only its title and directory are at fixed places. Each entry of the directory
has a key, and the place and size of a part. A spectrum has a part for its header, one for its float32 values,
and perhaps one for its title. Its x runs evenly between the two ends that the header gives.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from spectrakit.io.spectra.optical.binary import Binary
from spectrakit.io.spectra.records import (
    ABSORBANCE,
    INTENSITY,
    PROFILE,
    RAMAN_SHIFT,
    UNKNOWN_X,
    WAVENUMBER,
    Quantity,
    Records,
)

_TITLE_AT = 30
_TITLE_BYTES = 256
_ENTRY_COUNT_AT = 294
_DIRECTORY_AT = 304
# An entry is a uint16 key, and then the part's place and size as uint32.
_ENTRY_BYTES = 16
_ENTRY_PART_AT = 2
_HEADER_KEY = 2
_VALUES_KEY = 3
_TITLE_KEY = 107
# Within a spectrum's header.
_POINT_COUNT_AT = 4
_X_CODE_AT = 8
_Y_CODE_AT = 12
_X_ENDS_AT = 16

_AXES = {1: WAVENUMBER, 3: Quantity("wavelength", "nm"), 4: Quantity("wavelength", "µm"), 32: RAMAN_SHIFT}
_SIGNALS = {
    11: Quantity("reflectance", "%"),
    12: Quantity("log_inverse_reflectance", "1"),
    15: Quantity("single_beam"),
    16: Quantity("transmittance", "%"),
    17: ABSORBANCE,
    20: Quantity("kubelka_munk", "1"),
}
_SATURATED_ABSORBANCE = 6


class _Part(NamedTuple):
    start: int
    size: int


def read(records: Records) -> None:
    """Add every spectrum in the file."""
    file = Binary(records)
    directory = _directory(file)
    headers = directory[_HEADER_KEY]
    arrays = directory[_VALUES_KEY]
    titles = directory[_TITLE_KEY]
    if len(headers) != len(arrays):
        raise records.mismatch("the directory", f"{len(headers)} spectra", f"{len(arrays)} arrays")
    file_title = file.text(_TITLE_AT, _TITLE_BYTES)
    records.header = {"title": file_title}
    for number, (header, values) in enumerate(zip(headers, arrays, strict=True)):
        name = file.text(titles[number].start, _TITLE_BYTES) if len(titles) == len(headers) else file_title
        _add_spectrum(file, header, values, name, records)


def _directory(file: Binary) -> defaultdict[int, list[_Part]]:
    """The parts that have each key."""
    parts = defaultdict(list)
    for number in range(file.number("<u2", _ENTRY_COUNT_AT)):
        entry = _DIRECTORY_AT + number * _ENTRY_BYTES
        start, size = file.array("<u4", entry + _ENTRY_PART_AT, 2).tolist()
        parts[file.number("<u2", entry)].append(_Part(start, size))
    return parts


def _add_spectrum(file: Binary, header: _Part, values: _Part, name: str, records: Records) -> None:
    count = file.number("<u4", header.start + _POINT_COUNT_AT)
    axis = _AXES.get(file.number("u1", header.start + _X_CODE_AT), UNKNOWN_X)
    signal = _SIGNALS.get(file.number("u1", header.start + _Y_CODE_AT), INTENSITY)
    stored_count = values.size // np.dtype("<f4").itemsize
    if stored_count != count:
        raise records.mismatch("the header", f"{count} points", stored_count, name)
    y = file.array("<f4", values.start, count)
    saturated = np.sum(y == _SATURATED_ABSORBANCE)
    if signal == ABSORBANCE and saturated:
        message = f"{saturated} points are at an absorbance of exactly 6, which means saturation."
        records.note("warning", "saturated", message)
    first_x, last_x = file.array("<f4", header.start + _X_ENDS_AT, 2).tolist()
    records.add(np.linspace(first_x, last_x, count), y, axis, signal, name=name, spectrum_type=PROFILE)
