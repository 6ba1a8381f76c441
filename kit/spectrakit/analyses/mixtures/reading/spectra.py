"""From an input to a matrix of spectra on common channels."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from spectrakit.analyses.mixtures.methods.matrix import USUAL_TOLERANCE, Matrix
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding, findings_from_json
from spectrakit.core.inputs import InputData
from spectrakit.core.wording import counted, distinct
from spectrakit.io.inputs.matrix_tables import AXES
from spectrakit.io.spectra import binning
from spectrakit.io.spectra.detection import LIBRARY_FORMATS
from spectrakit.numerics.arrays import Array

#: Mass spectra are a run if more than this share of them have a time.
_LEAST_SHARE_TIMED = 0.9


@dataclass(frozen=True, eq=False)
class _Aligned:
    """`values` is (spectra, channels)."""

    values: Array
    channels: Array
    findings: tuple[Finding, ...] = ()


def matrix_of(read: InputData, merge_tolerance: float | None) -> Matrix:
    """Peaks within `merge_tolerance` (in u) share a channel. With None, a run is binned to whole masses."""
    records = read.data
    if "signal" in records:
        return _from_table(read)
    _refuse_non_finite(read)
    axis = str(records["x_quantity"].values[0])
    is_run = (
        axis == "mz"
        and np.isfinite(records["time"].values).mean() > _LEAST_SHARE_TIMED
        and records.attrs.get("format") not in LIBRARY_FORMATS
    )
    if is_run:
        return _from_run(read, merge_tolerance)

    if axis == "mz":
        merge_tolerance = merge_tolerance or USUAL_TOLERANCE
    aligned = _aligned(read, merge_tolerance)
    return Matrix(
        label=read.label,
        values=np.array(aligned.values, order="C"),
        axis=axis if axis in AXES else "channel",
        channels=aligned.channels,
        names=np.array(distinct(records["name"].values.tolist())),
        time=np.arange(len(aligned.values), dtype=float),
        is_timed=False,
        findings=aligned.findings,
        is_listed=axis == "mz",
    )


def _from_table(read: InputData) -> Matrix:
    table = read.data
    axis = str(table["signal"].dims[1])
    names = table["sample"].values
    is_timed = "time" in table.coords
    if is_timed:
        time = table["time"].values
    elif names.dtype.kind == "i":
        time = names
    else:
        time = np.arange(len(names))
    return Matrix(
        label=read.label,
        values=table["signal"].values,
        axis=axis,
        channels=table[axis].values,
        names=names,
        time=time.astype(float),
        is_timed=is_timed,
        runs=table["run"].values if "run" in table.coords else None,
    )


def _from_run(read: InputData, merge_tolerance: float | None) -> Matrix:
    records = read.data
    scans, findings = binning.scans_of(records, None, None)
    if merge_tolerance is None:
        aligned = _binned(records, scans, findings)
    else:
        merged = _aligned(read, merge_tolerance)
        aligned = _Aligned(merged.values[scans], merged.channels, (*findings, *merged.findings))
    return Matrix(
        label=read.label,
        values=aligned.values,
        axis="mz",
        channels=aligned.channels,
        names=scans,
        time=np.asarray(records["time"].values[scans], np.float64),
        is_timed=True,
        findings=aligned.findings,
    )


def _binned(records: xr.Dataset, scans: np.ndarray, findings: list[Finding]) -> _Aligned:
    run = binning.binned(records, scans, 1.0, None, binning.MAX_CELLS, findings)
    return _Aligned(run.values, run["mz"].values, findings_from_json(run.attrs["findings"]))


def _refuse_non_finite(read: InputData) -> None:
    records = read.data
    wrong = np.flatnonzero(~np.isfinite(records["y"].values))
    if len(wrong):
        point = wrong[0]
        spectrum = np.searchsorted(np.cumsum(records["point_count"].values), point, "right")
        raise InputError(
            f"{read.label}: spectrum {spectrum} has {records['y'].values[point]} at "
            f"{records['x'].values[point]:g}. Every value must be finite."
        )


def _aligned(read: InputData, merge_tolerance: float | None) -> _Aligned:
    """With a tolerance the spectra are lists of peaks, and without one they are curves."""
    x = read.data["x"].values
    y = read.data["y"].values
    point_counts = read.data["point_count"].values
    if not len(x):
        raise InputError(f"{read.label} holds no peak.")
    boundaries = np.cumsum(point_counts)[:-1]
    axes = np.split(x, boundaries)
    if all(np.array_equal(axis, axes[0]) for axis in axes) and np.all(np.diff(axes[0]) > 0):
        return _Aligned(y.reshape(len(axes), -1), axes[0])
    if merge_tolerance is None:
        return _interpolated(read.label, axes, np.split(y, boundaries))
    return _merged(read.label, x, y, point_counts, merge_tolerance)


def _interpolated(label: str, axes: list[Array], curves: list[Array]) -> _Aligned:
    """The curves at those points of the first that all of them cover."""
    shared = axes[0]
    for axis in axes:
        shared = shared[(shared >= axis.min(initial=np.inf)) & (shared <= axis.max(initial=-np.inf))]
    if not len(shared):
        raise InputError(f"The spectra in {label} have no range in common.")
    values = [np.interp(shared, axis, curve) for axis, curve in zip(axes, curves, strict=True)]
    return _Aligned(np.array(values), shared)


def _merged(label: str, mz: Array, heights: Array, point_counts: np.ndarray, tolerance: float) -> _Aligned:
    """In order of mass, a gap above `tolerance` starts a channel, which lies at their mean."""
    order = np.argsort(mz, kind="stable")
    channel = np.empty(len(mz), np.intp)
    channel[order] = np.cumsum(np.r_[0, np.diff(mz[order]) > tolerance])
    channel_count = int(channel.max()) + 1
    cell_count = channel_count * len(point_counts)
    if cell_count > binning.MAX_CELLS:
        raise InputError(
            f"{label} would make {cell_count:.3g} cells, and the limit is "
            f"{binning.MAX_CELLS:.3g}. Raise merge_tolerance."
        )
    centres = (np.bincount(channel, mz) / np.bincount(channel)).round(6)
    spectrum = np.repeat(np.arange(len(point_counts)), point_counts)
    values = np.bincount(spectrum * channel_count + channel, heights, cell_count)

    message = (
        f"{label}: merged the peaks within {tolerance:g} u into {counted(channel_count, 'channel')}, with 0 "
        "for a missing one."
    )
    finding = Finding("info", "merged", message)
    if np.abs(mz - centres[channel]).max() > 2 * tolerance:
        message += " Some chain together over a wider range, so lower merge_tolerance."
        finding = Finding("warning", "merged", message)
    return _Aligned(values.reshape(-1, channel_count).astype(float), centres, (finding,))
