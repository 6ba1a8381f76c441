"""A run as a sparse matrix of scans by masses, and what is done to it before the curves are taken."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.wording import counted
from spectrakit.numerics.arrays import Array, Mask
from spectrakit.numerics.signal.shifting import resampled

#: After a shift, a value below this share of the smallest that was measured is taken as 0.
_RINGING = 0.01


@dataclass(frozen=True, eq=False)
class Scans:
    """A run.

    Attributes
    ----------
    intensity : (scans, masses)
        It stores only values above 0.
    mz : (masses,)
    time : (scans,)
        In seconds, rising.
    findings
        What was inferred on the way here.
    """

    intensity: sparse.csr_array
    mz: Array
    time: Array
    findings: tuple[Finding, ...] = ()

    def with_intensity(self, intensity: sparse.csr_array) -> "Scans":
        """The run with another matrix, from which all that is not above 0 is removed in place."""
        intensity.data = np.maximum(intensity.data, 0)
        intensity.eliminate_zeros()
        return replace(self, intensity=intensity)

    def columns_near(self, mass: float, window: float) -> Mask:
        """The columns within `window` of `mass`, both in u. One exactly at that distance is included."""
        return np.abs(self.mz - mass) <= window + 1e-9

    def dense(self, max_cells: float, rows: slice = slice(None)) -> Array:
        """Those `rows` of the matrix as a plain array, or an error if that would be too large."""
        part = self.intensity[rows]
        cells = part.shape[0] * part.shape[1]
        if cells > max_cells:
            raise InputError(
                f"The run has {cells:.3g} cells, and the limit is {max_cells:.3g}. Exclude stray "
                "masses, or split it."
            )
        return np.asarray(part.toarray(), float)


def binned(scans: Scans, whole_masses: Array) -> Scans:
    """Add up the columns that share one of the `whole_masses` (masses,), on a grid with no gaps."""
    original = scans.intensity
    in_use = whole_masses[np.unique(original.indices)]
    mz = np.arange(in_use.min(), in_use.max() + 1)
    columns = (whole_masses - mz[0]).astype(np.int64)[original.indices]
    intensity = sparse.csr_array(
        (original.data.copy(), columns, original.indptr.copy()), (len(scans.time), len(mz))
    )
    intensity.sum_duplicates()
    findings = scans.findings
    if np.any(scans.mz % 1):
        message = "The scans are binned to whole masses, each from 0.3 below to 0.7 above."
        findings = (*findings, Finding("info", "binned", message))
    return Scans(intensity=intensity, mz=mz, time=scans.time, findings=findings)


def without_columns(scans: Scans, is_excluded: Mask) -> Scans:
    """Empty the columns that `is_excluded` (masses,) marks."""
    intensity = scans.intensity.copy()
    intensity.data[is_excluded[intensity.indices]] = 0
    return scans.with_intensity(intensity)


def single_ion(scans: Scans, mass: float, window: float) -> Scans:
    """A run of one column, which is the sum of those within `window` of `mass`."""
    trace = scans.intensity @ scans.columns_near(mass, window).astype(float)
    return Scans(intensity=sparse.csr_array(trace[:, None]), mz=np.array([mass]), time=scans.time)


def without_skew(scans: Scans, skew: float, reference_mz: float, max_cells: float) -> Scans:
    """Move every mass to the moment at which `reference_mz` was read (Pool, de Leeuw and van de Graaf).

    Mass m is read β·(m − m_ref) scans late, where β is the `skew` in scans per u. So its value in scan j
    becomes its cubic spline at j − β·(m − m_ref).
    """
    if not skew:
        return scans
    values = scans.dense(max_cells)
    filled = np.flatnonzero(values.any(axis=0))
    moved = resampled(values[:, filled], -skew * (scans.mz[filled] - reference_mz))
    # A spline rings faintly for ever, which would fill every empty cell.
    values[:, filled] = moved * (moved > _RINGING * scans.intensity.data.min(initial=np.inf))
    return scans.with_intensity(sparse.csr_array(values))


def without_background(scans: Scans, stretch_s: list[float] | None) -> Scans:
    """Take the mean spectrum of a stretch of time from every scan, and clip at 0."""
    if stretch_s is None:
        return scans
    start, end = stretch_s
    inside = (scans.time >= start) & (scans.time <= end)
    if not inside.any():
        raise InputError(
            f"background_s holds no scan: the run goes from {scans.time[0]:g} to {scans.time[-1]:g} s."
        )
    background = inside @ scans.intensity / inside.sum()
    intensity = scans.intensity.copy()
    intensity.data = intensity.data - background[intensity.indices]
    return scans.with_intensity(intensity)


def summed(scans: Scans, size: int) -> Scans:
    """Add each `size` neighbouring scans into one, at their mean time.

    Scans that are left over at the end make a shorter sum, so that no signal is lost.
    """
    if size == 1:
        return scans
    scan_count = len(scans.time)
    group = np.arange(scan_count) // min(size, scan_count)
    adder = sparse.csr_array((np.ones(scan_count), (group, np.arange(scan_count))))
    findings = scans.findings
    left_over = scan_count % size
    if left_over:
        message = f"The last sum holds only {counted(left_over, 'scan')}, so the curves drop there."
        findings = (*findings, Finding("info", "short_last_sum", message))
    return Scans(
        intensity=adder @ scans.intensity,
        mz=scans.mz,
        time=np.bincount(group, scans.time) / np.bincount(group),
        findings=findings,
    )
