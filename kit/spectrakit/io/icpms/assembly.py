"""Put the series of one or more exports into one array."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.wording import counted, distinct, listing
from spectrakit.io.files.request import Request
from spectrakit.io.icpms.channels import chosen_places, nominal_of
from spectrakit.io.icpms.images import image_of
from spectrakit.io.icpms.labels import Channel
from spectrakit.io.icpms.series import Export, Series, longest_clock
from spectrakit.numerics.arrays import Array

_MOST_VALUES = 400_000_000


@dataclass(frozen=True)
class _Placement:
    """Where an export's chosen channels go: its column ``sources[i]`` becomes the column ``targets[i]``."""

    export: Export
    sources: list[int]
    targets: list[int]


def assembled(
    exports: Sequence[Export], request: Request, findings: list[Finding], is_folder: bool
) -> xr.DataArray:
    """The signals over ``sample`` and ``time`` as far as they apply, or ``y`` and ``x``; and then ``mz``.

    A mass that an export lacks is NaN there, and so is the end of a series that is shorter than the longest.
    """
    channels, placements = _united_channels(exports, request, findings)
    series = [each for export in exports for each in export.series]
    if len({each.time is None for each in series}) > 1:
        raise InputError(
            f"{request.label} mixes time series with tables of samples. Keep them in two folders."
        )
    if not any(len(each.values) for each in series):
        raise InputError(f"{request.label} holds no values.")
    placement_of_series = [placement for placement in placements for _ in placement.export.series]
    values = _stacked([each.values for each in series], placement_of_series, len(channels), request)

    coordinates: dict[str, Any] = {
        "mz": ("mz", [nominal_of(channel) for channel in channels], {"units": "u"}),
        "label": ("mz", [channel.label for channel in channels]),
        "element": ("mz", [channel.element for channel in channels]),
    }
    dwell = _dwell_times(placements, len(channels), request, findings)
    if dwell is not None:
        coordinates["dwell"] = ("mz", dwell, {"units": "s"})
    names = distinct([" ".join(each.name.split()) for each in series])
    if series[0].time is None:
        coordinates["sample"] = names
        coordinates |= _kinds_and_variances(series, placement_of_series, len(channels), request)
        array = xr.DataArray(values[:, 0], coordinates, ("sample", "mz"))
    elif _is_image(series, request, findings, is_folder):
        array = image_of(values, series, names, coordinates)
    else:
        array = _over_time(values, series, names, coordinates)

    attributes = {"units": _unit(exports, channels, array, request, findings), "format": exports[0].layout}
    if exports[0].is_analogue:
        attributes["baseline"] = "noisy"
    is_net = any(channel.is_net for channel in channels)
    return array.rename("net" if is_net else "signal").assign_attrs(attributes)


def _united_channels(
    exports: Sequence[Export], request: Request, findings: list[Finding]
) -> tuple[list[Channel], list[_Placement]]:
    """The chosen channels of all exports by rising mass, each as the first export to have it labels it."""
    places = [chosen_places(export.channels, request, findings) for export in exports]
    modes: set[str] = set()
    channel_by_key: dict[tuple[float, str], Channel] = {}
    for export, sources in zip(exports, places, strict=True):
        chosen = [export.channels[place] for place in sources]
        modes.update(channel.mode for channel in chosen)
        channel_by_key = {_key(channel): channel for channel in chosen} | channel_by_key
    if len(modes) > 1:
        raise InputError(f"{request.label} has files in the modes {listing(sorted(modes))}. Keep them apart.")

    column_of_key = {key: column for column, key in enumerate(sorted(channel_by_key))}
    placements = []
    for export, sources in zip(exports, places, strict=True):
        targets = [column_of_key[_key(export.channels[place])] for place in sources]
        placements.append(_Placement(export=export, sources=sources, targets=targets))
    return [channel_by_key[key] for key in column_of_key], placements


def _key(channel: Channel) -> tuple[float, str]:
    """What makes channels of two exports the same: their mass, or their label if they have none."""
    return (0.0, channel.label) if math.isnan(channel.mz) else (nominal_of(channel), "")


def _stacked(parts: list[Any], placements: list[_Placement], channel_count: int, request: Request) -> Any:
    """An array of the shape (series, sweeps, channels), from each series's own of (sweeps, its channels)."""
    pairs = zip(parts, placements, strict=True)
    is_on_disk = not isinstance(parts[0], np.ndarray)
    if is_on_disk:
        # These are the lines of one file, so they need no padding, and can stay on disk.
        return np.stack([part[:, placement.sources] for part, placement in pairs])
    shape = (len(parts), max(map(len, parts)), channel_count)
    if math.prod(shape) > _MOST_VALUES:
        raise InputError(
            f"{request.label} would fill over {_MOST_VALUES:,} values, which is the limit. Split it."
        )
    stack = np.full(shape, np.nan)
    for layer, (part, placement) in zip(stack, pairs, strict=True):
        layer[: len(part), placement.targets] = part[:, placement.sources]
    return stack


