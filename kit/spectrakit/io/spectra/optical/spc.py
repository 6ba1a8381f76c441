"""Galactic (Thermo GRAMS) SPC, in its new layout and its old one.

The file is little-endian. Its first byte holds flags, and its second the version. After the main header, each
spectrum is a *subfile*: a header of 32 bytes, perhaps an x of its own, and y. Its z places it in a series,
such as one over time. x runs evenly between two ends, unless the flags say that it is listed as float32.

y is stored as signed integers of 16 or 32 bits, and stands for integer × 2^(exponent − bits). In the new
layout, an exponent of −128 means float32 instead. The exponent is each subfile's own if the flags say that
there are several, and otherwise that of the main header.
"""

import math
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from spectrakit.io.spectra.optical.binary import Binary
from spectrakit.io.spectra.records import (
    ABSORBANCE,
    INTENSITY,
    MZ,
    PROFILE,
    RAMAN_SHIFT,
    REFLECTANCE,
    TRANSMITTANCE,
    UNKNOWN,
    UNKNOWN_X,
    WAVENUMBER,
    Array,
    Quantity,
    Records,
)

_FLAGS_AT = 0
VERSION_AT = 1
_NEW_VERSION = 0x4B
_OLD_VERSION = 0x4D
VERSIONS = (_NEW_VERSION, _OLD_VERSION)
NEW_HEADER_BYTES = 512
_OLD_HEADER_BYTES = 224
_SUBHEADER_BYTES = 32
_COMMENT_BYTES = 130
_SHORT_TEXT_BYTES = 9
_MOST_LOG_BYTES = 65536
_FLOAT_EXPONENT = -128


class _Flag:
    Y_HAS_16_BITS = 0x01
    SEVERAL_SUBFILES = 0x04
    UNEVEN_Z = 0x08 | 0x10
    AXIS_LABELS = 0x20
    X_IN_EACH_SUBFILE = 0x40
    LISTED_X = 0x80


class _NewHeader:
    """The place of each field."""

    EXPONENT = 3
    POINT_COUNT = 4  # with an x in each subfile, the place of a directory of the subfiles, or 0
    FIRST_X = 8
    LAST_X = 16
    SUBFILE_COUNT = 24
    XYZ_CODES = 28
    RESOLUTION = 36
    SOURCE = 45
    COMMENT = 88
    AXIS_LABELS = slice(218, 248)
    LOG_PLACE = 248
    Z_STEP = 312


class _OldHeader:
    """The place of each field."""

    EXPONENT = 2
    COUNT_AND_X_ENDS = 4
    X_CODE = 16
    Y_CODE = 17
    COMMENT = 64


class _Subheader:
    """The place of each field, from the start of the subfile."""

    EXPONENT = 1
    Z = 4
    NEXT_Z = 8
    POINT_COUNT = 16


#: By the code of x or z.
_AXES = {
    1: WAVENUMBER,
    2: Quantity("wavelength", "µm"),
    3: Quantity("wavelength", "nm"),
    4: Quantity("time", "s"),
    5: Quantity("time", "min"),
    6: Quantity("frequency", "Hz"),
    7: Quantity("frequency", "kHz"),
    8: Quantity("frequency", "MHz"),
    9: MZ,
    10: Quantity("chemical_shift", "ppm"),
    13: RAMAN_SHIFT,
    14: Quantity("energy", "eV"),
    23: Quantity("time", "ms"),
    24: Quantity("time", "us"),
    25: Quantity("time", "ns"),
    26: Quantity("frequency", "GHz"),
    30: Quantity("time", "h"),
}
#: By the code of y.
_SIGNALS = {
    1: Quantity("interferogram"),
    2: ABSORBANCE,
    3: Quantity("kubelka_munk", "1"),
    4: Quantity("intensity", "counts"),
    5: Quantity("intensity", "V"),
    10: Quantity("log_inverse_reflectance", "1"),
    11: Quantity("intensity", "%"),
    128: TRANSMITTANCE,
    129: REFLECTANCE,
}


