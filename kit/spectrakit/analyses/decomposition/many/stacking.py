"""Turn many spectra, as read, into a stack: find their mean, and decide where their variances come from."""

from dataclasses import replace

import numpy as np
import xarray as xr

from spectrakit.analyses.decomposition.many import blocks
from spectrakit.analyses.decomposition.many.stack import NoiseSource, Stack
from spectrakit.analyses.decomposition.model.spectrum import Spectrum
from spectrakit.analyses.decomposition.reading.scaling import (
    LARGEST_SIGNAL,
    Scaling,
    Signal,
    Timing,
    needs_variances,
    scaling_of,
)
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.inputs import InputData
from spectrakit.io.icpms.series import LAYOUTS_WITHOUT_DWELL_TIMES
from spectrakit.numerics.arrays import Array

#: In counts. An analogue baseline goes this far below zero without any blank having been subtracted.
_BASELINE_NOISE = 1.0
_FEWEST_FOR_SCATTER = 4
#: By the code of a finding, why Poisson's law does not serve.
_CAUSES_OF_SCATTER = {
    "unscaled_errors": "The signal is not in counts and has no counting time (counting_time_s)",
    "needs_variances": "A blank has been subtracted or some values are negative",
}


def stack_of(read: InputData, timing: Timing) -> Stack:
    """The variances are the given ones, else Poisson's for counted ions, else those of the scatter."""
    data = read.data
    attrs = data["signal"].attrs
    mz = data["mz"].values
    signal = Signal(
        label=read.label, kind=attrs["kind"], unit=attrs["units"], has_variance="variance" in data
    )
    scaling = scaling_of(signal, mz, data["dwell"].values if "dwell" in data.coords else None, timing)
    if timing.dead_ns:
        largest = data["signal"].fillna(0).max(data["signal"].dims[:-1]).values
        scaling.check_dead_time(largest, mz)
    totals = _checked_totals(read, scaling)

    findings = list(scaling.findings)
    is_net = signal.kind == "net"
    lowest_raw = -_BASELINE_NOISE if "baseline" in attrs else 0
    is_subtracted = is_net or totals.least < lowest_raw
    noise: NoiseSource = "counting"
    variance = None
    if signal.has_variance:
        noise = "given"
        variance = scaling.variance(_mean_given_variance(read), totals.mean)
    elif is_subtracted or not scaling.is_counted:
        if is_subtracted:
            findings.append(needs_variances(read.label, is_net))
        variance = _variance_from_scatter(data, scaling, totals.mean)
        if variance is None:
            noise = "unknown"
        else:
            noise = "scatter"
            findings = [_reworded_for_scatter(finding) for finding in findings]

    is_in_counts = scaling.is_counted and np.all(scaling.factor == 1)
    if attrs["format"] in LAYOUTS_WITHOUT_DWELL_TIMES and is_in_counts and not timing.has_counting_times:
        message = f"{read.label} has counts without dwell times. If they differ between masses, give dwell_s."
        findings.append(Finding("info", "equal_dwell", message))
    mean = Spectrum(
        mz=mz,
        counts=totals.mean,
        variance=None if variance is None else _without_zeros(variance),
        exposure=scaling.exposure,
        pileup=scaling.pileup(totals.mean),
        unit=scaling.unit,
        findings=tuple(findings),
    )
    return Stack(data=data, scaling=scaling, mean=mean, size=float(totals.count.max()), noise=noise)


def _checked_totals(read: InputData, scaling: Scaling) -> blocks.Totals:
    with np.errstate(invalid="ignore", over="ignore"):
        totals = blocks.totals(read.data["signal"].data, scaling.counts)
    is_huge = (totals.count > 0) & ~(np.abs(totals.mean) < LARGEST_SIGNAL)
    if is_huge.any():
        mass = read.data["mz"].values[is_huge][0]
        raise InputError(f"{read.label} has an infinite or huge value at m/z {mass:g}. Make it NaN.")
    return totals


def _mean_given_variance(read: InputData) -> Array:
    given = blocks.totals(read.data["variance"].data)
    if given.least < 0 or not np.any(given.mean > 0) or np.isinf(given.sum).any():
        raise InputError(f"{read.label}: variances must be finite, none negative, and not all 0.")
    return given.mean


def _variance_from_scatter(data: xr.Dataset, scaling: Scaling, mean: Array) -> Array | None:
    """For each mass, half the mean square of the change from one sweep or pixel to the next, in counts².

    It is None if there are no such neighbours. Different samples are no replicates.
    """
    dims = data["signal"].dims[:-1]
    dim = "time" if "time" in dims else dims[-1]
    has_replicates = dim == "time" or (len(dims) > 1 and dim != "sample")
    if not has_replicates or data.sizes[dim] < _FEWEST_FOR_SCATTER:
        return None
    steps = data["signal"].astype(float, copy=False).diff(dim).data
    variance = blocks.totals(steps, np.square).mean / 2
    return scaling.variance(variance, mean) if np.any(variance > 0) else None


def _without_zeros(variance: Array) -> Array:
    """A variance of 0 would claim an exact value, so the smallest other stands in."""
    return np.where(variance > 0, variance, variance[variance > 0].min())


def _reworded_for_scatter(finding: Finding) -> Finding:
    if finding.code not in _CAUSES_OF_SCATTER:
        return finding
    cause = _CAUSES_OF_SCATTER[finding.code]
    message = (
        f"{cause}, so the errors come from the scatter between neighbouring spectra, real changes included."
    )
    return replace(finding, message=message)