def _kinds_and_variances(
    series: list[Series], placements: list[_Placement], channel_count: int, request: Request
) -> dict[str, Any]:
    """The coordinates ``sample_type``, if any sample has one, and ``variance``, if all have."""
    coordinates: dict[str, Any] = {}
    if any(each.kind for each in series):
        coordinates["sample_type"] = ("sample", [each.kind for each in series])
    if all(each.variance is not None for each in series):
        variances = _stacked([each.variance for each in series], placements, channel_count, request)
        coordinates["variance"] = (("sample", "mz"), variances[:, 0])
    return coordinates


def _dwell_times(
    placements: list[_Placement], channel_count: int, request: Request, findings: list[Finding]
) -> Array | None:
    """Each channel's shortest dwell time [s] in any export. None unless every export gives them."""
    times = np.full((len(placements), channel_count), np.nan)
    for row, placement in zip(times, placements, strict=True):
        if placement.export.dwell is None:
            return None
        row[placement.targets] = placement.export.dwell[placement.sources]
    shortest = np.asarray(np.nanmin(times, axis=0), float)
    if np.any(np.nanmax(times, axis=0) > shortest):
        message = (
            f"{request.label}: the files differ in their dwell times, so the shortest are used for the "
            "errors."
        )
        findings.append(Finding("warning", "dwell_differs", message))
    return shortest if np.nanmin(times) > 0 else None


def _is_image(series: list[Series], request: Request, findings: list[Finding], is_folder: bool) -> bool:
    """As the user says, or else whether a folder's files have positions or are named alike but for digits."""
    if request.options.layout:
        return request.options.layout == "image"
    if not is_folder or len(series) < 2:
        return False
    have_positions = all(each.place is not None for each in series)
    names_without_digits = {re.sub(r"\d+", "", each.name) for each in series}
    is_image = have_positions or len(names_without_digits) == 1
    taken_as = "the lines of an image" if is_image else "samples"
    otherwise = request.override(layout="samples" if is_image else "image")
    message = (
        f"{request.label}: took its {counted(len(series), 'file')} as {taken_as}. If not, pass {otherwise}."
    )
    findings.append(Finding("info", "layout_inferred", message))
    return is_image


def _over_time(
    values: Any, series: list[Series], names: list[str], coordinates: dict[str, Any]
) -> xr.DataArray:
    """The series share the longest one's clock. If any strays by half a sweep, ``elapsed`` has theirs."""
    clock = longest_clock(series)
    coordinates["time"] = ("time", clock, {"units": "s"})
    if len(series) == 1:
        place = series[0].place
        if place is not None:
            coordinates["x"] = ("time", place[:, 0], {"units": "µm"})
            coordinates["y"] = ("time", place[:, 1], {"units": "µm"})
        return xr.DataArray(values[0], coordinates, ("time", "mz"))
    elapsed = np.full(values.shape[:2], np.nan)
    for row, each in zip(elapsed, series, strict=True):
        row[: len(each.values)] = each.time
    if len(clock) > 1 and np.nanmax(np.abs(elapsed - clock)) > np.median(np.diff(clock)) / 2:
        coordinates["elapsed"] = (("sample", "time"), elapsed, {"units": "s"})
    return xr.DataArray(values, coordinates | {"sample": names}, ("sample", "time", "mz"))


def _unit(
    exports: Sequence[Export],
    channels: list[Channel],
    array: xr.DataArray,
    request: Request,
    findings: list[Finding],
) -> str:
    """The unit from the user, the files or their headings. Failing those, whole numbers are counts."""
    if given := request.options.units.get("counts"):
        return given
    stated = {export.unit for export in exports if export.unit}
    if not stated:
        stated = {channel.unit for channel in channels if channel.unit}
    if len(stated) > 1:
        raise InputError(f"{request.label} mixes counts and cps. Export everything in one of them.")
    if stated:
        return stated.pop()
    has_fractions = np.any(array.values % 1 > 0)
    unit = "cps" if has_fractions else "counts"
    otherwise = request.override(units={"counts": "counts" if has_fractions else "cps"})
    message = (
        f"{request.label} does not say its unit, and the numbers look like {unit}. If not, pass {otherwise}."
    )
    # Rates may have been rounded, so whole numbers prove less than fractions do.
    findings.append(Finding("info" if has_fractions else "warning", "unit_inferred", message))
    return unit
