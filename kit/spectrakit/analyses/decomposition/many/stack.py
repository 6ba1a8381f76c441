"""Many spectra in counts: their mean, their sum, their noise, and what their dimensions are."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from spectrakit.analyses.decomposition.many import blocks
from spectrakit.analyses.decomposition.reading.scaling import (
    Scaling,
    Signal,
    Timing,
    needs_variances,
    scaling_of,
)
from spectrakit.analyses.decomposition.reading.table import Spectrum
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.inputs import InputData
from spectrakit.core.wording import quoted, suggestion
from spectrakit.io.icpms.series import LAYOUTS_WITHOUT_DWELL_TIMES
from spectrakit.numerics.arrays import Array

MOST_SAMPLES = 2000
_LARGEST_SIGNAL = 1e18
#: In counts. An analogue baseline goes this far below zero without any blank having been subtracted.
_BASELINE_NOISE = 1.0
_FEWEST_FOR_SCATTER = 4
_IMAGE_DIMS = ("x", "y", "line", "row", "column")


@dataclass(frozen=True, eq=False)
class Stack:
    """`mean` is the mean spectrum, and `size` the most spectra that any mass was measured in.

    `noise` says where variances come from: "counting", "given", "scatter" or "unknown".
    """

    data: xr.Dataset
    scaling: Scaling
    mean: Spectrum
    size: float
    noise: str

    @property
    def dims(self) -> tuple[str, ...]:
        return tuple(map(str, self.data["signal"].dims[:-1]))

    @property
    def count(self) -> int:
        return int(self.data["signal"].size // len(self.mean.mz))

    @property
    def is_lazy(self) -> bool:
        return bool(self.data["signal"].chunks)

    @property
    def is_image(self) -> bool:
        others = [dim for dim in self.dims if dim != "time"]
        return len(self.dims) > 1 and (len(others) > 1 or others[0] in _IMAGE_DIMS)

    @property
    def sample_dim(self) -> str | None:
        others = [dim for dim in self.dims if dim != "time"]
        return None if self.is_image or not others or self.data.sizes[others[0]] > MOST_SAMPLES else others[0]

    @property
    def has_time(self) -> bool:
        """Whether it is one time series, or one for each sample."""
        return "time" in self.dims and (len(self.dims) == 1 or self.sample_dim is not None)

    @property
    def labelled_elements(self) -> list[str]:
        named = self.data["element"].values.tolist() if "element" in self.data.coords else []
        return [str(each) for each in named]

    def places(self, labels: Mapping[str, Any]) -> dict[str, int]:
        """The index for each label. A number goes to the nearest, or is an index if the labels are text."""
        found = {}
        for dim, label in labels.items():
            if dim not in self.dims:
                raise InputError(f"The spectra have no dimension {quoted(dim)}. {suggestion(dim, self.dims)}")
            known = self.data[dim].values
            if known.dtype.kind == "U" and isinstance(label, str):
                if label not in known:
                    raise InputError(
                        f"There is no {dim} {quoted(label)}. {suggestion(label, known.tolist()[:2000])}"
                    )
                found[dim] = int(np.argmax(known == label))
                continue
            known = np.arange(len(known)) if known.dtype.kind == "U" else known.astype(float)
            slack = np.ptp(known) / max(len(known) - 1, 1)
            try:
                is_inside = known.min() - slack <= float(label) <= known.max() + slack
            except (TypeError, ValueError):
                is_inside = False
            if not is_inside:
                raise InputError(
                    f"{dim} runs from {known.min():g} to {known.max():g}, so it has no {quoted(label)}."
                )
            found[dim] = int(np.argmin(np.abs(known - float(label))))
        return found


def stack_of(read: InputData, timing: Timing) -> Stack:
    data, about = read.data, read.data["signal"].attrs
    mz, values = data["mz"].values, data["signal"].data
    signal = Signal(read.label, about["kind"], about["units"], "variance" in data)
    scaling = scaling_of(signal, mz, data["dwell"].values if "dwell" in data.coords else None, timing)
    if timing.dead_ns:
        scaling.check(data["signal"].fillna(0).max(data["signal"].dims[:-1]).values, mz)
    with np.errstate(invalid="ignore", over="ignore"):
        totals = blocks.totals(values, scaling.counts)
    if (wild := (totals.count > 0) & ~(np.abs(totals.mean) < _LARGEST_SIGNAL)).any():
        raise InputError(f"{read.label} has an infinite or huge value at m/z {mz[wild][0]:g}. Make it NaN.")

    findings, is_net = list(scaling.findings), signal.name == "net"
    is_subtracted = is_net or totals.least < -(_BASELINE_NOISE if "baseline" in about else 0)
    noise, variance = "counting" if scaling.is_counted and not is_subtracted else "unknown", None
    if signal.has_variance:
        given = blocks.totals(data["variance"].data, lambda block: np.asarray(block, float))
        if given.least < 0 or not np.any(given.mean > 0) or np.isinf(given.sum).any():
            raise InputError(f"{read.label}: variances must be finite, none negative, and not all 0.")
        noise, variance = "given", scaling.variance(given.mean, totals.mean)
    else:
        findings += [needs_variances(read.label, is_net)] if is_subtracted else []
        if noise == "unknown" and (variance := _scatter(data, scaling, totals.mean)) is not None:
            noise, findings = "scatter", [_with_scatter(each) for each in findings]
    if (
        about["format"] in LAYOUTS_WITHOUT_DWELL_TIMES
        and np.all(scaling.factor == 1)
        and scaling.is_counted
        and not (timing.seconds or timing.by_mass)
    ):
        message = f"{read.label} has counts without dwell times. If they differ between masses, give dwell_s."
        findings.append(Finding("info", "equal_dwell", message))
    mean = Spectrum(
        mz,
        totals.mean,
        _positive(variance),
        scaling.exposure,
        scaling.pileup(totals.mean),
        scaling.unit,
        tuple(findings),
    )
    return Stack(data, scaling, mean, float(totals.count.max()), noise)


def summed(stack: Stack) -> Spectrum:
    return _times(stack.mean, stack.size)


def part_of(stack: Stack, places: Mapping[str, Any]) -> Spectrum:
    """The sum of the spectra at these indices or slices."""
    part = stack.data.isel(places)
    totals = blocks.totals(part["signal"].data, stack.scaling.counts)
    variance = stack.mean.variance
    if stack.noise == "given":
        own = blocks.totals(part["variance"].data, lambda block: np.asarray(block, float)).mean
        variance = np.where(own > 0, stack.scaling.variance(own, totals.mean), stack.mean.variance)  # type: ignore[arg-type]
    mean = replace(
        stack.mean, counts=totals.mean, variance=variance, pileup=stack.scaling.pileup(totals.mean)
    )
    return _times(mean, float(totals.count.max()) or 1)


def _times(mean: Spectrum, size: float) -> Spectrum:
    return replace(
        mean, counts=mean.counts * size, variance=None if mean.variance is None else mean.variance * size
    )


def _scatter(data: xr.Dataset, scaling: Scaling, mean: Array) -> Array | None:
    """Each mass's variance from one sweep or pixel to the next. Different samples are no replicates."""
    dims = data["signal"].dims[:-1]
    dim = "time" if "time" in dims else dims[-1]
    if (dim != "time" and (len(dims) == 1 or dim == "sample")) or data.sizes[dim] < _FEWEST_FOR_SCATTER:
        return None
    steps = data["signal"].astype(float, copy=False).diff(dim).data
    variance = blocks.totals(steps, np.square).mean / 2
    return scaling.variance(variance, mean) if np.any(variance > 0) else None


def _positive(variance: Array | None) -> Array | None:
    return None if variance is None else np.where(variance > 0, variance, variance[variance > 0].min())


def _with_scatter(finding: Finding) -> Finding:
    cause = {
        "unscaled_errors": "The signal is not in counts and has no counting time (counting_time_s)",
        "needs_variances": "A blank has been subtracted or some values are negative",
    }.get(finding.code)
    message = (
        f"{cause}, so the errors come from the scatter between neighbouring spectra, real changes included."
    )
    return replace(finding, message=message) if cause else finding
