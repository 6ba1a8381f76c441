"""Thermo OMNIC SPA. Only the directory is at a fixed place."""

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

_HEADER, _VALUES, _TITLE = 2, 3, 107
_AXES = {1: WAVENUMBER, 3: Quantity("wavelength", "nm"), 4: Quantity("wavelength", "µm"), 32: RAMAN_SHIFT}
_SIGNALS = {
    **{17: ABSORBANCE, 16: Quantity("transmittance", "%"), 11: Quantity("reflectance", "%")},
    **{
        15: Quantity("single_beam"),
        12: Quantity("log_inverse_reflectance", "1"),
        20: Quantity("kubelka_munk", "1"),
    },
}
_MOST_ABSORBANCE = 6


def read(records: Records) -> None:
    file, places = Binary(records), dict[int, list[tuple[int, int]]]()
    for entry in range(304, 304 + 16 * file.number("<u2", 294), 16):
        start, size = file.array("<u4", entry + 2, 2).tolist()
        places.setdefault(file.number("<u2", entry), []).append((start, size))
    headers, arrays, titles = (places.get(key, []) for key in (_HEADER, _VALUES, _TITLE))
    if len(headers) != len(arrays):
        raise records.mismatch("the directory", f"{len(headers)} spectra", f"{len(arrays)} arrays")
    records.header = {"title": file.text(30, 256)}
    for number, ((header, _), (start, size)) in enumerate(zip(headers, arrays, strict=True)):
        name = file.text(titles[number][0], 256) if len(titles) == len(headers) else records.header["title"]
        count, x_code, y_code = (
            file.number("<u4", header + 4),
            file.number("u1", header + 8),
            file.number("u1", header + 12),
        )
        if size // 4 != count:
            raise records.mismatch("the header", f"{count} points", size // 4, name)
        y, signal = file.array("<f4", start, count), _SIGNALS.get(y_code, INTENSITY)
        if signal == ABSORBANCE and (capped := np.sum(y == _MOST_ABSORBANCE)):
            message = f"{capped} points are at an absorbance of exactly 6, which means saturation."
            records.note("warning", "saturated", message)
        first, last = file.array("<f4", header + 16, 2).tolist()
        x = np.linspace(first, last, count)
        records.add(x, y, _AXES.get(x_code, UNKNOWN_X), signal, name=name, spectrum_type=PROFILE)
