"""A run's scans as one matrix over time and m/z."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding, findings_from_json, findings_to_json
from spectrakit.core.wording import counted, listing, quoted
from spectrakit.io.spectra.records import PROFILE, UNKNOWN, Array

MAX_CELLS = 200_000_000
#: Organic ions lie above their nominal mass, so a whole mass m takes from m − 0.3 to m + 0.7.
_NOMINAL_OFFSET = 0.3


def whole_mass(mz: Array) -> Array:
    return np.floor(mz + _NOMINAL_OFFSET)


def scans_of(records: xr.Dataset, ms_level: int | None, polarity: str | None) -> tuple[Array, list[Finding]]:
    """The places of the scans that belong in one chromatogram, in the order of time."""
    label, findings = records.attrs["source"], []
    chosen = records["x_quantity"].values == "mz"
    if not chosen.any():
        raise InputError(f"{label} holds no mass spectra, so it is no run. Use read_spectrum or read.")
    levels, polarities = np.nan_to_num(records["ms_level"].values, nan=1), records["polarity"].values
    level = levels[chosen].min() if ms_level is None else ms_level
    if level not in (present := np.unique(levels[chosen])).tolist():
        raise InputError(
            f"{label} has no scans of ms_level {quoted(level)}, "
            f"only of {listing(f'{each:g}' for each in present)}."
        )
    chosen &= levels == level
    signs = sorted(set(polarities[chosen]))
    if polarity is None and len(set(signs) - {UNKNOWN}) > 1:
        raise InputError(f"{label} has scans of both polarities. Choose one, as in polarity='positive'.")
    if polarity is not None and polarity not in signs:
        raise InputError(f"{label} has no {quoted(polarity)} scans, only {listing(signs)} ones.")
    chosen &= polarity is None or polarities == polarity
    if others := int(np.sum(~chosen)):
        message = f"{label}: left out {counted(others, 'record')} of another MS level, polarity or kind."
        findings.append(Finding("info", "scans_left_out", message))
    if level > 1 and len(np.unique(records["precursor_mz"].values[chosen].round(1))) > 1:
        findings.append(
            Finding("warning", "mixed_precursors", f"{label}: the scans have different precursors.")
        )
    times = records["time"].values
    if (untimed := chosen & np.isnan(times)).any() and (chosen & ~untimed).any():
        findings.append(
            Finding(
                "warning", "no_time", f"{label}: left out {counted(untimed.sum(), 'scan')} without a time."
            )
        )
        chosen &= ~untimed
    elif untimed.any():
        findings.append(
            Finding("warning", "no_time", f"{label} gives no times, so time is the scan's number.")
        )
    places = np.flatnonzero(chosen)
    return places[np.argsort(times[places], kind="stable")], findings


def binned(
    records: xr.Dataset,
    scans: Array,
    width: float,
    mz_range: Sequence[float] | None,
    max_cells: float,
    findings: list[Finding],
) -> xr.DataArray:
    label, counts = records.attrs["source"], records["point_count"].values
    offset = _NOMINAL_OFFSET if width == 1 else 0.5
    x, y, starts = records["x"].values, records["y"].values, np.cumsum(counts) - counts
    filled = scans[counts[scans] > 0]
    if mz_range is None and not len(filled):
        raise InputError(f"{label}: every scan is empty.")
    ends = (
        (x[starts[filled]].min(), x[starts[filled] + counts[filled] - 1].max())
        if mz_range is None
        else mz_range
    )
    low, high = np.floor(np.array(ends, float) / width + offset)
    if not (cells := (high - low + 1) * len(scans)) <= max_cells:
        raise InputError(
            f"{label}: {len(scans)} scans from m/z {ends[0]:g} to {ends[1]:g} make {cells:.3g} cells, "
            f"and the limit is {max_cells:.3g}. "
            "Give an mz_range or a wider bin_width, or raise max_cells."
        )
    size = int(high - low + 1)
    matrix = np.zeros((len(scans), size))
    # A few million points at a time, so that the indices take little memory.
    for rows in np.array_split(np.arange(len(scans)), max(int(cells + counts[scans].sum()) // 4_000_000, 1)):
        sizes = counts[scans[rows]]
        points = np.arange(sizes.sum()) + np.repeat(starts[scans[rows]] - np.cumsum(sizes) + sizes, sizes)
        column, row = np.floor(x[points] / width + offset) - low, np.repeat(np.arange(len(rows)), sizes)
        inside = (column >= 0) & (column < size)
        cell = row[inside] * size + column[inside].astype(np.int64)
        matrix[rows] = np.bincount(cell, y[points][inside], len(rows) * size).reshape(-1, size)

    message = f"{label}: a bin sums from {offset * width:g} below its m/z to {(1 - offset) * width:g} above."
    findings = [
        *findings_from_json(records.attrs["findings"]),
        *findings,
        Finding("info", "binned", message),
    ]
    first = {key: records[key].values[scans[0]] for key in ("polarity", "spectrum_type", "y_unit")}
    if first["spectrum_type"] == PROFILE:
        findings.append(
            Finding("info", "profile_binned", f"{label} holds profiles, so a bin is a sum of samples.")
        )
    times = records["time"].values[scans]
    is_timed = not np.isnan(times).any()
    coordinates = {
        "time": ("time", times if is_timed else scans.astype(float), {"units": "s" if is_timed else "1"}),
        "mz": ("mz", ((low + np.arange(size)) * width).round(9), {"units": "m/z"}),
        "record": ("time", scans, {"long_name": "the scan's place in the file", "units": "1"}),
    }
    attributes = records.attrs | {"units": first.pop("y_unit"), "findings": findings_to_json(findings)}
    return xr.DataArray(matrix, coordinates, ("time", "mz"), "intensity", attributes | first)
