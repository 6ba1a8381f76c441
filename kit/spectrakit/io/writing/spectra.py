"""Write spectra as MSP or JCAMP-DX, for library searches and other programs."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from spectrakit.core.errors import InputError
from spectrakit.core.store.files import PathLike, write_bytes
from spectrakit.core.wording import quoted
from spectrakit.io.spectra.records import CENTROID, PROFILE, Array
from spectrakit.io.spectra.selection import spectrum_at
from spectrakit.io.tables.columns.names import name_key
from spectrakit.units import SECONDS

Spectra = xr.Dataset | xr.DataArray | Iterable[xr.DataArray] | Mapping[str, xr.DataArray]
#: What is worth carrying from another format's header, under its key in MSP.
_CARRIED = {
    "Formula": ("formula", "form", "chformula", "molform"),
    "CAS#": ("cas", "casno", "casregistryno"),
    "Authors": ("authors", "origin"),
    "License": ("license", "owner"),
}
_X_UNITS = {"cm-1": "1/CM", "m/z": "M/Z", "nm": "NANOMETERS", "µm": "MICROMETERS", "s": "SECONDS", "Hz": "HZ"}
_DATA_TYPES = {
    "mz": "MASS SPECTRUM",
    "wavenumber": "INFRARED SPECTRUM",
    "raman_shift": "RAMAN SPECTRUM",
    "time": "CHROMATOGRAM",
}
_WIDTH = 80


def write_msp(spectra: Spectra, path: PathLike) -> Path:
    """Write mass spectra as an MSP library, with every digit.

    `spectra` is a DataArray over ``mz``, a list of them, a dict from names to them, or what `read` gave.
    A DataArray may have a second dimension, whose labels name the spectra; its zeros are then left out.
    """
    return write_bytes(path, as_msp(spectra))


def as_msp(spectra: Spectra) -> bytes:
    lines = []
    for name, spectrum in each_spectrum(spectra):
        about = spectrum.attrs
        if spectrum.dims != ("mz",) or about.get("spectrum_type") == PROFILE:
            raise InputError(
                f"MSP holds lists of peaks over mz, and {quoted(name)} is not one. Use write_jcamp."
            )
        header = json.loads(about.get("header", "{}")) if about.get("format") == "MSP" else _carried(about)
        header = {key: value for key, value in header.items() if name_key(key) != "name"}
        if about.get("format") != "MSP":
            header |= {"Spectrum_type": f"MS{about['ms_level']:g}"} if "ms_level" in about else {}
            header |= {"PrecursorMZ": _number(about["precursor_mz"])} if "precursor_mz" in about else {}
            header |= (
                {"Ion_mode": sign} if (sign := about.get("polarity")) in ("positive", "negative") else {}
            )
        x, y = sorted_values(name, spectrum.dropna("mz"))
        lines.append(f"Name: {_one_line(name)}")
        lines += [
            f"{key}: {part}" for key, value in header.items() for part in str(value).splitlines() or [""]
        ]
        lines += [
            f"Num Peaks: {len(x)}",
            *(f"{_number(at)} {_number(size)}" for at, size in zip(x, y, strict=True)),
            "",
        ]
    return _encoded(lines)


def write_jcamp(spectra: Spectra, path: PathLike) -> Path:
    """Write spectra as JCAMP-DX, uncompressed and with every digit. Several become one LINK file.

    `spectra` is as for `write_msp`, over any axis.
    """
    blocks = [list(_block(name, spectrum)) for name, spectrum in each_spectrum(spectra)]
    if len(blocks) == 1:
        return write_bytes(path, _encoded(blocks[0]))
    lines = ["##TITLE=Spectra", "##JCAMP-DX=4.24", "##DATA TYPE=LINK", f"##BLOCKS={len(blocks)}"]
    for number, block in enumerate(blocks, 1):
        lines += [*block[:3], f"##BLOCK_ID={number}", *block[3:]]
    return write_bytes(path, _encoded([*lines, "##END="]))


def _block(name: str, spectrum: xr.DataArray) -> Iterator[str]:
    (x, y), about, dim = sorted_values(name, spectrum), spectrum.attrs, str(spectrum.dims[0])
    x_unit, y_unit = "m/z" if dim == "mz" else spectrum[dim].attrs.get("units", ""), about.get("units", "")
    kind, carried = about.get("spectrum_type"), _carried(about)
    is_list = kind == CENTROID or (dim == "mz" and kind != PROFILE)
    if spectrum.name in ("absorbance", "transmittance", "reflectance"):
        y, y_unit = y / 100 if y_unit == "%" else y, str(spectrum.name).upper()
    data_type = "CONTINUOUS " * (dim == "mz" and not is_list) + _DATA_TYPES.get(dim, "SPECTRUM")
    header = {"TITLE": name, "JCAMP-DX": "4.24", "DATA TYPE": data_type}
    header |= {"ORIGIN": carried.get("Authors", ""), "OWNER": carried.get("License", "")}
    header |= {
        label: carried[key]
        for key, label in {"Formula": "MOLFORM", "CAS#": "CAS REGISTRY NO"}.items()
        if key in carried
    }
    header |= {"RETENTION TIME": f"{_number(about['time_s'])} s"} if "time_s" in about else {}
    header |= (
        {".IONIZATION MODE": sign} if (sign := about.get("polarity")) in ("positive", "negative") else {}
    )
    header |= {
        f"${key.replace('_', ' ').upper()}": _number(about[key])
        for key in ("ms_level", "precursor_mz")
        if key in about
    }
    header |= {"XUNITS": _X_UNITS.get(x_unit, x_unit), "YUNITS": y_unit or "ARBITRARY UNITS"}
    header |= {"XFACTOR": "1", "YFACTOR": "1", "NPOINTS": str(len(x))}
    if len(x):
        header |= {"FIRSTX": _number(x[0]), "LASTX": _number(x[-1]), "FIRSTY": _number(y[0])}
    # A pair of dollars would start a comment.
    yield from (
        f"##{label}={re.sub(r'[$](?=[$])', '$ ', _one_line(value))}" for label, value in header.items()
    )
    if not is_list and len(x) > 2 and np.allclose(x, np.linspace(x[0], x[-1], len(x)), rtol=1e-14, atol=0):
        yield "##XYDATA=(X++(Y..Y))"
        line = _number(x[0])
        for at, value in zip(x, map(_number, y), strict=True):
            if len(line) + len(value) >= _WIDTH:
                yield line
                line = _number(at)
            line += f" {value}"
        yield line
    else:
        yield "##PEAK TABLE=(XY..XY)" if is_list else "##XYPOINTS=(XY..XY)"
        yield from (f"{_number(at)},{_number(value)}" for at, value in zip(x, y, strict=True))
    yield "##END="


def each_spectrum(spectra: Any) -> list[tuple[str, xr.DataArray]]:
    named: Iterable[tuple[Any, Any]]
    if isinstance(spectra, xr.Dataset) and "point_count" in spectra:
        starts = np.cumsum(spectra["point_count"].values) - spectra["point_count"].values
        named = [("", spectrum_at(spectra, at, int(start))) for at, start in enumerate(starts)]
    elif isinstance(spectra, xr.DataArray) and spectra.ndim == 2:
        dense = spectra.transpose(..., "mz") if "mz" in spectra.dims else spectra
        dense = dense.assign_attrs(spectrum_type=CENTROID) if "mz" in dense.dims else dense
        rows = [row[row.values != 0] if "mz" in row.dims else row for row in dense]
        if dense.dims[0] == "time" and "time" in dense.coords and dense["time"].dtype.kind in "fiu":
            seconds = dense["time"].values * SECONDS.get(dense["time"].attrs.get("units", "s"), np.nan)
            if np.isfinite(seconds).all():
                rows = [row.assign_attrs(time_s=float(at)) for row, at in zip(rows, seconds, strict=True)]
        named = zip(map(str, dense[dense.dims[0]].values.tolist()), rows, strict=True)
    elif isinstance(spectra, Mapping):
        named = spectra.items()
    else:
        named = [
            ("", each)
            for each in (
                spectra
                if isinstance(spectra, Iterable) and not isinstance(spectra, xr.DataArray)
                else [spectra]
            )
        ]
    found = []
    for number, (name, each) in enumerate(named, 1):
        if not isinstance(each, xr.DataArray) or each.ndim != 1 or each.dims[0] not in each.coords:
            raise InputError(
                f"Spectrum {number} must be a DataArray with one dimension, which has coordinates."
            )
        if "record" in each.coords and each.dims == ("mz",):  # one scan of a binned run
            each = each[each.values != 0]
        found.append((str(name) or each.attrs.get("name") or f"Spectrum {number}", each))
    if not found:
        raise InputError("There is no spectrum to write.")
    return found


def sorted_values(name: str, spectrum: xr.DataArray) -> tuple[Array, Array]:
    x, y = spectrum[spectrum.dims[0]].values, spectrum.values
    if {x.dtype.kind, y.dtype.kind} - set("fiu") or not np.isfinite(x).all() or np.isinf(y).any():
        raise InputError(f"{quoted(name)} must hold finite numbers.")
    order = np.argsort(x, kind="stable")
    return x[order].astype(float), y[order].astype(float)


def _carried(about: Mapping[Any, Any]) -> dict[str, str]:
    header = {name_key(key): str(value) for key, value in json.loads(about.get("header", "{}")).items()}
    values = {key: next(filter(None, map(header.get, names)), "") for key, names in _CARRIED.items()}
    return {key: _one_line(value) for key, value in values.items() if value}


def _number(value: float) -> str:
    return "?" if value != value else repr(float(value)).removesuffix(".0")


def _one_line(text: str) -> str:
    return " ".join(re.sub(r"[\x00-\x1f]", " ", text).split())


def _encoded(lines: list[str]) -> bytes:
    # The NIST search program wants Windows line ends, and the others take them.
    return "".join(f"{line}\r\n" for line in lines).encode("utf-8", "replace")
