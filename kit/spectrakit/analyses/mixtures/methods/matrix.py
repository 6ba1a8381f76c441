"""From an input to a matrix on common channels, and the window of it that is resolved."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding, findings_from_json
from spectrakit.core.inputs import InputData
from spectrakit.core.wording import counted, distinct, listing, quoted, suggestion
from spectrakit.io.inputs.matrix_tables import AXES
from spectrakit.io.spectra import binning
from spectrakit.io.spectra.detection import LIBRARY_FORMATS
from spectrakit.numerics.arrays import Array, Indices, Mask, nearest
from spectrakit.numerics.signal.picking import prominent_maxima

_USUAL_TOLERANCE = 0.25
_LONG_RUN, _LEAST_HALF_WINDOW = 200, 12


@dataclass(frozen=True, eq=False)
class Matrix:
    """A row for each sample. `time` is in seconds if it `is_timed`, and otherwise counts the scans."""

    label: str
    values: Array
    axis: str
    channels: Array
    names: Any
    time: Array
    is_timed: bool
    runs: Any
    findings: tuple[Finding, ...] = ()
    #: Whether these were lists of peaks, in which a mass that is not listed has no signal.
    is_listed: bool = False

    @cached_property
    def is_sequence(self) -> bool:
        """Whether the samples follow each other in time, instead of being separate mixtures."""
        return bool(
            self.is_timed
            or (self.names.dtype.kind == "i" and len(self.names) >= 20 and _continuity(self.values.T) > 0.7)
        )

    @cached_property
    def is_broad(self) -> bool:
        """Whether the spectra are smooth bands, in which hardly a channel belongs to one component."""
        return len(self.channels) > 10 and _continuity(self.values) > 0.9

    def rows(self, kept: Any) -> "Matrix":
        runs = None if self.runs is None else self.runs[kept]
        return replace(
            self, values=self.values[kept], names=self.names[kept], time=self.time[kept], runs=runs
        )

    def columns(self, kept: Mask) -> "Matrix":
        return (
            self if kept.all() else replace(self, values=self.values[:, kept], channels=self.channels[kept])
        )

    def channels_at(self, wanted: list[float], setting: str) -> Indices:
        places = nearest(self.channels, np.array(wanted, float))
        slack = _USUAL_TOLERANCE if self.axis == "mz" else np.max(np.diff(self.channels), initial=0)
        if (absent := np.abs(self.channels[places] - wanted) > slack).any():
            lacking = listing(f"{each:g}" for each in np.array(wanted)[absent])
            raise InputError(f"{setting} has {lacking}, which is not among the channels in use.")
        return places

    def sample_called(self, name: str, setting: str) -> int:
        names = [str(each) for each in self.names.tolist()]
        if name not in names:
            raise InputError(
                f"{setting} is {quoted(name)}, which is no sample. {suggestion(name, names[:500])}"
            )
        return names.index(name)


def _continuity(values: Array) -> float:
    """The correlation of neighbours along the rows."""
    values = values[:: len(values) // 200 + 1]
    spread = float(np.sum(np.var(values, axis=1)))
    return 1 - float(np.sum(np.mean(np.diff(values) ** 2, axis=1))) / (2 * spread) if spread else 0.0


def matrix_of(read: InputData, tolerance: float | None) -> Matrix:
    data = read.data
    if "signal" in data:
        axis, count = str(data["signal"].dims[1]), data.sizes["sample"]
        runs, names = data["run"].values if "run" in data.coords else None, data["sample"].values
        time = (
            data["time"].values
            if "time" in data.coords
            else names
            if names.dtype.kind == "i"
            else np.arange(count)
        )
        return Matrix(
            read.label,
            data["signal"].values,
            axis,
            data[axis].values,
            names,
            time.astype(float),
            "time" in data.coords,
            runs,
        )
    if len(wrong := np.flatnonzero(~np.isfinite(data["y"].values))):
        owner = np.searchsorted(np.cumsum(data["point_count"].values), wrong[0], "right")
        raise InputError(
            f"{read.label}: spectrum {owner} has {data['y'].values[wrong[0]]} at "
            f"{data['x'].values[wrong[0]]:g}. Every value must be finite."
        )
    axis = str(data["x_quantity"].values[0])
    is_run = (
        axis == "mz"
        and np.isfinite(data["time"].values).mean() > 0.9
        and data.attrs.get("format") not in LIBRARY_FORMATS
    )
    scans, findings = binning.scans_of(data, None, None) if is_run else (np.arange(data.sizes["record"]), [])
    if is_run and tolerance is None:
        run = binning.binned(data, scans, 1.0, None, binning.MAX_CELLS, findings)
        values, channels, findings = (
            run.values,
            run["mz"].values,
            list(findings_from_json(run.attrs["findings"])),
        )
    else:
        values, channels = _merged(read, tolerance or (_USUAL_TOLERANCE if axis == "mz" else None), findings)
        values = values[scans]
    names = scans if is_run else np.array(distinct(data["name"].values.tolist()))
    time = np.asarray(data["time"].values[scans] if is_run else np.arange(len(scans)), np.float64)
    return Matrix(
        read.label,
        values,
        axis if axis in AXES else "channel",
        channels,
        names,
        time,
        is_run,
        None,
        tuple(findings),
        axis == "mz" and not is_run,
    )


def _merged(read: InputData, tolerance: float | None, findings: list[Finding]) -> tuple[Array, Array]:
    """Without a tolerance they are curves, which are interpolated to the first one's points."""
    x, y, counts = (read.data[name].values for name in ("x", "y", "point_count"))
    if not len(x):
        raise InputError(f"{read.label} holds no peak.")
    curves = [np.split(each, np.cumsum(counts)[:-1]) for each in (x, y)]
    if all(np.array_equal(each, curves[0][0]) for each in curves[0]) and np.all(np.diff(curves[0][0]) > 0):
        return y.reshape(len(counts), -1), curves[0][0]
    if tolerance is None:
        shared = curves[0][0]
        for own in curves[0]:
            shared = shared[(shared >= own.min(initial=np.inf)) & (shared <= own.max(initial=-np.inf))]
        if not len(shared):
            raise InputError(f"The spectra in {read.label} have no range in common.")
        return np.array([np.interp(shared, *each) for each in zip(*curves, strict=True)]), shared
    order = np.argsort(x, kind="stable")
    channel = np.empty(len(x), np.intp)
    channel[order] = np.cumsum(np.r_[0, np.diff(x[order]) > tolerance])
    size = int(channel.max()) + 1
    if size * len(counts) > binning.MAX_CELLS:
        raise InputError(
            f"{read.label} would make {size * len(counts):.3g} cells, and the limit is "
            f"{binning.MAX_CELLS:.3g}. Raise merge_tolerance."
        )
    centres = (np.bincount(channel, x) / np.bincount(channel)).round(6)
    is_chained = np.abs(x - centres[channel]).max() > 2 * tolerance
    message = (
        f"{read.label}: merged the peaks within {tolerance:g} u into {counted(size, 'channel')}, with 0 for "
        "a missing one."
    )
    advice = " Some chain together over a wider range, so lower merge_tolerance." * bool(is_chained)
    findings.append(Finding("warning" if is_chained else "info", "merged", message + advice))
    cells = np.repeat(np.arange(len(counts)), counts) * size + channel
    return np.bincount(cells, y, size * len(counts)).reshape(-1, size).astype(float), centres