class _Subfile(NamedTuple):
    x: Array
    y: Array
    z: float


def read(records: Records) -> None:
    """Add a record for each subfile."""
    file = Binary(records)
    if file.number("u1", VERSION_AT) == _NEW_VERSION:
        _read_new(file, records)
    else:
        _read_old(file, records)


def _read_new(file: Binary, records: Records) -> None:
    file.require(NEW_HEADER_BYTES, "the header")
    flags = file.number("u1", _FLAGS_AT)
    subfile_count = file.number("<u4", _NewHeader.SUBFILE_COUNT) if flags & _Flag.SEVERAL_SUBFILES else 1
    is_series = subfile_count > 1
    x_code, y_code, z_code = file.array("u1", _NewHeader.XYZ_CODES, 3).tolist()
    z_axis = _AXES.get(z_code, UNKNOWN_X)
    records.header = _header_texts(file, flags)
    for x, y, z in _new_subfiles(file, flags, subfile_count):
        records.add(
            x,
            y,
            _AXES.get(x_code, UNKNOWN_X),
            _SIGNALS.get(y_code, INTENSITY),
            name="" if is_series else records.header["comment"],
            time=z * records.seconds(z_axis.unit) if is_series and z_axis.name == "time" else math.nan,
            header={"z": z, "z_unit": z_axis.unit} if is_series and math.isfinite(z) else {},
            spectrum_type=UNKNOWN if flags & _Flag.LISTED_X else PROFILE,
        )


def _new_subfiles(file: Binary, flags: int, subfile_count: int) -> Iterator[_Subfile]:
    place = NEW_HEADER_BYTES
    file.require(place + subfile_count * _SUBHEADER_BYTES, f"{subfile_count} subfiles")
    count = file.number("<u4", _NewHeader.POINT_COUNT)
    exponent = file.number("i1", _NewHeader.EXPONENT)
    directory = []
    if flags & _Flag.X_IN_EACH_SUBFILE:
        directory = _directory(file, subfile_count)
    elif flags & _Flag.LISTED_X:
        x = file.array("<f4", place, count)
        place += x.nbytes
    else:
        # Each y takes at least two bytes, so a wrong count is caught before it takes any memory.
        file.require(place + 2 * count, f"{count} values")
        x = np.linspace(file.number("<f8", _NewHeader.FIRST_X), file.number("<f8", _NewHeader.LAST_X), count)

    for number in range(subfile_count):
        start = directory[number] if directory else place
        if flags & _Flag.SEVERAL_SUBFILES:
            exponent = file.number("i1", start + _Subheader.EXPONENT)
        z = file.number("<f4", start + _Subheader.Z)
        if number == 0:
            first_z = z
            z_step = (
                file.number("<f4", _NewHeader.Z_STEP) or file.number("<f4", start + _Subheader.NEXT_Z) - z
            )
        elif z == 0 and not flags & _Flag.UNEVEN_Z:  # An even series need give only its first z.
            z = first_z + number * z_step
        place = start + _SUBHEADER_BYTES
        if flags & _Flag.X_IN_EACH_SUBFILE:
            count = file.number("<u4", start + _Subheader.POINT_COUNT)
            x = file.array("<f4", place, count)
            place += x.nbytes
        if exponent == _FLOAT_EXPONENT:
            y = stored = file.array("<f4", place, count)
        else:
            stored = file.array("<i2" if flags & _Flag.Y_HAS_16_BITS else "<i4", place, count)
            y = _scaled(stored, exponent)
        place += stored.nbytes
        yield _Subfile(x, y, z)


def _directory(file: Binary, subfile_count: int) -> list[int]:
    """The place of each subfile, if the file lists them. It is the first of an entry's three uint32."""
    start = file.number("<u4", _NewHeader.POINT_COUNT)
    if not start:
        return []
    return list(file.array("<u4", start, 3 * subfile_count)[::3].tolist())


