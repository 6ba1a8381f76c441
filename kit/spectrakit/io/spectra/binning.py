"""A run's scans as one matrix over time and m/z: `scans_of` chooses them, and `binned` sums their points."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding, findings_from_json, findings_to_json
from spectrakit.core.wording import counted, listing, quoted
from spectrakit.io.spectra.records import PROFILE, UNKNOWN, Array

MAX_CELLS = 200_000_000
#: Organic ions lie above their nominal mass, so a whole mass m takes from m − 0.3 to m + 0.7.
_NOMINAL_OFFSET = 0.3
_CENTRED_OFFSET = 0.5
#: Scans are summed in batches of about this many points and cells, so that the indices take little memory.
_BATCH_SIZE = 4_000_000


class _Bins(NamedTuple):
    """Bin k is labelled k·width, and takes m/z from (k − offset)·width up to (k + 1 − offset)·width."""

    width: float
    offset: float
    #: The k of the matrix's first column.
    first: float
    size: int


def whole_mass(mz: Array) -> Array:
    """The nominal mass that each m/z counts towards."""
    return np.floor(mz + _NOMINAL_OFFSET)


def scans_of(records: xr.Dataset, ms_level: int | None, polarity: str | None) -> tuple[Array, list[Finding]]:
    """The places of the scans that belong in one chromatogram, in the order of time, and any findings.

    They are mass spectra of one polarity and one MS level, which is the lowest unless it is given.
    """
    label = records.attrs["source"]
    is_chosen = records["x_quantity"].values == "mz"
    if not is_chosen.any():
        raise InputError(f"{label} holds no mass spectra, so it is no run. Use read_spectrum or read.")

    levels = np.nan_to_num(records["ms_level"].values, nan=1)
    level = _checked_level(ms_level, np.unique(levels[is_chosen]), label)
    is_chosen &= levels == level
    polarities = records["polarity"].values
    _check_polarity(polarity, sorted(set(polarities[is_chosen])), label)
    if polarity is not None:
        is_chosen &= polarities == polarity

    findings = []
    if others := int(np.sum(~is_chosen)):
        message = f"{label}: left out {counted(others, 'record')} of another MS level, polarity or kind."
        findings.append(Finding("info", "scans_left_out", message))
    if level > 1 and len(np.unique(records["precursor_mz"].values[is_chosen].round(1))) > 1:
        message = f"{label}: the scans have different precursors."
        findings.append(Finding("warning", "mixed_precursors", message))

    times = records["time"].values
    is_untimed = is_chosen & np.isnan(times)
    if is_untimed.any():
        if (is_chosen & ~is_untimed).any():
            is_chosen &= ~is_untimed
            message = f"{label}: left out {counted(is_untimed.sum(), 'scan')} without a time."
        else:
            message = f"{label} gives no times, so time is the scan's number."
        findings.append(Finding("warning", "no_time", message))
    places = np.flatnonzero(is_chosen)
    return places[np.argsort(times[places], kind="stable")], findings


def _checked_level(wanted: int | None, present: Array, label: str) -> float:
    level = present.min() if wanted is None else wanted
    if level not in present.tolist():
        levels = listing(f"{each:g}" for each in present)
        raise InputError(f"{label} has no scans of ms_level {quoted(level)}, only of {levels}.")
    return level


def _check_polarity(wanted: str | None, present: list[str], label: str) -> None:
    if wanted is None and len(set(present) - {UNKNOWN}) > 1:
        raise InputError(f"{label} has scans of both polarities. Choose one, as in polarity='positive'.")
    if wanted is not None and wanted not in present:
        raise InputError(f"{label} has no {quoted(wanted)} scans, only {listing(present)} ones.")


def binned(
    records: xr.Dataset,
    scans: Array,
    width: float,
    mz_range: Sequence[float] | None,
    max_cells: float,
    findings: list[Finding],
) -> xr.DataArray:
    """The intensity over ``time`` [s] and ``mz``, summed in bins of this `width` [m/z].

    `scans` and `findings` are what `scans_of` gave. Without `mz_range`, the bins cover every point.
    """
    label = records.attrs["source"]
    bins = _bins_for(records, scans, width, mz_range, max_cells)
    matrix = _summed(records, scans, bins)

    below = bins.offset * width
    above = (1 - bins.offset) * width
    findings = [
        *findings_from_json(records.attrs["findings"]),
        *findings,
        Finding("info", "binned", f"{label}: a bin sums from {below:g} below its m/z to {above:g} above."),
    ]
    spectrum_type = records["spectrum_type"].values[scans[0]]
    if spectrum_type == PROFILE:
        message = f"{label} holds profiles, so a bin is a sum of samples."
        findings.append(Finding("info", "profile_binned", message))

    times = records["time"].values[scans]
    is_timed = not np.isnan(times).any()
    # Rounding makes 0.1 × 3 the 0.3 that a user will select by.
    mz = ((bins.first + np.arange(bins.size)) * width).round(9)
    coordinates = {
        "time": ("time", times if is_timed else scans.astype(float), {"units": "s" if is_timed else "1"}),
        "mz": ("mz", mz, {"units": "m/z"}),
        "record": ("time", scans, {"long_name": "the scan's place in the file", "units": "1"}),
    }
    attributes = records.attrs | {
        "units": records["y_unit"].values[scans[0]],
        "findings": findings_to_json(findings),
        "polarity": records["polarity"].values[scans[0]],
        "spectrum_type": spectrum_type,
    }
    return xr.DataArray(matrix, coords=coordinates, dims=("time", "mz"), name="intensity", attrs=attributes)


def _bins_for(
    records: xr.Dataset, scans: Array, width: float, mz_range: Sequence[float] | None, max_cells: float
) -> _Bins:
    if mz_range is None:
        mz_range = _measured_range(records, scans)
    offset = _NOMINAL_OFFSET if width == 1 else _CENTRED_OFFSET
    first, last = np.floor(np.array(mz_range, float) / width + offset)
    size = last - first + 1
    cells = size * len(scans)
    if not cells <= max_cells:  # also if it is NaN
        raise InputError(
            f"{records.attrs['source']}: {len(scans)} scans from m/z {mz_range[0]:g} to {mz_range[1]:g} "
            f"make {cells:.3g} cells, and the limit is {max_cells:.3g}. "
            "Give an mz_range or a wider bin_width, or raise max_cells."
        )
    return _Bins(width=width, offset=offset, first=first, size=int(size))


def _measured_range(records: xr.Dataset, scans: Array) -> tuple[float, float]:
    """The lowest and highest m/z. Each scan is sorted, so only its ends are looked at."""
    counts = records["point_count"].values
    filled = scans[counts[scans] > 0]
    if not len(filled):
        raise InputError(f"{records.attrs['source']}: every scan is empty.")
    stops = np.cumsum(counts)[filled]
    mz = records["x"].values
    return mz[stops - counts[filled]].min(), mz[stops - 1].max()


def _summed(records: xr.Dataset, scans: Array, bins: _Bins) -> Array:
    """The sum of the intensities in each bin, with the shape (scans, bins)."""
    mz = records["x"].values
    intensity = records["y"].values
    counts = records["point_count"].values
    starts = np.cumsum(counts) - counts
    matrix = np.zeros((len(scans), bins.size))
    batches = max(int(matrix.size + counts[scans].sum()) // _BATCH_SIZE, 1)
    for rows in np.array_split(np.arange(len(scans)), batches):
        sizes = counts[scans[rows]]
        starts_in_batch = np.cumsum(sizes) - sizes
        points = np.arange(sizes.sum()) + np.repeat(starts[scans[rows]] - starts_in_batch, sizes)
        row = np.repeat(np.arange(len(rows)), sizes)
        column = np.floor(mz[points] / bins.width + bins.offset) - bins.first
        is_inside = (column >= 0) & (column < bins.size)
        cell = row[is_inside] * bins.size + column[is_inside].astype(np.int64)
        sums = np.bincount(cell, weights=intensity[points][is_inside], minlength=len(rows) * bins.size)
        matrix[rows] = sums.reshape(-1, bins.size)
    return matrix
