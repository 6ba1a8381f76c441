"""Choose one record of a file by its number, name or time, and give it as a DataArray."""

import json
import math
import numbers
from collections.abc import Callable

import numpy as np
import pandas as pd
import xarray as xr

from spectrakit.core.errors import InputError
from spectrakit.core.wording import counted, listing, quoted, suggestion
from spectrakit.io.spectra.records import FIELDS

_LONGEST_NAME_SHOWN = 60
_MOST_NAMES_SUGGESTED = 2000
_MOST_DIGITS = 18


def record_titles(records: xr.Dataset) -> list[str]:
    """A title such as ``scan=7, 12.5 s, MS2`` for each record, for a person who must choose one."""
    names = records["name"].values.tolist()
    times = records["time"].values.tolist()
    levels = records["ms_level"].values.tolist()
    return list(map(_title, names, times, levels))


def _title(name: str, time_s: float, ms_level: float) -> str:
    parts = [name[:_LONGEST_NAME_SHOWN]] if name else []
    if not math.isnan(time_s):
        parts.append(f"{time_s:.6g} s")
    if ms_level > 1:
        parts.append(f"MS{ms_level:g}")
    return ", ".join(parts)


def choose(
    records: xr.Dataset, record: int | str | None, time_s: float | None, spell_option: Callable[..., str]
) -> int:
    """The place, from 0, of the record with this number or name, or of the scan nearest to `time_s`.

    A negative number counts from the end. `spell_option` writes an option as the caller must give it.
    """
    label = records.attrs["source"]
    count = records.sizes["record"]
    if time_s is not None:
        if record is not None:
            raise InputError("Give record or time_s, not both.")
        if not isinstance(time_s, numbers.Real):
            raise InputError(f"time_s must be a number, not {quoted(time_s)}.")
        return _nearest_scan(records, time_s)
    if record is None and count > 1:
        titles = record_titles(records)
        choices = [f"{place} ({title})" if title else f"{place}" for place, title in enumerate(titles)]
        raise InputError(
            f"{label} holds {count} spectra: {listing(choices, 5)}. "
            f"Choose one, as in {spell_option(record=0)}."
        )
    place = _place_of_name(records, record) if isinstance(record, str) else int(record or 0)
    if not -count <= place < count:
        raise InputError(
            f"{label} has no record {place}. It has {counted(count, 'record')}, numbered from 0."
        )
    return place % count


def _place_of_name(records: xr.Dataset, wanted: str) -> int:
    """An exact name comes first, then one in another case, and then a number that is written as text."""
    label = records.attrs["source"]
    names = records["name"].values.tolist()
    places = [place for place, name in enumerate(names) if name == wanted]
    if not places:
        places = [place for place, name in enumerate(names) if name.casefold() == wanted.casefold()]
    if len(places) > 1:
        raise InputError(
            f"{label} has several records called {quoted(wanted)}. Choose {listing(places, last='or')}."
        )
    if places:
        return places[0]
    if wanted.removeprefix("-").isdecimal() and len(wanted) <= _MOST_DIGITS:
        return int(wanted)
    candidates = filter(None, names[:_MOST_NAMES_SUGGESTED])
    raise InputError(f"{label} has no record {quoted(wanted)}. {suggestion(wanted, candidates)}")


def _nearest_scan(records: xr.Dataset, time_s: float) -> int:
    """The place of the nearest scan among those of the lowest MS level. The others' times are set to NaN."""
    label = records.attrs["source"]
    times = records["time"].values
    if np.isnan(times).all():
        raise InputError(f"{label} gives no times. Choose by record.")
    is_mass_spectrum = records["x_quantity"].values == "mz"
    if is_mass_spectrum.any():
        times = np.where(is_mass_spectrum, times, np.nan)
    if np.isnan(times).all():
        raise InputError(f"{label} gives no times for its mass spectra. Choose by record.")
    if {"positive", "negative"} <= set(records["polarity"].values[np.isfinite(times)]):
        raise InputError(f"{label} has scans of both polarities. Choose by record.")
    levels = np.nan_to_num(records["ms_level"].values, nan=1)
    lowest_level = levels[~np.isnan(times)].min()
    times = np.where(levels == lowest_level, times, np.nan)

    first = np.nanmin(times)
    last = np.nanmax(times)
    # The time may lie beyond the run by about one scan, or by a second.
    slack = max((last - first) / np.isfinite(times).sum(), 1)
    if not first - slack <= time_s <= last + slack:
        raise InputError(f"{label} runs from {first:g} to {last:g} s, so it has no scan at {time_s:g} s.")
    return int(np.nanargmin(abs(times - time_s)))


def spectrum_at(records: xr.Dataset, place: int, start: int | None = None) -> xr.DataArray:
    """The record at `place`, over its own axis and with its known fields as attributes.

    `start` is the place of its first point. Giving it saves adding up the counts of all earlier records.
    """
    variables = records.variables
    counts = variables["point_count"].values
    if start is None:
        start = int(counts[:place].sum())
    points = slice(start, start + int(counts[place]))

    fields = {key: variables[key].values[place] for key in FIELDS}
    dim = fields.pop("x_quantity")
    signal_name = fields.pop("y_quantity")
    x_unit = fields.pop("x_unit")
    y_unit = fields.pop("y_unit")
    fields["header"] = json.dumps(json.loads(records.attrs["header"]) | json.loads(fields["header"]))
    fields["time_s"] = fields.pop("time")
    known_fields = {key: value for key, value in fields.items() if not pd.isna(value)}

    coordinates = {dim: (dim, variables["x"].values[points].copy(), {"units": x_unit})}
    for key, extra in variables.items():
        if extra.dims == ("point",) and key not in ("x", "y"):
            coordinates[key] = (dim, extra.values[points].copy(), extra.attrs)
    return xr.DataArray(
        variables["y"].values[points].copy(),
        coords=coordinates,
        dims=dim,
        name=signal_name,
        attrs=records.attrs | known_fields | {"record": place, "units": y_unit},
    )
