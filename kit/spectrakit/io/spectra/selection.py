"""One record of a file, as a DataArray."""

import json
import numbers
from collections.abc import Callable

import numpy as np
import xarray as xr

from spectrakit.core.errors import InputError
from spectrakit.core.wording import counted, listing, quoted, suggestion
from spectrakit.io.spectra.records import FIELDS


def record_titles(records: xr.Dataset) -> list[str]:
    """For a person who must choose one."""
    rows = zip(*(records[key].values.tolist() for key in ("name", "time", "ms_level")), strict=True)
    return [
        ", ".join(filter(None, [name[:60], f"{time:.6g} s" * (time == time), f"MS{level:g}" * (level > 1)]))
        for name, time, level in rows
    ]


def choose(
    records: xr.Dataset, record: int | str | None, time_s: float | None, how: Callable[..., str]
) -> int:
    """The record's place. `how` spells an option as the caller must write it."""
    label, count = records.attrs["source"], records.sizes["record"]
    if time_s is not None:
        if record is not None:
            raise InputError("Give record or time_s, not both.")
        if not isinstance(time_s, numbers.Real):
            raise InputError(f"time_s must be a number, not {quoted(time_s)}.")
        return _nearest(records, time_s)
    if record is None and count > 1:
        some = [f"{at} ({title})" if title else f"{at}" for at, title in enumerate(record_titles(records))]
        raise InputError(
            f"{label} holds {count} spectra: {listing(some, 5)}. Choose one, as in {how(record=0)}."
        )
    if isinstance(record, str):
        names = records["name"].values.tolist()
        places = [at for at, name in enumerate(names) if name == record]
        places = places or [at for at, name in enumerate(names) if name.casefold() == record.casefold()]
        if len(places) > 1:
            raise InputError(
                f"{label} has several records called {quoted(record)}. Choose {listing(places, last='or')}."
            )
        if places:
            return places[0]
        if not (record.removeprefix("-").isdecimal() and len(record) < 19):
            raise InputError(
                f"{label} has no record {quoted(record)}. {suggestion(record, filter(None, names[:2000]))}"
            )
    if not -count <= (place := int(record or 0)) < count:
        raise InputError(
            f"{label} has no record {place}. It has {counted(count, 'record')}, numbered from 0."
        )
    return place % count


def _nearest(records: xr.Dataset, time_s: float) -> int:
    """Among the scans of the lowest MS level."""
    times, levels = records["time"].values, np.nan_to_num(records["ms_level"].values, nan=1)
    if np.isnan(times).all():
        raise InputError(f"{records.attrs['source']} gives no times. Choose by record.")
    if (is_ms := records["x_quantity"].values == "mz").any():
        times = np.where(is_ms, times, np.nan)
    if np.isnan(times).all():
        raise InputError(f"{records.attrs['source']} gives no times for its mass spectra. Choose by record.")
    if {"positive", "negative"} <= set(records["polarity"].values[np.isfinite(times)]):
        raise InputError(f"{records.attrs['source']} has scans of both polarities. Choose by record.")
    times = np.where(levels == levels[~np.isnan(times)].min(), times, np.nan)
    first, last = np.nanmin(times), np.nanmax(times)
    slack = max((last - first) / np.isfinite(times).sum(), 1)
    if not first - slack <= time_s <= last + slack:
        raise InputError(
            f"{records.attrs['source']} runs from {first:g} to {last:g} s, so it has no scan at {time_s:g} s."
        )
    return int(np.nanargmin(abs(times - time_s)))


def spectrum_at(records: xr.Dataset, place: int, start: int | None = None) -> xr.DataArray:
    """`start` is the place of its first point, if that is known already."""
    arrays = records.variables
    start = int(arrays["point_count"].values[:place].sum()) if start is None else start
    part = slice(start, start + int(arrays["point_count"].values[place]))
    known = {key: arrays[key].values[place] for key in FIELDS}
    dim, name, x_unit, y_unit = (known.pop(key) for key in ("x_quantity", "y_quantity", "x_unit", "y_unit"))
    coordinates = {dim: (dim, arrays["x"].values[part].copy(), {"units": x_unit})}
    for key, extra in arrays.items():
        if extra.dims == ("point",) and key not in ("x", "y"):
            coordinates[key] = (dim, extra.values[part].copy(), extra.attrs)
    known["header"] = json.dumps(json.loads(records.attrs["header"]) | json.loads(known["header"]))
    known["time_s"] = known.pop("time")
    attributes = records.attrs | {key: each for key, each in known.items() if each == each}
    attributes |= {"record": place, "units": y_unit}
    return xr.DataArray(arrays["y"].values[part].copy(), coordinates, dim, name, attributes)
