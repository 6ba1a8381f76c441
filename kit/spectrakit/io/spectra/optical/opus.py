"""Bruker OPUS, through brukeropus."""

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
    **{"a": ABSORBANCE, "t": TRANSMITTANCE, "r": REFLECTANCE, "atr": ABSORBANCE},
    **{"km": Quantity("kubelka_munk", "1"), "logr": Quantity("log_inverse_reflectance", "1")},
    **dict.fromkeys(["ra", "pas", "e"], Quantity("intensity")),
    **dict.fromkeys(["sm", "rf"], Quantity("single_beam")),
    **dict.fromkeys(["igsm", "igrf"], Quantity("interferogram")),
    **dict.fromkeys(["phsm", "phrf"], Quantity("phase")),
}
_AXES = {"WN": WAVENUMBER, "MI": Quantity("wavelength", "µm"), "MIN": Quantity("time", "min")}
_MOST_BLOCKS = 1000


def read(records: Records) -> None:
    name, content = records.source.name, _checked(Binary(records), records)
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "spectrum.0")).write_bytes(content)
        try:
            file = read_opus(str(path))
        except Exception as error:
            raise InputError(f"{name} is an OPUS file that is damaged ({error}).") from None
    keys = sorted(filter(None, file.all_data_keys), key=_preference)
    # brukeropus passes over a block that is damaged, and a lesser one must not then stand in for it.
    for block in (*file.unmatched_data_blocks, *file.parse_error_blocks):
        lost = block.get_data_key()
        if lost and not records.options.block and (not keys or _preference(lost) < _preference(keys[0])):
            others = f" To read another, give block as {listing(map(repr, keys), last='or')}." * bool(keys)
            raise InputError(f"{name}: its block {lost!r} is damaged, or shorter than its NPT says.{others}")
    if not keys:
        return
    key = records.options.block or keys[0]
    if key not in keys:
        raise InputError(f"{name} has no block {quoted(key)}. {suggestion(key, keys)}")
    _add(getattr(file, key), key, dict(file.params.items()), records)
    if not records.options.block:
        others = listing((f"{each!r} ({getattr(file, each).label})" for each in keys[1:]), 12, "or")
        message = f"took the block {key!r} ({getattr(file, key).label})."
        records.note(
            "info", "block_chosen", message + f" To change that, give block as {others}." * bool(others)
        )


def _preference(key: str) -> tuple[int, str]:
    kind = key.partition("_")[0]
    return [*_SIGNALS, kind].index(kind), key


def _add(data: Any, key: str, parameters: dict[str, Any], records: Records) -> None:
    own = {label: value for label, value in data.params.items() if isinstance(value, int | float | str)}
    if own.get("dpf", 1) != 1:
        raise records.error("its numbers are stored in an old form. Export it from OPUS as JCAMP-DX.")
    records.header, kind = parameters | own | {"block": key}, key.partition("_")[0]
    axis = RAMAN_SHIFT if kind == "ra" else _AXES.get(str(own.get("dxu")), UNKNOWN_X)
    for y in np.atleast_2d(data.y):
        signal = _SIGNALS.get(kind, Quantity("intensity"))
        records.add(data.x, y, axis, signal, name=str(parameters.get("snm", "")), spectrum_type=PROFILE)


def _checked(file: Binary, records: Records) -> bytes:
    """The file with only its data and parameters in the directory, and their sizes checked.

    brukeropus trusts every size, so a wrong one could make it loop for ever or fill the memory.
    """
    start, room = file.array("<i4", 12, 2).tolist()
    entries, kept, total = file.array("<i4", start, 3 * min(room, _MOST_BLOCKS)).reshape(-1, 3), [], 0
    for code, words, place in entries.tolist():
        if place <= 0:
            break
        file.array("<i4", place, words)
        block = FileBlock(file.content, get_block_type(code & 0xFFFFFFFF), 4 * words, place)
        if block.is_param():
            _check_parameters(block.bytes, len(file.content), records)
        elif block.is_data_series():
            _, spectra, _, size, extra, notes = file.array("<i4", place, 6).tolist()
            if min(spectra, extra) < 0 or size < 4 or spectra * (size + extra) + 8 * notes > 4 * words:
                raise records.error(
                    f"a series declares {spectra} spectra of {size} bytes, but has {4 * words}."
                )
        elif block.is_report() or not block.is_data():
            continue
        file.need((total := total + 2 * words), "half of its blocks")
        kept.append(struct.pack("<3i", code, words, place))
    copy = bytearray(file.content)
    copy[start : start + entries.nbytes] = b"".join(kept).ljust(entries.nbytes, b"\0")
    struct.pack_into("<2i", copy, 16, len(entries), len(kept))
    return bytes(copy)


def _check_parameters(content: bytes, file_size: int, records: Records) -> None:
    place = 0
    while place + 8 <= len(content) and content[place : place + 3] != b"END":
        (words,) = struct.unpack_from("<h", content, place + 6)
        if words < 0:
            raise records.error("a block of parameters is damaged.")
        if content[place : place + 3].upper() == b"NPT" and place + 12 <= len(content):
            kind, count = struct.unpack_from("<hxxi", content, place + 4)
            if kind or not 0 < 4 * count <= file_size:
                raise records.mismatch("NPT", f"{count} points", f"only {file_size} bytes")
        place += 8 + 2 * words
