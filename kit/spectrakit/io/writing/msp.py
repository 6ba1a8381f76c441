"""An entry of an MSP library: lines of ``Key: value``, ``Num Peaks`` and the peaks."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import xarray as xr

from spectrakit.core.errors import InputError
from spectrakit.core.wording import quoted
from spectrakit.io.spectra.records import PROFILE
from spectrakit.io.tables.columns.names import name_key
from spectrakit.io.writing.spectrum_values import (
    carried_header,
    number_text,
    one_line,
    sorted_values,
)


def entry_lines(name: str, spectrum: xr.DataArray) -> Iterator[str]:
    """One entry, and the blank line that ends it."""
    if spectrum.dims != ("mz",) or spectrum.attrs.get("spectrum_type") == PROFILE:
        raise InputError(f"MSP holds lists of peaks over mz, and {quoted(name)} is not one. Use write_jcamp.")
    yield f"Name: {one_line(name)}"
    for key, value in _header(spectrum.attrs).items():
        # The reader joins the values of a key that repeats, so each line gets the key back.
        for line in str(value).splitlines() or [""]:
            yield f"{key}: {line}"
    masses, intensities = sorted_values(name, spectrum.dropna("mz"))
    yield f"Num Peaks: {len(masses)}"
    for mz, intensity in zip(masses, intensities, strict=True):
        yield f"{number_text(mz)} {number_text(intensity)}"
    yield ""


def _header(attributes: Mapping[Any, Any]) -> dict[str, Any]:
    """Without the name. A spectrum that came from MSP keeps all of its own."""
    if attributes.get("format") == "MSP":
        original = json.loads(attributes.get("header", "{}"))
        return {key: value for key, value in original.items() if name_key(key) != "name"}
    header = carried_header(attributes)
    if "ms_level" in attributes:
        header["Spectrum_type"] = f"MS{attributes['ms_level']:g}"
    if "precursor_mz" in attributes:
        header["PrecursorMZ"] = number_text(attributes["precursor_mz"])
    if attributes.get("polarity") in ("positive", "negative"):
        header["Ion_mode"] = attributes["polarity"]
    return header
