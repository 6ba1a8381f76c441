"""The correction that brings the lock masses back to their places in each scan, and the error that it adds.

There are three methods. With the locks' observed positions x, and the positions x₀ that they should have:

    scale    every m/z is multiplied by the mean of (true m/z)/(m/z at x)
    shift    every position is moved by mean(x₀) − mean(x)
    line     every position goes through the least-squares line of x₀ against x
"""

from dataclasses import dataclass, replace

import numpy as np

from spectrakit.analyses.calibration.curve.calibration import Calibration, Masses
from spectrakit.analyses.calibration.curve.laws import ppm
from spectrakit.analyses.calibration.locks.drift import running_median, unseen_drift
from spectrakit.analyses.calibration.locks.sighting import (
    Scan,
    scan_to_scan_sd,
    tallest_between,
    without_noise_peaks,
)
from spectrakit.analyses.calibration.locks.targets import LockTargets
from spectrakit.numerics.arrays import Array, Indices, Mask

#: The least ratio of two locks' masses for which a line is automatic. Closer ones give it a wild slope.
_FAR_APART = 1.3
#: On Jardim's plates, 7 to 40 % of the correction remained elsewhere in the spectrum.
_REMAINING_SHARE = 0.25


@dataclass(frozen=True, eq=False)
class Correction:
    """For each scan: the position becomes `stretch`·position + `shift`, and m/z is then times `scale`."""

    stretch: Array
    shift: Array
    scale: Array


@dataclass(frozen=True, eq=False)
class Lock:
    """What locking does to each scan, and how well the locks were seen.

    Attributes
    ----------
    method
        ``"scale"``, ``"shift"`` or ``"line"``. It is None if nothing is locked.
    has_every_lock : (scans,)
    drift_ppm : (scans,)
        The locks' mean error before the correction, or NaN if nothing is locked.
    sd_ppm : (scans,)
        The error that locking adds to every mass.
    stretch_sd, pivot
        The error of a line's slope, whose effect grows with the distance from the position `pivot`.
    absent_mz
        The locks that no scan has. The rest of the record is about the others.
    lacking_scans
        How many of the scans that were searched lack a lock.
    contested_share
        The share of the scans in which another peak could be the lock, for the worst lock.
    """

    correction: Correction
    method: str | None
    has_every_lock: Mask
    drift_ppm: Array
    sd_ppm: Array
    stretch_sd: float = 0.0
    pivot: float = 0.0
    absent_mz: tuple[float, ...] = ()
    lacking_scans: int = 0
    contested_share: float = 0.0

    @property
    def was_sought(self) -> bool:
        """Whether there were lock masses, found or not."""
        return self.method is not None or bool(self.absent_mz)

    def masses(self, calibration: Calibration, position: Array, scan: Indices | int) -> Masses:
        """The corrected m/z at each position of these scans, with the errors of the curve and of locking."""
        moved = position * self.correction.stretch[scan] + self.correction.shift[scan]
        on_curve = calibration.predict_axis(moved)
        return Masses(
            mz=on_curve.mz * self.correction.scale[scan],
            sd_ppm=np.hypot(on_curve.sd_ppm, self.added_sd_ppm(calibration, moved, scan)),
        )

    def added_sd_ppm(self, calibration: Calibration, position: Array, scan: Indices | int) -> Array:
        """`sd_ppm`, in quadrature with the change in m/z if the line tilts by `stretch_sd`."""
        if not self.stretch_sd:
            return np.asarray(self.sd_ppm[scan], float)
        tilted = position + self.stretch_sd * (position - self.pivot)
        by_tilt = ppm(calibration.predict_axis(tilted).mz, calibration.predict_axis(position).mz)
        return np.asarray(np.hypot(self.sd_ppm[scan], by_tilt), float)


def no_lock(scan_count: int) -> Lock:
    """A correction that changes nothing."""
    return Lock(
        correction=Correction(
            stretch=np.ones(scan_count), shift=np.zeros(scan_count), scale=np.ones(scan_count)
        ),
        method=None,
        has_every_lock=np.zeros(scan_count, bool),
        drift_ppm=np.full(scan_count, np.nan),
        sd_ppm=np.zeros(scan_count),
    )


def lock_scans(
    calibration: Calibration,
    targets: LockTargets,
    scans: list[Scan | None],
    clock: Array,
    method: str,
    median_scans: int,
) -> Lock:
    """Find the locks in every scan, and correct the scans by them.

    Parameters
    ----------
    scans
        One that is None, such as an MS/MS scan, is not searched, and gets its neighbours' correction.
    clock : (scans,)
        The rising times or numbers of the scans.
    method
        One of the three, or ``"auto"``.
    median_scans
        The length of the running median that steadies each lock's position.
    """
    seen, is_contested = _sight_locks(targets, scans, clock)
    is_seen = np.isfinite(seen)
    is_present = np.asarray(is_seen.any(axis=0))
    absent_mz = tuple(targets.mz[~is_present])
    if not is_present.any():
        return replace(no_lock(len(scans)), absent_mz=absent_mz)

    lock = _fit_lock(
        calibration, targets.subset(is_present), seen[:, is_present], clock, method, median_scans
    )
    was_searched = np.array([scan is not None for scan in scans])
    lacks_a_lock = ~is_seen[:, is_present].all(axis=1)
    return replace(
        lock,
        has_every_lock=np.asarray(is_seen.all(axis=1)),
        absent_mz=absent_mz,
        lacking_scans=int(np.sum(was_searched & lacks_a_lock)),
        contested_share=float((is_contested & is_seen).mean(axis=0).max()),
    )


