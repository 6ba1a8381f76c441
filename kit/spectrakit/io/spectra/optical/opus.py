"""Bruker OPUS, through brukeropus.

The file is little-endian, and gives sizes in words of 4 bytes. Its header points to a directory, whose
entries give each block's type, size and place. A block holds data (a spectrum, or a series of them),
parameters or a report. brukeropus names a data block by a key such as ``a`` for absorbance or ``sm`` for the
sample's single beam. ``a_2`` is the absorbance at another stage of processing.
"""

import struct
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from brukeropus import read_opus
from brukeropus.file.block import FileBlock
from brukeropus.file.parse import get_block_type

from spectrakit.core.errors import InputError
from spectrakit.core.wording import listing, quoted, suggestion
from spectrakit.io.spectra.optical.binary import Binary
from spectrakit.io.spectra.records import (
    ABSORBANCE,
    PROFILE,
    RAMAN_SHIFT,
    REFLECTANCE,
    TRANSMITTANCE,
    UNKNOWN_X,
    WAVENUMBER,
    Quantity,
    Records,
)

#: The kinds of block, in the order of preference.
_SIGNALS = {
    "a": ABSORBANCE,
    "t": TRANSMITTANCE,
    "r": REFLECTANCE,
    "atr": ABSORBANCE,
    "km": Quantity("kubelka_munk", "1"),
    "logr": Quantity("log_inverse_reflectance", "1"),
    "ra": Quantity("intensity"),
    "pas": Quantity("intensity"),
    "e": Quantity("intensity"),
    "sm": Quantity("single_beam"),
    "rf": Quantity("single_beam"),
    "igsm": Quantity("interferogram"),
    "igrf": Quantity("interferogram"),
    "phsm": Quantity("phase"),
    "phrf": Quantity("phase"),
}
#: By the parameter DXU.
_AXES = {"WN": WAVENUMBER, "MI": Quantity("wavelength", "µm"), "MIN": Quantity("time", "min")}
#: The parameter DPF of data that are stored as float32.
_FLOAT_DATA = 1

_WORD_BYTES = 4
# The header has three int32 in a row: the directory's place, its room for entries, and the number in use.
_DIRECTORY_PLACE_AT = 12
_DIRECTORY_ROOM_AT = 16
_ENTRY_WORDS = 3
_MOST_BLOCKS = 1000
# A parameter has a name of three letters, an int16 type, an int16 size in pairs of bytes, and its value.
_PARAMETER_TYPE_AT = 4
_PARAMETER_SIZE_AT = 6
_PARAMETER_VALUE_AT = 8
_INTEGER_TYPE = 0


def read(records: Records) -> None:
    """Add the spectra of one block: the user's choice, or else the first by `_SIGNALS`."""
    name = records.source.name
    file = _parsed(_checked_content(Binary(records), records), name)
    keys = sorted(filter(None, file.all_data_keys), key=_preference)
    chosen_key = records.options.block
    if not chosen_key:
        _refuse_if_best_block_is_lost(file, keys, name)
    if not keys:
        return
    key = chosen_key or keys[0]
    if key not in keys:
        raise InputError(f"{name} has no block {quoted(key)}. {suggestion(key, keys)}")
    _add_block(getattr(file, key), key, dict(file.params.items()), records)
    if not chosen_key:
        taken, *others = [f"{each!r} ({getattr(file, each).label})" for each in keys]
        message = f"took the block {taken}."
        if others:
            message += f" To change that, give block as {listing(others, 12, 'or')}."
        records.note("info", "block_chosen", message)


