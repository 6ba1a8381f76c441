"""From an input to checked scans, and from the masses that a user names to their columns."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from spectrakit.analyses.chromatograms.methods.scans import Scans
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.inputs import InputData
from spectrakit.core.wording import counted
from spectrakit.io.spectra import binning
from spectrakit.numerics.arrays import Array, Mask

_HIGHEST_MZ = 1e6
#: A table holds profiles if it is mostly filled, and its masses are closer than this, in u.
_PROFILE_STEP = 0.3


def scans_of(read: InputData, scan_rate_hz: float | None, delay_s: float) -> Scans:
    """The run with a column for every distinct m/z. Without times, scan j is at delay + (j + 0.5)/rate."""
    scans = _from_table(read) if "signal" in read.data else _from_records(read)
    if not np.any(scans.intensity.data > 0):
        raise InputError(f"{read.label}: every scan is empty.")
    highest_mz = np.abs(scans.mz).max()
    if highest_mz > _HIGHEST_MZ:
        raise InputError(f"{read.label} has an m/z of {highest_mz:g}, and the limit is {_HIGHEST_MZ:g}.")

    findings = list(scans.findings)
    time = scans.time
    if np.isnan(time).all():
        time = delay_s + (np.arange(len(time)) + 0.5) / (scan_rate_hz or 1)
        if not scan_rate_hz:
            message = f"{read.label} gives no times, so a scan counts as 1 s. Set scan_rate_hz."
            findings.append(Finding("warning", "no_time", message))
    _refuse_unordered(time, read.label)
    negative_count = int(np.sum(scans.intensity.data < 0))
    if negative_count:
        message = f"{read.label}: took {counted(negative_count, 'negative value')} as 0."
        findings.append(Finding("info", "negatives_clipped", message))
    return replace(scans, time=time, findings=tuple(findings)).with_intensity(scans.intensity)


def _from_table(read: InputData) -> Scans:
    table = read.data
    axis = table["signal"].dims[1]
    if axis not in ("mz", "channel"):
        raise InputError(f"{read.label} lies over {axis}, and these curves need mass spectra.")
    intensity = sparse.csr_array(table["signal"].values)
    mz = table[axis].values
    time = table["time"].values if "time" in table.coords else np.full(intensity.shape[0], np.nan)
    is_finely_spaced = len(mz) > 1 and np.median(np.abs(np.diff(mz))) < _PROFILE_STEP
    is_profile = is_finely_spaced and intensity.nnz > np.prod(intensity.shape) / 2
    findings = (_profile_warning(read.label),) if is_profile else ()
    return Scans(intensity=intensity, mz=mz, time=time, findings=findings)


def _from_records(read: InputData) -> Scans:
    records = read.data
    if (records["x_quantity"].values == "time").all():
        raise InputError(
            f"{read.label} holds only a chromatogram, such as the TIC, and no spectra. Export the run "
            "with them."
        )
    for finding in read.findings:
        if finding.code == "points_unclaimed":
            raise InputError(f"{finding.message} Its point counts are wrong, so the curves would be too.")

    chosen, findings = binning.scans_of(records, None, None)
    chosen = np.sort(chosen)
    mz, columns = np.unique(records["x"].values, return_inverse=True)
    starts = np.r_[0, np.cumsum(records["point_count"].values)]
    heights = np.nan_to_num(records["y"].values)
    every_record = sparse.csr_array((heights, columns, starts), (len(starts) - 1, len(mz)))
    time = records["time"].values[chosen]
    if np.isnan(time).all():
        # The scan rate may supply the times, with its own finding if it cannot.
        findings = [finding for finding in findings if finding.code != "no_time"]
    if (records["spectrum_type"].values[chosen] == "profile").any():
        findings.append(_profile_warning(read.label))
    return Scans(intensity=every_record[chosen], mz=mz, time=time, findings=tuple(findings))


def _profile_warning(label: str) -> Finding:
    message = (
        f"{label} holds profiles, and counting peaks needs centroids. Keep whole_masses on, or convert it."
    )
    return Finding("warning", "profile_run", message)


def _refuse_unordered(time: Array, label: str) -> None:
    is_rising = np.diff(time) > 0
    if not is_rising.all():
        scan = int(np.argmin(is_rising)) + 1
        raise InputError(
            f"{label}: the times must increase, but scan {scan} is at {time[scan]:g} s after "
            f"{time[scan - 1]:g} s."
        )


def columns_of_masses(scans: Scans, masses: list[float], window: float | None) -> Mask:
    """A mass takes its whole bin with it, unless it is fractional and there is a `window` for those."""
    whole_masses = binning.whole_mass(scans.mz)
    is_named = np.zeros(len(scans.mz), bool)
    for mass in np.array(masses):
        if window is None or mass % 1 == 0:
            is_named |= whole_masses == binning.whole_mass(mass)
        else:
            is_named |= scans.columns_near(mass, window)
    return is_named
