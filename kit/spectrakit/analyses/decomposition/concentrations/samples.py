"""Cut a stack into samples, each with the sweeps of its signal and of its gas blank."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from spectrakit.analyses.decomposition.concentrations import intervals
from spectrakit.analyses.decomposition.many.stack import Stack
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.wording import listing, quoted, suggestion
from spectrakit.numerics.arrays import Array, Indices

PARTS = ("background", "signal")
WHOLE = "whole series"
_MOST_VALUES = 100_000_000


@dataclass(frozen=True, eq=False)
class Series:
    """`counts` lies over series, sweeps and masses, and `found` holds each one's automatic intervals."""

    names: list[str]
    time: Array
    counts: Array
    found: Array


@dataclass(frozen=True, eq=False)
class Samples:
    """`source` is each sample's series. `ends` [s] lies over samples, `PARTS`, and start and end."""

    names: list[str]
    series: Series
    source: Indices
    ends: Array
    findings: list[Finding]

    def sweeps(self, sample: int, part: int) -> Indices:
        time, (start, end) = self.series.time[self.source[sample]], self.ends[sample, part]
        measured = ~np.isnan(self.series.counts[self.source[sample]]).all(axis=1)
        return np.flatnonzero((time >= start) & (time <= end) & measured)


def can_be_cut(stack: Stack) -> bool:
    return (stack.has_time or stack.sample_dim is not None) and stack.data["signal"].size <= _MOST_VALUES


def series_of(stack: Stack) -> Series:
    dim = stack.sample_dim
    signal = stack.data["signal"].transpose(*filter(None, [dim]), ...)
    names = [str(each) for each in signal[dim].values.tolist()] if dim else [WHOLE]
    counts = stack.scaling.counts(signal.values).reshape(len(names), -1, signal.shape[-1])
    if not stack.has_time:
        return Series(names, np.zeros((len(names), 1)), counts, np.full((len(names), 2, 2), np.nan))
    clock = signal["elapsed"] if "elapsed" in signal.coords else signal["time"]
    if clock.dtype.kind not in "iuf":
        raise InputError("The coordinate time must be numbers, in seconds.")
    time = np.broadcast_to(clock.values.astype(float), counts.shape[:2])
    return Series(names, time, counts, np.array(list(map(intervals.detected, time, counts))))


def samples_of(
    stack: Stack,
    series: Series,
    background: list[float] | None,
    signal: list[float] | None,
    own: Mapping[str, Mapping[Any, list[float]]],
) -> Samples:
    is_cut = stack.sample_dim is None and bool(own)
    names = list(own) if is_cut else series.names
    source = np.zeros(len(names), np.intp) if is_cut else np.arange(len(names))
    if not stack.has_time:
        return Samples(names, series, source, np.tile([[np.nan] * 2, [0.0, 0.0]], (len(names), 1, 1)), [])
    for name in own.keys() - set(names):
        raise InputError(f"intervals names {quoted(name)}, which is no sample. {suggestion(name, names)}")
    ends, findings = series.found[source], list[Finding]()
    ends = _each_in_its_stretch(series, list(own.values())) if is_cut else ends
    is_ablated = np.isfinite(ends[:, 1, 0])
    if is_ablated.mean() > 0.5:
        for part, known in enumerate(np.isfinite(ends[..., 0]).T):
            ends[~known, part] = np.median(ends[known, part], axis=0) if known.any() else np.nan
    else:
        ends[:, 0], ends[:, 1] = (
            np.nan,
            np.transpose([np.nanmin(series.time, 1), np.nanmax(series.time, 1)])[source],
        )
    for part, given in enumerate((background, signal)):
        ends[:, part] = ends[:, part] if given is None else given
    for name, parts in own.items():
        for key, given in parts.items():
            ends[names.index(name), PARTS.index(key)] = given
    samples = Samples(names, series, source, ends, findings)
    _check(samples)
    given_ones = {part for part, given in zip(PARTS, (background, signal), strict=True) if given}
    if is_ablated.mean() > 0.5 and any(len(given_ones | set(own.get(name, ()))) < 2 for name in names):
        message = (
            "Intervals that were not given were found from the signal. Check them, and drag them to change."
        )
        findings.append(Finding("info", "automatic_intervals", message))
    return samples


def _each_in_its_stretch(series: Series, given: list[Mapping[str, list[float]]]) -> Array:
    """The automatic intervals of samples in one long series, each from between its neighbours."""
    spans = np.array(
        [[f(np.ravel(list(each.values()) or [[np.nan]])) for f in (np.min, np.max)] for each in given]
    )
    time, found = series.time[0], []
    for (start, end), parts in zip(spans, given, strict=True):
        first = (
            start
            if "background" in parts
            else np.max(spans[:, 1], where=spans[:, 1] <= start, initial=-np.inf)
        )
        last = end if "signal" in parts else np.min(spans[:, 0], where=spans[:, 0] >= end, initial=np.inf)
        inside = (time >= first) & (time <= last)
        found.append(intervals.detected(time[inside], series.counts[0][inside]))
    return np.array(found)


def _check(samples: Samples) -> None:
    names, ends = np.array(samples.names), samples.ends
    for part, word in enumerate(PARTS):
        wanted = np.isfinite(ends[:, part, 0])
        empty = wanted & [not len(samples.sweeps(at, part)) for at in range(len(names))]
        if empty.all():
            (start, end), time = ends[0, part], samples.series.time
            raise InputError(
                f"The {word} interval, {start:g} to {end:g} s, holds no sweep. The data run from "
                f"{np.nanmin(time):g} to {np.nanmax(time):g} s."
            )
        if empty.any():
            message = (
                f"The {word} interval holds no sweep of {listing(names[empty], 4)}, which so has no result."
            )
            samples.findings.append(Finding("warning", "empty_interval", message))
    if (overlap := (ends[:, 0, 0] < ends[:, 1, 1]) & (ends[:, 1, 0] < ends[:, 0, 1])).any():
        message = (
            f"The background overlaps the signal in {listing(names[overlap], 4)}, so too much is subtracted."
        )
        samples.findings.append(Finding("warning", "intervals_overlap", message))
