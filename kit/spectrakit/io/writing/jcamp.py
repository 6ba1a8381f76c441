"""The lines of a JCAMP-DX 4.24 file, whose layout `io.spectra.optical.jcamp` describes."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from spectrakit.io.spectra.records import CENTROID, PROFILE, Array
from spectrakit.io.writing.spectrum_values import (
    NamedSpectrum,
    carried_header,
    number_text,
    one_line,
    sorted_values,
)

_VERSION = "4.24"
_X_UNITS = {"cm-1": "1/CM", "m/z": "M/Z", "nm": "NANOMETERS", "µm": "MICROMETERS", "s": "SECONDS", "Hz": "HZ"}
_DATA_TYPES = {
    "mz": "MASS SPECTRUM",
    "wavenumber": "INFRARED SPECTRUM",
    "raman_shift": "RAMAN SPECTRUM",
    "time": "CHROMATOGRAM",
}
_LINE_WIDTH = 80
#: A reader rebuilds an even axis from its ends, so it may differ from even by no more than rounding.
_EVEN_TOLERANCE = 1e-14


def file_lines(named: list[NamedSpectrum]) -> list[str]:
    """One block, or a LINK block that holds several."""
    if len(named) == 1:
        return list(_block_lines(*named[0], block_id=None))
    lines = ["##TITLE=Spectra", f"##JCAMP-DX={_VERSION}", "##DATA TYPE=LINK", f"##BLOCKS={len(named)}"]
    for block_id, (name, spectrum) in enumerate(named, 1):
        lines += _block_lines(name, spectrum, block_id)
    lines.append("##END=")
    return lines


def _block_lines(name: str, spectrum: xr.DataArray, block_id: int | None) -> Iterator[str]:
    x, y = sorted_values(name, spectrum)
    axis = str(spectrum.dims[0])
    x_unit = "m/z" if axis == "mz" else spectrum[axis].attrs.get("units", "")
    y_unit = spectrum.attrs.get("units", "")
    if spectrum.name in ("absorbance", "transmittance", "reflectance"):
        if y_unit == "%":
            y = y / 100
        y_unit = str(spectrum.name).upper()
    spectrum_type = spectrum.attrs.get("spectrum_type")
    is_peak_list = spectrum_type == CENTROID or (axis == "mz" and spectrum_type != PROFILE)
    data_type = _DATA_TYPES.get(axis, "SPECTRUM")
    if axis == "mz" and not is_peak_list:
        data_type = f"CONTINUOUS {data_type}"

    header = {"TITLE": name, "JCAMP-DX": _VERSION, "DATA TYPE": data_type}
    if block_id is not None:
        header["BLOCK_ID"] = str(block_id)
    header |= _sample_labels(spectrum.attrs)
    header |= _table_labels(x, y, x_unit, y_unit)
    for label, value in header.items():
        # A pair of dollars would start a comment.
        text = re.sub(r"[$](?=[$])", "$ ", one_line(value))
        yield f"##{label}={text}"

    if not is_peak_list and _is_even(x):
        yield "##XYDATA=(X++(Y..Y))"
        yield from _even_table_lines(x, y)
    else:
        yield "##PEAK TABLE=(XY..XY)" if is_peak_list else "##XYPOINTS=(XY..XY)"
        for position, signal in zip(x, y, strict=True):
            yield f"{number_text(position)},{number_text(signal)}"
    yield "##END="


def _sample_labels(attributes: Mapping[Any, Any]) -> dict[str, str]:
    """What is known of the sample and the measurement. A label with ``$`` is not in the standard."""
    carried = carried_header(attributes)
    labels = {"ORIGIN": carried.get("Authors", ""), "OWNER": carried.get("License", "")}
    if "Formula" in carried:
        labels["MOLFORM"] = carried["Formula"]
    if "CAS#" in carried:
        labels["CAS REGISTRY NO"] = carried["CAS#"]
    if "time_s" in attributes:
        labels["RETENTION TIME"] = f"{number_text(attributes['time_s'])} s"
    if attributes.get("polarity") in ("positive", "negative"):
        labels[".IONIZATION MODE"] = attributes["polarity"]
    if "ms_level" in attributes:
        labels["$MS LEVEL"] = number_text(attributes["ms_level"])
    if "precursor_mz" in attributes:
        labels["$PRECURSOR MZ"] = number_text(attributes["precursor_mz"])
    return labels


def _table_labels(x: Array, y: Array, x_unit: str, y_unit: str) -> dict[str, str]:
    labels = {
        "XUNITS": _X_UNITS.get(x_unit, x_unit),
        "YUNITS": y_unit or "ARBITRARY UNITS",
        "XFACTOR": "1",
        "YFACTOR": "1",
        "NPOINTS": str(len(x)),
    }
    if len(x):
        labels["FIRSTX"] = number_text(x[0])
        labels["LASTX"] = number_text(x[-1])
        labels["FIRSTY"] = number_text(y[0])
    return labels


def _is_even(x: Array) -> bool:
    return len(x) > 2 and np.allclose(x, np.linspace(x[0], x[-1], len(x)), rtol=_EVEN_TOLERANCE, atol=0)


def _even_table_lines(x: Array, y: Array) -> Iterator[str]:
    """Each line has as many y as fit, after the x of the first."""
    line = number_text(x[0])
    for position, value in zip(x, map(number_text, y), strict=True):
        if len(line) + len(value) >= _LINE_WIDTH:
            yield line
            line = number_text(position)
        line += f" {value}"
    yield line
