"""A run as a sparse matrix of scans by masses, and what is done to it before the curves are taken."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.inputs import InputData
from spectrakit.core.wording import counted
from spectrakit.io.spectra import binning
from spectrakit.numerics.arrays import Array, Mask
from spectrakit.numerics.signal.shifting import resampled

_HIGHEST_MZ = 1e6


@dataclass(frozen=True, eq=False)
class Scans:
    """`peaks` holds only values above 0. `time` is in seconds."""

    peaks: sparse.csr_array
    mz: Array
    time: Array
    findings: tuple[Finding, ...] = ()

    def with_peaks(self, peaks: sparse.csr_array) -> "Scans":
        peaks.data = np.maximum(peaks.data, 0)
        peaks.eliminate_zeros()
        return replace(self, peaks=peaks)


def scans_of(read: InputData, rate: float | None, delay: float) -> Scans:
    """With a column for every distinct m/z."""
    data, findings = read.data, list[Finding]()
    if "signal" in data:
        if (axis := data["signal"].dims[1]) not in ("mz", "channel"):
            raise InputError(f"{read.label} lies over {axis}, and these curves need mass spectra.")
        peaks, mz = sparse.csr_array(data["signal"].values), data[axis].values
        time = data["time"].values if "time" in data.coords else np.full(peaks.shape[0], np.nan)
        is_profile = (
            len(mz) > 1 and np.median(np.abs(np.diff(mz))) < 0.3 and peaks.nnz > np.prod(peaks.shape) / 2
        )
    else:
        if (data["x_quantity"].values == "time").all():
            raise InputError(
                f"{read.label} holds only a chromatogram, such as the TIC, and no spectra. Export the run "
                "with them."
            )
        for lost in read.findings:
            if lost.code == "points_unclaimed":
                raise InputError(f"{lost.message} Its point counts are wrong, so the curves would be too.")
        chosen, findings = binning.scans_of(data, None, None)
        chosen = np.sort(chosen)
        mz, column = np.unique(data["x"].values, return_inverse=True)
        starts = np.r_[0, np.cumsum(data["point_count"].values)]
        peaks = sparse.csr_array(
            (np.nan_to_num(data["y"].values), column, starts), (len(starts) - 1, len(mz))
        )[chosen]
        time = data["time"].values[chosen]
        if np.isnan(time).all():
            # The scan rate may supply the times below, with its own finding if it cannot.
            findings = [each for each in findings if each.code != "no_time"]
        is_profile = (data["spectrum_type"].values[chosen] == "profile").any()
    if is_profile:
        message = (
            f"{read.label} holds profiles, and counting peaks needs centroids. Keep whole_masses on, or "
            "convert it."
        )
        findings.append(Finding("warning", "profile_run", message))
    if not np.any(peaks.data > 0):
        raise InputError(f"{read.label}: every scan is empty.")
    if np.abs(mz).max() > _HIGHEST_MZ:
        raise InputError(
            f"{read.label} has an m/z of {np.abs(mz).max():g}, and the limit is {_HIGHEST_MZ:g}."
        )
    if np.isnan(time).all():
        time = delay + (np.arange(len(time)) + 0.5) / (rate or 1)
        if not rate:
            findings.append(
                Finding(
                    "warning",
                    "no_time",
                    f"{read.label} gives no times, so a scan counts as 1 s. Set scan_rate_hz.",
                )
            )
    if len(wrong := np.flatnonzero(~(np.diff(time) > 0))):
        at = wrong[0] + 1
        raise InputError(
            f"{read.label}: the times must increase, but scan {at} is at {time[at]:g} s after "
            f"{time[at - 1]:g} s."
        )
    if negative := int(np.sum(peaks.data < 0)):
        findings.append(
            Finding(
                "info", "negatives_clipped", f"{read.label}: took {counted(negative, 'negative value')} as 0."
            )
        )
    return Scans(peaks, mz, time, tuple(findings)).with_peaks(peaks)


def binned(scans: Scans) -> Scans:
    whole = binning.whole_mass(scans.mz)
    used = whole[np.unique(scans.peaks.indices)]
    mz, own = np.arange(used.min(), used.max() + 1), scans.peaks
    peaks = sparse.csr_array(
        (own.data.copy(), (whole - mz[0]).astype(np.int64)[own.indices], own.indptr.copy()),
        (len(scans.time), len(mz)),
    )
    peaks.sum_duplicates()
    message = "The scans are binned to whole masses, each from 0.3 below to 0.7 above."
    return Scans(
        peaks,
        mz,
        scans.time,
        (*scans.findings, *[Finding("info", "binned", message)] * bool(np.any(scans.mz % 1))),
    )


def without(scans: Scans, masses: list[float], window: float | None) -> Scans:
    """A mass takes its whole bin with it, unless it is fractional and there is a `window` for those."""
    if not masses:
        return scans
    peaks, is_out = scans.peaks.copy(), np.zeros(len(scans.mz), bool)
    for mass in np.array(masses):
        is_bin = window is None or mass % 1 == 0
        is_out |= (
            binning.whole_mass(scans.mz) == binning.whole_mass(mass)
            if is_bin
            else near(scans, mass, window or 0)
        )
    peaks.data[is_out[peaks.indices]] = 0
    return scans.with_peaks(peaks)


def near(scans: Scans, mass: float, window: float) -> Mask:
    return np.abs(scans.mz - mass) <= window + 1e-9


def single_ion(scans: Scans, mass: float, window: float) -> Scans:
    trace = scans.peaks @ near(scans, mass, window).astype(float)
    return Scans(sparse.csr_array(trace[:, None]), np.array([mass]), scans.time)


def dense(scans: Scans, rows: slice = slice(None)) -> Array:
    part = scans.peaks[rows]
    if (cells := part.shape[0] * part.shape[1]) > binning.MAX_CELLS:
        raise InputError(
            f"The run has {cells:.3g} cells, and the limit is {binning.MAX_CELLS:.3g}. Exclude stray "
            "masses, or split it."
        )
    return np.asarray(part.toarray(), float)


def unskewed(scans: Scans, skew: float, reference: float) -> Scans:
    if not skew:
        return scans
    values = dense(scans)
    filled = np.flatnonzero(values.any(axis=0))
    moved = resampled(values[:, filled], -skew * (scans.mz[filled] - reference))
    # A spline rings faintly for ever, which would fill every empty cell.
    values[:, filled] = moved * (moved > 0.01 * scans.peaks.data.min(initial=np.inf))
    return scans.with_peaks(sparse.csr_array(values))


def less_background(scans: Scans, ends: list[float] | None) -> Scans:
    if ends is None:
        return scans
    if not (inside := (scans.time >= ends[0]) & (scans.time <= ends[1])).any():
        raise InputError(
            f"background_s holds no scan: the run goes from {scans.time[0]:g} to {scans.time[-1]:g} s."
        )
    peaks = scans.peaks.copy()
    peaks.data = peaks.data - (inside @ scans.peaks / inside.sum())[peaks.indices]
    return scans.with_peaks(peaks)


def summed(scans: Scans, size: int) -> Scans:
    """Scans that are left over at the end make a shorter sum, so that no signal is lost."""
    if size == 1:
        return scans
    group = np.arange(len(scans.time)) // min(size, len(scans.time))
    adder = sparse.csr_array((np.ones(len(group)), (group, np.arange(len(group)))))
    left_over = len(group) % size
    message = f"The last sum holds only {counted(left_over, 'scan')}, so the curves drop there."
    findings = (*scans.findings, *[Finding("info", "short_last_sum", message)] * bool(left_over))
    return replace(
        scans,
        findings=findings,
        peaks=adder @ scans.peaks,
        time=np.bincount(group, scans.time) / np.bincount(group),
    )