def _parsed(content: bytes, name: str) -> Any:
    """The file as brukeropus gives it, which reads only from a path."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "spectrum.0")
        path.write_bytes(content)
        try:
            return read_opus(str(path))
        except Exception as error:
            raise InputError(f"{name} is an OPUS file that is damaged ({error}).") from None


def _refuse_if_best_block_is_lost(file: Any, keys: list[str], name: str) -> None:
    """brukeropus passes over a block that is damaged, and a lesser one must not then stand in for it."""
    for block in (*file.unmatched_data_blocks, *file.parse_error_blocks):
        lost_key = block.get_data_key()
        if lost_key and (not keys or _preference(lost_key) < _preference(keys[0])):
            message = f"{name}: its block {lost_key!r} is damaged, or shorter than its NPT says."
            if keys:
                message += f" To read another, give block as {listing(map(repr, keys), last='or')}."
            raise InputError(message)


def _kind_of(key: str) -> str:
    return key.partition("_")[0]


def _preference(key: str) -> tuple[int, str]:
    """Sorts the blocks in the order of `_SIGNALS`, with unknown kinds last."""
    kind = _kind_of(key)
    rank = list(_SIGNALS).index(kind) if kind in _SIGNALS else len(_SIGNALS)
    return rank, key


def _add_block(block: Any, key: str, file_parameters: dict[str, Any], records: Records) -> None:
    parameters = {
        label: value for label, value in block.params.items() if isinstance(value, int | float | str)
    }
    if parameters.get("dpf", _FLOAT_DATA) != _FLOAT_DATA:
        raise records.error("its numbers are stored in an old form. Export it from OPUS as JCAMP-DX.")
    records.header = file_parameters | parameters | {"block": key}
    kind = _kind_of(key)
    axis = RAMAN_SHIFT if kind == "ra" else _AXES.get(str(parameters.get("dxu")), UNKNOWN_X)
    signal = _SIGNALS.get(kind, Quantity("intensity"))
    sample_name = str(file_parameters.get("snm", ""))
    for y in np.atleast_2d(block.y):
        records.add(block.x, y, axis, signal, name=sample_name, spectrum_type=PROFILE)


def _checked_content(file: Binary, records: Records) -> bytes:
    """The file with only its data and parameters in the directory, and their sizes checked.

    brukeropus trusts every size, so a wrong one could make it loop for ever or fill the memory.
    """
    start, room = file.array("<i4", _DIRECTORY_PLACE_AT, 2).tolist()
    entries = file.array("<i4", start, _ENTRY_WORDS * min(room, _MOST_BLOCKS)).reshape(-1, _ENTRY_WORDS)
    kept_entries = []
    kept_bytes = 0
    for type_code, words, place in entries.tolist():
        if place <= 0:
            break
        file.array("<i4", place, words)  # refuses a block that lies outside the file
        size = _WORD_BYTES * words
        block = FileBlock(file.content, get_block_type(type_code & 0xFFFFFFFF), size, place)
        if block.is_param():
            _check_parameters(block.bytes, len(file.content), records)
        elif block.is_data_series():
            _check_series(file, place, size, records)
        elif block.is_report() or not block.is_data():
            continue
        # Blocks that overlap could add up to far more than the file.
        kept_bytes += size
        file.require(kept_bytes // 2, "half of its blocks")
        kept_entries.append(struct.pack("<3i", type_code, words, place))
    content = bytearray(file.content)
    content[start : start + entries.nbytes] = b"".join(kept_entries).ljust(entries.nbytes, b"\0")
    struct.pack_into("<2i", content, _DIRECTORY_ROOM_AT, len(entries), len(kept_entries))
    return bytes(content)


def _check_series(file: Binary, place: int, size: int, records: Records) -> None:
    """A series starts with six int32, which declare how much its block of `size` bytes holds."""
    _, spectra, _, spectrum_bytes, info_bytes, table_entries = file.array("<i4", place, 6).tolist()
    declared_bytes = spectra * (spectrum_bytes + info_bytes) + 2 * _WORD_BYTES * table_entries
    if spectra < 0 or info_bytes < 0 or spectrum_bytes < _WORD_BYTES or declared_bytes > size:
        raise records.error(f"a series declares {spectra} spectra of {spectrum_bytes} bytes, but has {size}.")


def _check_parameters(block: bytes, file_size: int, records: Records) -> None:
    """Refuse a parameter of negative size, and a number of points (NPT) that the file cannot hold."""
    place = 0
    while place + _PARAMETER_VALUE_AT <= len(block):
        name = block[place : place + 3]
        if name == b"END":
            return
        (byte_pairs,) = struct.unpack_from("<h", block, place + _PARAMETER_SIZE_AT)
        if byte_pairs < 0:
            raise records.error("a block of parameters is damaged.")
        value_at = place + _PARAMETER_VALUE_AT
        if name.upper() == b"NPT" and value_at + _WORD_BYTES <= len(block):
            (value_type,) = struct.unpack_from("<h", block, place + _PARAMETER_TYPE_AT)
            (count,) = struct.unpack_from("<i", block, value_at)
            if value_type != _INTEGER_TYPE or not 0 < _WORD_BYTES * count <= file_size:
                raise records.mismatch("NPT", f"{count} points", f"only {file_size} bytes")
        place = value_at + 2 * byte_pairs
