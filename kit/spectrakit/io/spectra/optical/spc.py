"""Galactic (Thermo GRAMS) SPC, in its new layout and its old one."""

import math
import re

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

NEW = 0x4B
_SHORT, _SEVERAL, _OWN_Z, _LABELLED, _OWN_X, _EXPLICIT_X = 0x01, 0x04, 0x18, 0x20, 0x40, 0x80
_FLOAT, _SUBHEADER = -128, 32
_AXES = {
    **{
        1: WAVENUMBER,
        9: MZ,
        13: RAMAN_SHIFT,
        10: Quantity("chemical_shift", "ppm"),
        14: Quantity("energy", "eV"),
    },
    **{code: Quantity("wavelength", unit) for code, unit in {2: "µm", 3: "nm"}.items()},
    **{code: Quantity("frequency", unit) for code, unit in {6: "Hz", 7: "kHz", 8: "MHz", 26: "GHz"}.items()},
    **{
        code: Quantity("time", unit)
        for code, unit in {4: "s", 5: "min", 23: "ms", 24: "us", 25: "ns", 30: "h"}.items()
    },
}
_SIGNALS = {
    **{1: Quantity("interferogram"), 2: ABSORBANCE, 3: Quantity("kubelka_munk", "1"), 128: TRANSMITTANCE},
    **{4: Quantity("intensity", "counts"), 5: Quantity("intensity", "V"), 129: REFLECTANCE},
    **{10: Quantity("log_inverse_reflectance", "1"), 11: Quantity("intensity", "%")},
}


def read(records: Records) -> None:
    file = Binary(records)
    (_new if file.number("u1", 1) == NEW else _old)(file, records)


def _new(file: Binary, records: Records) -> None:
    file.need(512, "the header")
    flags, exponent, count = file.number("u1", 0), file.number("i1", 3), file.number("<u4", 4)
    subfiles = file.number("<u4", 24) if flags & _SEVERAL else 1
    x_code, y_code, z_code = file.array("u1", 28, 3).tolist()
    records.header = {
        "comment": file.text(88, 130),
        "resolution": file.text(36, 9),
        "source": file.text(45, 9),
    }
    records.header |= _log(file)
    if flags & _LABELLED:
        records.header["axis labels"] = file.content[218:248].decode("latin-1").split("\0")[:3]
    axis, z_axis = _AXES.get(x_code, UNKNOWN_X), _AXES.get(z_code, UNKNOWN_X)
    has_own_x, place = flags & _OWN_X, 512
    file.need(place + subfiles * _SUBHEADER, f"{subfiles} subfiles")
    directory = file.array("<u4", count, 3 * subfiles)[::3].tolist() if has_own_x and count else None
    if flags & _EXPLICIT_X and not has_own_x:
        x, place = file.array("<f4", place, count), place + 4 * count
    elif not has_own_x:
        file.need(place + 2 * count, f"{count} values")
        x = np.linspace(file.number("<f8", 8), file.number("<f8", 16), count)
    for number in range(subfiles):
        place = directory[number] if directory else place
        own_exponent, z = file.number("i1", place + 1), file.number("<f4", place + 4)
        if number == 0:
            first_z, z_step = z, file.number("<f4", 312) or file.number("<f4", place + 8) - z
        elif not flags & _OWN_Z and not z:
            z = first_z + number * z_step
        size = file.number("<u4", place + 16) if has_own_x else count
        place += _SUBHEADER
        if has_own_x:
            x, place = file.array("<f4", place, size), place + 4 * size
        power = own_exponent if flags & _SEVERAL else exponent
        stored = file.array("<f4" if power == _FLOAT else "<i2" if flags & _SHORT else "<i4", place, size)
        place += stored.nbytes
        y = stored if power == _FLOAT else np.ldexp(stored.astype(float), power - 8 * stored.itemsize)
        records.add(
            *(x, y, axis, _SIGNALS.get(y_code, INTENSITY)),
            name=records.header["comment"] if subfiles == 1 else "",
            time=z * records.seconds(z_axis.unit) if z_axis.name == "time" and subfiles > 1 else math.nan,
            header={"z": z, "z_unit": z_axis.unit} if subfiles > 1 and math.isfinite(z) else {},
            spectrum_type=UNKNOWN if flags & _EXPLICIT_X else PROFILE,
        )


def _log(file: Binary) -> dict[str, str]:
    """Whatever can be read of it. A bad log must not stop the reading."""
    start = file.number("<u4", 248)
    if not 512 <= start <= len(file.content) - 12:
        return {}
    text = file.text(start + file.number("<u4", start + 8), 65536)
    pairs = (line.partition("=") for line in re.split(r"[\r\n]+", text))
    return {key.strip(): value.strip() for key, equals, value in pairs if equals}


def _old(file: Binary, records: Records) -> None:
    file.need(224 + _SUBHEADER, "the header")
    flags, exponent = file.number("u1", 0), file.number("<i2", 2)
    count, first, last = file.array("<f4", 4, 3).tolist()
    if not (count >= 1 and count.is_integer()):
        raise records.error(f"it declares {count:g} points, so it is damaged or no Galactic file.")
    length = _SUBHEADER + int(count) * (2 if flags & _SHORT else 4)
    subfiles = -(-(len(file.content) - 224) // length) if flags & _SEVERAL else 1
    file.need(224 + subfiles * length, f"{subfiles} times {count:g} values")
    records.header = {"comment": file.text(64, 130)}
    axis, signal = _AXES.get(file.number("u1", 16), UNKNOWN_X), _SIGNALS.get(file.number("u1", 17), INTENSITY)
    for place in range(224, 224 + subfiles * length, length):
        power = file.number("i1", place + 1) if flags & _SEVERAL else exponent
        y = _old_values(file, place + _SUBHEADER, int(count), power, bool(flags & _SHORT))
        z = file.number("<f4", place + 4)
        header = {"z": z} if subfiles > 1 and math.isfinite(z) else {}
        records.add(np.linspace(first, last, len(y)), y, axis, signal, header=header, spectrum_type=PROFILE)


def _old_values(file: Binary, start: int, count: int, power: int, is_short: bool) -> Array:
    if is_short:
        return np.asarray(np.ldexp(file.array("<i2", start, count).astype(float), power - 16))
    # The two halves of each number are swapped.
    halves = np.ascontiguousarray(file.array("<u2", start, 2 * count).reshape(-1, 2)[:, ::-1])
    return np.asarray(np.ldexp(halves.view("<i4").ravel().astype(float), power - 32))