def _sight_locks(targets: LockTargets, scans: list[Scan | None], clock: Array) -> tuple[Array, Mask]:
    """Of shape (scans, locks): each position, which is NaN if not seen, and whether it is contested."""
    positions = []
    contested = []
    for low, high, half_window in zip(targets.low, targets.high, targets.half_window, strict=True):
        sightings = [tallest_between(scan, low, high) for scan in scans]
        position = np.array([each.position for each in sightings], float)
        height = np.array([each.height for each in sightings], float)
        positions.append(without_noise_peaks(position, height, clock, half_window))
        contested.append([each.is_contested for each in sightings])
    return np.transpose(positions), np.transpose(contested)


def _fit_lock(
    calibration: Calibration, targets: LockTargets, seen: Array, clock: Array, method: str, median_scans: int
) -> Lock:
    """The correction and its error, from positions of shape (scans, locks). Some scan has each lock.

    A scan's variance [ppm²] is the mean over its n locks of

        (drift/4)² + residual² + s²/n + unseen²

    The drift differs along a spectrum, so a quarter of it is taken to remain. The residual is the lock's
    error after the correction. s is its own error: the curve's there, and its scatter from scan to scan.
    The last is how far it may have moved before it was first seen, or after it was last.
    """
    method = _usable_method(method, targets.mz)
    observed = np.empty_like(seen)
    unseen = np.empty_like(seen)
    for lock, position in enumerate(seen.T):
        observed[:, lock] = running_median(position, clock, median_scans)
        unseen[:, lock] = unseen_drift(observed[:, lock], np.isfinite(position), clock)

    uncorrected = _masses_at(calibration, observed)
    correction = _correction(method, observed, uncorrected.mz, targets)
    moved = observed * correction.stretch[:, None] + correction.shift[:, None]
    corrected_mz = _masses_at(calibration, moved).mz * correction.scale[:, None]

    drift_ppm = ppm(uncorrected.mz, targets.mz)
    residual_ppm = ppm(corrected_mz, targets.mz)
    scatter_ppm = np.array([scan_to_scan_sd(position) for position in seen.T]) / targets.position_per_ppm
    lock_sd_ppm = np.hypot(np.nan_to_num(uncorrected.sd_ppm), scatter_ppm)
    variance = (
        (_REMAINING_SHARE * drift_ppm) ** 2
        + residual_ppm**2
        + lock_sd_ppm**2 / len(targets.mz)
        + (unseen / targets.position_per_ppm) ** 2
    )
    return Lock(
        correction=correction,
        method=method,
        has_every_lock=np.asarray(np.isfinite(seen).all(axis=1)),
        drift_ppm=drift_ppm.mean(axis=1),
        sd_ppm=np.sqrt(variance.mean(axis=1)),
        stretch_sd=_slope_sd(targets, lock_sd_ppm.mean(axis=0)) if method == "line" else 0.0,
        pivot=targets.position.mean(),
    )


def _usable_method(method: str, lock_mz: Array) -> str:
    if method == "auto":
        return "line" if lock_mz[-1] >= _FAR_APART * lock_mz[0] else "scale"
    if method == "line" and len(lock_mz) < 2:
        return "scale"
    return method


def _masses_at(calibration: Calibration, position: Array) -> Masses:
    """For positions of any shape."""
    flat = calibration.predict_axis(position.ravel())
    return Masses(mz=flat.mz.reshape(position.shape), sd_ppm=flat.sd_ppm.reshape(position.shape))


def _correction(method: str, observed: Array, observed_mz: Array, targets: LockTargets) -> Correction:
    """By the equations at the top of this file. The observations have the shape (scans, locks)."""
    ones = np.ones(len(observed))
    if method == "scale":
        scale = (targets.mz / observed_mz).mean(axis=1)
        return Correction(stretch=ones, shift=np.zeros(len(observed)), scale=scale)
    expected = targets.position
    stretch = ones
    if method == "line":
        centred = observed - observed.mean(axis=1, keepdims=True)
        stretch = centred @ (expected - expected.mean()) / np.sum(centred**2, axis=1)
    return Correction(stretch=stretch, shift=expected.mean() - stretch * observed.mean(axis=1), scale=ones)


def _slope_sd(targets: LockTargets, lock_sd_ppm: Array) -> float:
    """√Σ(d·σ)²/Σd², for locks at distances d from their mean position, with errors σ in position."""
    lever = targets.position - targets.position.mean()
    return float(np.linalg.norm(lever * lock_sd_ppm * targets.position_per_ppm) / (lever @ lever))