def windowed(whole: Matrix, ends: list[float] | None) -> Matrix:
    if ends is None:
        return (
            _round_tallest_peak(whole)
            if whole.is_timed and len(whole.time) > _LONG_RUN and whole.runs is None
            else whole
        )
    if not (inside := (whole.time >= ends[0]) & (whole.time <= ends[1])).any():
        raise InputError(
            f"window_s is {ends[0]:g} to {ends[1]:g}, which is empty: {whole.label} runs from "
            f"{whole.time.min():g} to {whole.time.max():g}{' s' * whole.is_timed}."
        )
    return whole.rows(inside)


def _round_tallest_peak(whole: Matrix) -> Matrix:
    total = whole.values.sum(axis=1)
    maxima = prominent_maxima(total, 0.5 * np.ptp(total))
    if not len(maxima):
        return whole
    tallest = np.argmax(maxima.prominences)
    width = maxima.half_height().width[tallest]
    if width > len(total) / 20:
        return whole
    top = maxima.tops[tallest]
    half = max(round(2.5 * width), _LEAST_HALF_WINDOW)
    part = whole.rows(slice(max(top - half, 0), top + half + 1))
    message = (
        f"No window_s was given, so this is the tallest peak, from {part.time[0]:.5g} to "
        f"{part.time[-1]:.5g} s."
    )
    return replace(part, findings=(*part.findings, Finding("info", "automatic_window", message)))