def _scaled(integers: Array, exponent: int) -> Array:
    bits = 8 * integers.itemsize
    return np.asarray(np.ldexp(integers.astype(float), exponent - bits))


def _header_texts(file: Binary, flags: int) -> dict[str, Any]:
    header: dict[str, Any] = {
        "comment": file.text(_NewHeader.COMMENT, _COMMENT_BYTES),
        "resolution": file.text(_NewHeader.RESOLUTION, _SHORT_TEXT_BYTES),
        "source": file.text(_NewHeader.SOURCE, _SHORT_TEXT_BYTES),
    }
    header |= _log(file)
    if flags & _Flag.AXIS_LABELS:
        header["axis labels"] = file.content[_NewHeader.AXIS_LABELS].decode("latin-1").split("\0")[:3]
    return header


def _log(file: Binary) -> dict[str, str]:
    """Whatever can be read of the log's ``key=value`` lines. A bad log must not stop the reading."""
    start = file.number("<u4", _NewHeader.LOG_PLACE)
    # The log starts with three uint32, of which the last is the distance to its text.
    if not NEW_HEADER_BYTES <= start <= len(file.content) - 3 * 4:
        return {}
    _, _, text_offset = file.array("<u4", start, 3).tolist()
    log = {}
    for line in re.split(r"[\r\n]+", file.text(start + text_offset, _MOST_LOG_BYTES)):
        key, equals, value = line.partition("=")
        if equals:
            log[key.strip()] = value.strip()
    return log


def _read_old(file: Binary, records: Records) -> None:
    """The old layout gives its count as a float, and the number of subfiles follows from the file's size."""
    file.require(_OLD_HEADER_BYTES + _SUBHEADER_BYTES, "the header")
    flags = file.number("u1", _FLAGS_AT)
    exponent = file.number("<i2", _OldHeader.EXPONENT)
    count, first_x, last_x = file.array("<f4", _OldHeader.COUNT_AND_X_ENDS, 3).tolist()
    if not (count >= 1 and count.is_integer()):
        raise records.error(f"it declares {count:g} points, so it is damaged or no Galactic file.")
    has_16_bits = bool(flags & _Flag.Y_HAS_16_BITS)
    subfile_bytes = _SUBHEADER_BYTES + int(count) * (2 if has_16_bits else 4)
    subfile_count = 1
    if flags & _Flag.SEVERAL_SUBFILES:
        subfile_count = math.ceil((len(file.content) - _OLD_HEADER_BYTES) / subfile_bytes)
    end = _OLD_HEADER_BYTES + subfile_count * subfile_bytes
    file.require(end, f"{subfile_count} times {count:g} values")

    records.header = {"comment": file.text(_OldHeader.COMMENT, _COMMENT_BYTES)}
    axis = _AXES.get(file.number("u1", _OldHeader.X_CODE), UNKNOWN_X)
    signal = _SIGNALS.get(file.number("u1", _OldHeader.Y_CODE), INTENSITY)
    x = np.linspace(first_x, last_x, int(count))
    for start in range(_OLD_HEADER_BYTES, end, subfile_bytes):
        if flags & _Flag.SEVERAL_SUBFILES:
            exponent = file.number("i1", start + _Subheader.EXPONENT)
        y = _scaled(_old_integers(file, start + _SUBHEADER_BYTES, int(count), has_16_bits), exponent)
        z = file.number("<f4", start + _Subheader.Z)
        header = {"z": z} if subfile_count > 1 and math.isfinite(z) else {}
        records.add(x, y, axis, signal, header=header, spectrum_type=PROFILE)


def _old_integers(file: Binary, start: int, count: int, has_16_bits: bool) -> Array:
    if has_16_bits:
        return file.array("<i2", start, count)
    # The two halves of each number are swapped.
    halves = file.array("<u2", start, 2 * count).reshape(-1, 2)
    return np.ascontiguousarray(halves[:, ::-1]).view("<i4").ravel()
