"""What the writers of spectra share: the forms in which spectra may be given, and their values as text."""

import json
import math
import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from spectrakit.core.errors import InputError
from spectrakit.core.wording import quoted
from spectrakit.io.spectra.records import CENTROID, Array
from spectrakit.io.spectra.selection import spectrum_at
from spectrakit.io.tables.columns.names import name_key
from spectrakit.units import SECONDS

Spectra = xr.Dataset | xr.DataArray | Iterable[xr.DataArray] | Mapping[str, xr.DataArray]
#: What is worth carrying from another format's header: its key in MSP, and the `name_key` of those elsewhere.
_CARRIED = {
    "Formula": ("formula", "form", "chformula", "molform"),
    "CAS#": ("cas", "casno", "casregistryno"),
    "Authors": ("authors", "origin"),
    "License": ("license", "owner"),
}


class NamedSpectrum(NamedTuple):
    name: str
    spectrum: xr.DataArray


def named_spectra(spectra: Spectra) -> list[NamedSpectrum]:
    """Each spectrum as a DataArray of one dimension. Its name is its label, its attribute or its number."""
    named = []
    for number, (label, spectrum) in enumerate(_labelled_members(spectra), 1):
        is_one_dimensional = isinstance(spectrum, xr.DataArray) and spectrum.ndim == 1
        if not is_one_dimensional or spectrum.dims[0] not in spectrum.coords:
            raise InputError(
                f"Spectrum {number} must be a DataArray with one dimension, which has coordinates."
            )
        is_scan_of_binned_run = "record" in spectrum.coords and spectrum.dims == ("mz",)
        if is_scan_of_binned_run:
            spectrum = _without_zeros(spectrum)
        name = str(label) or spectrum.attrs.get("name") or f"Spectrum {number}"
        named.append(NamedSpectrum(name, spectrum))
    if not named:
        raise InputError("There is no spectrum to write.")
    return named


def _labelled_members(spectra: object) -> Iterable[tuple[object, Any]]:
    """The members, not yet checked, each with its label or with "" if it has none."""
    if isinstance(spectra, xr.Dataset) and "point_count" in spectra:
        counts = spectra["point_count"].values
        starts = np.cumsum(counts) - counts
        return [("", spectrum_at(spectra, place, int(start))) for place, start in enumerate(starts)]
    if isinstance(spectra, xr.DataArray):
        return _labelled_rows(spectra) if spectra.ndim == 2 else [("", spectra)]
    if isinstance(spectra, Mapping):
        return spectra.items()
    if isinstance(spectra, Iterable):
        return [("", member) for member in spectra]
    return [("", spectra)]


def _labelled_rows(matrix: xr.DataArray) -> Iterable[tuple[str, xr.DataArray]]:
    """A spectrum for each row. Over m/z it is a list of peaks, and in a run it keeps its time."""
    if "mz" in matrix.dims:
        matrix = matrix.transpose(..., "mz").assign_attrs(spectrum_type=CENTROID)
        rows = [_without_zeros(row) for row in matrix]
    else:
        rows = list(matrix)
    labels = matrix[matrix.dims[0]]
    if labels.name == "time" and "time" in matrix.coords and labels.dtype.kind in "fiu":
        seconds = labels.values * SECONDS.get(labels.attrs.get("units", "s"), np.nan)
        if np.isfinite(seconds).all():
            rows = [row.assign_attrs(time_s=float(time)) for row, time in zip(rows, seconds, strict=True)]
    return zip(map(str, labels.values.tolist()), rows, strict=True)


def _without_zeros(spectrum: xr.DataArray) -> xr.DataArray:
    return spectrum[spectrum.values != 0]


def sorted_values(name: str, spectrum: xr.DataArray) -> tuple[Array, Array]:
    """The x and y as floats, by rising x. Only y may be NaN."""
    x = spectrum[spectrum.dims[0]].values
    y = spectrum.values
    are_numbers = x.dtype.kind in "fiu" and y.dtype.kind in "fiu"
    if not are_numbers or not np.isfinite(x).all() or np.isinf(y).any():
        raise InputError(f"{quoted(name)} must hold finite numbers.")
    order = np.argsort(x, kind="stable")
    return x[order].astype(float), y[order].astype(float)


def carried_header(attributes: Mapping[Any, Any]) -> dict[str, str]:
    """The formula, CAS number, authors and licence in the header that a spectrum was read with."""
    original = json.loads(attributes.get("header", "{}"))
    values = {name_key(key): str(value) for key, value in original.items()}
    carried = {}
    for msp_key, keys in _CARRIED.items():
        stated = [values[key] for key in keys if values.get(key)]
        if stated:
            carried[msp_key] = one_line(stated[0])
    return carried


def number_text(value: float) -> str:
    """The shortest text that reads back exactly. NaN is JCAMP's question mark."""
    number = float(value)
    return "?" if math.isnan(number) else repr(number).removesuffix(".0")


def one_line(text: str) -> str:
    """With a single space for each stretch of white space or control characters."""
    return " ".join(re.sub(r"[\x00-\x1f]", " ", text).split())
