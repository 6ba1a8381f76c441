"""Put the series of one or more exports into one array."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.wording import counted, distinct, listing
from spectrakit.io.files.request import Request
from spectrakit.io.icpms import channels as selection
from spectrakit.io.icpms.labels import Channel
from spectrakit.io.icpms.series import Export, Series
from spectrakit.numerics.arrays import Array

_MOST_VALUES = 400_000_000


def assembled(
    exports: Sequence[Export], request: Request, findings: list[Finding], is_folder: bool
) -> xr.DataArray:
    """Over ``sample`` and ``time`` as far as they apply, or ``y`` and ``x`` for an image; and then ``mz``."""
    places = [selection.chosen(each.channels, request, findings) for each in exports]
    picked = [[export.channels[at] for at in own] for export, own in zip(exports, places, strict=True)]
    channels, columns = _united(picked, request)
    series = [each for export in exports for each in export.series]
    if len({each.time is None for each in series}) > 1:
        raise InputError(
            f"{request.label} mixes time series with tables of samples. Keep them in two folders."
        )
    sources = [
        (own, to) for export, own, to in zip(exports, places, columns, strict=True) for _ in export.series
    ]
    shape = (len(series), max(len(each.values) for each in series), len(channels))
    if not shape[1]:
        raise InputError(f"{request.label} holds no values.")
    values = _stacked([each.values for each in series], sources, shape, request)

    coordinates: dict[str, Any] = {
        "mz": ("mz", [selection.nominal_of(each) for each in channels], {"units": "u"}),
        "label": ("mz", [each.label for each in channels]),
        "element": ("mz", [each.element for each in channels]),
    }
    if (dwell := _dwell(exports, places, columns, len(channels), request, findings)) is not None:
        coordinates["dwell"] = ("mz", dwell, {"units": "s"})
    names = distinct([" ".join(each.name.split()) for each in series])
    if series[0].time is None:
        dims, values = ("sample", "mz"), values[:, 0]
        coordinates["sample"] = names
        if any(each.kind for each in series):
            coordinates["sample_type"] = ("sample", [each.kind for each in series])
        if len(variances := [each.variance for each in series if each.variance is not None]) == len(series):
            coordinates["variance"] = (dims, _stacked(variances, sources, shape, request)[:, 0])
        array = xr.DataArray(values, coordinates, dims)
    elif _is_image(series, request, findings, is_folder):
        array = _image(values, series, names, coordinates)
    else:
        array = _over_time(values, series, names, coordinates)
    attributes = {"units": _unit(exports, channels, array, request, findings), "format": exports[0].layout}
    attributes |= {"baseline": "noisy"} if exports[0].is_analogue else {}
    return array.rename("net" if any(each.is_net for each in channels) else "signal").assign_attrs(attributes)


def _united(picked: list[list[Channel]], request: Request) -> tuple[list[Channel], list[list[int]]]:
    """Every file's channels, and where each file's own go among them."""
    if len(modes := {each.mode for own in picked for each in own}) > 1:
        raise InputError(f"{request.label} has files in the modes {listing(sorted(modes))}. Keep them apart.")
    keys = [
        [(selection.nominal_of(each), "") if each.mz == each.mz else (0.0, each.label) for each in own]
        for own in picked
    ]
    first = {
        key: each
        for own, its in zip(picked[::-1], keys[::-1], strict=True)
        for key, each in zip(its, own, strict=True)
    }
    place = {key: at for at, key in enumerate(sorted(first))}
    return [first[key] for key in place], [[place[key] for key in its] for its in keys]


def _stacked(
    parts: list[Any],
    sources: list[tuple[list[int], list[int]]],
    shape: tuple[int, int, int],
    request: Request,
) -> Any:
    if not isinstance(parts[0], np.ndarray):
        return np.stack([part[:, own] for part, (own, _) in zip(parts, sources, strict=True)])  # stays lazy
    if np.prod(shape, dtype=float) > _MOST_VALUES:
        raise InputError(
            f"{request.label} would fill over {_MOST_VALUES:,} values, which is the limit. Split it."
        )
    values = np.full(shape, np.nan)
    for whole, part, (own, to) in zip(values, parts, sources, strict=True):
        whole[: len(part), to] = part[:, own]
    return values


def _dwell(
    exports: Sequence[Export],
    places: list[list[int]],
    columns: list[list[int]],
    count: int,
    request: Request,
    findings: list[Finding],
) -> Array | None:
    times = np.full((len(exports), count), np.nan)
    for row, export, own, to in zip(times, exports, places, columns, strict=True):
        if export.dwell is None:
            return None
        row[to] = export.dwell[own]
    if np.any(np.nanmax(times, axis=0) > np.nanmin(times, axis=0)):
        message = (
            f"{request.label}: the files differ in their dwell times, so the shortest are used for the "
            "errors."
        )
        findings.append(Finding("warning", "dwell_differs", message))
    return np.asarray(np.nanmin(times, axis=0), float) if np.nanmin(times) > 0 else None


def _is_image(series: list[Series], request: Request, findings: list[Finding], is_folder: bool) -> bool:
    if request.options.layout:
        return request.options.layout == "image"
    if not is_folder or len(series) < 2:
        return False
    is_image = (
        all(each.place is not None for each in series)
        or len({re.sub(r"\d+", "", each.name) for each in series}) == 1
    )
    message = (
        f"{request.label}: took its {counted(len(series), 'file')} as "
        f"{'the lines of an image' if is_image else 'samples'}. "
        f"If not, pass {request.override(layout='samples' if is_image else 'image')}."
    )
    findings.append(Finding("info", "layout_inferred", message))
    return is_image


def _longest_clock(series: list[Series]) -> Array:
    return max((each.time for each in series if each.time is not None), key=len)


def _over_time(
    values: Any, series: list[Series], names: list[str], coordinates: dict[str, Any]
) -> xr.DataArray:
    clock = _longest_clock(series)
    coordinates["time"] = ("time", clock, {"units": "s"})
    if len(series) == 1:
        if (place := series[0].place) is not None:
            coordinates |= {
                name: ("time", own, {"units": "µm"}) for name, own in zip("xy", place.T, strict=True)
            }
        return xr.DataArray(values[0], coordinates, ("time", "mz"))
    elapsed = np.full(values.shape[:2], np.nan)
    for row, each in zip(elapsed, series, strict=True):
        row[: len(each.values)] = each.time
    if len(clock) > 1 and np.nanmax(np.abs(elapsed - clock)) > np.median(np.diff(clock)) / 2:
        coordinates["elapsed"] = (("sample", "time"), elapsed, {"units": "s"})
    return xr.DataArray(values, coordinates | {"sample": names}, ("sample", "time", "mz"))


def _image(values: Any, series: list[Series], names: list[str], coordinates: dict[str, Any]) -> xr.DataArray:
    """With the stage's positions if the lines have them. Otherwise x is time, and y counts the lines."""
    places = [each.place for each in series if each.place is not None and len(each.place) > 1]
    x, y, units = _longest_clock(series), np.arange(len(series), dtype=float), ("s", "line")
    if len(places) == len(series) and all(np.isfinite(each).all() for each in places):
        along = int(np.ptp(places[0][:, 1]) > np.ptp(places[0][:, 0]))
        step = float(np.median(np.abs(np.diff(places[0][:, along]))))
        start, across = (
            min(each[:, along].min() for each in places),
            np.array([each[0, 1 - along] for each in places]),
        )
        spots = [np.rint((each[:, along] - start) / (step or np.inf)).astype(int) for each in places]
        width = max(each.max() for each in spots) + 1
        if step and width <= 10 * values.shape[1] and len(set(across)) == len(across):
            # Lines may start at different places, and run either way.
            placed = np.full((len(series), width, values.shape[2]), np.nan)
            for line, own, at in zip(placed, values, spots, strict=True):
                line[at] = own[: len(at)]
            dims = ("x", "y") if along else ("y", "x")
            axes = {
                dims[0]: (dims[0], across, {"units": "µm"}),
                dims[1]: (dims[1], start + step * np.arange(width), {"units": "µm"}),
            }
            array = xr.DataArray(placed, coordinates | axes | {"line": (dims[0], names)}, (*dims, "mz"))
            return array.sortby(dims[0]).transpose("y", "x", "mz")
    axes = {"x": ("x", x, {"units": units[0]}), "y": ("y", y, {"units": units[1]})}
    return xr.DataArray(values, coordinates | axes | {"line": ("y", names)}, ("y", "x", "mz"))


def _unit(
    exports: Sequence[Export],
    channels: list[Channel],
    array: xr.DataArray,
    request: Request,
    findings: list[Finding],
) -> str:
    if given := request.options.units.get("counts"):
        return given
    stated = {each.unit for each in exports if each.unit} or {each.unit for each in channels if each.unit}
    if len(stated) > 1:
        raise InputError(f"{request.label} mixes counts and cps. Export everything in one of them.")
    if stated:
        return stated.pop()
    unit, other = ("cps", "counts") if np.any(array.values % 1 > 0) else ("counts", "cps")
    message = (
        f"{request.label} does not say its unit, and the numbers look like {unit}. If not, pass "
        f"{request.override(units={'counts': other})}."
    )
    findings.append(Finding("warning" if unit == "counts" else "info", "unit_inferred", message))
    return unit
