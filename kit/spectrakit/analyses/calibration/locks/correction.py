"""Find the lock masses in a list of peaks or along a run, and apply the calibration with their correction."""

from dataclasses import dataclass, replace

import numpy as np

from spectrakit.analyses.calibration.curve.calibration import Calibration
from spectrakit.analyses.calibration.curve.laws import ppm
from spectrakit.analyses.calibration.locks import drift as locks
from spectrakit.analyses.calibration.locks import sighting as lock_peaks
from spectrakit.analyses.calibration.locks.drift import Correction
from spectrakit.analyses.calibration.references.ions import mass_named
from spectrakit.analyses.calibration.settings import CalibrationSettings
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.wording import counted, listing, significant
from spectrakit.numerics.arrays import Array, Indices, Mask

#: The least ratio of two locks' masses for which a line is automatic. Closer ones give it a wild slope.
_FAR_APART = 1.3


@dataclass(frozen=True, eq=False)
class Scan:
    """Rising x. `y` is None if there are no intensities."""

    x: Array
    y: Array | None
    is_profile: bool


@dataclass(frozen=True, eq=False)
class Lock:
    """For each scan: whether every lock was `found`, their mean drift, and the error that locking adds.

    A line's slope has the error `stretch_error`, which grows with the distance from the position `pivot`.
    """

    correction: Correction
    found: Mask
    drift_ppm: Array
    extra_ppm: Array
    findings: list[Finding]
    stretch_error: float = 0.0
    pivot: float = 0.0

    def applied(self, calibration: Calibration, position: Array, scan: Indices | int) -> tuple[Array, Array]:
        """m/z, and its standard deviation in ppm."""
        moved = self.correction
        position = position * moved.stretch[scan] + moved.shift[scan]
        mz, sd = calibration.predict_axis(position)
        return mz * moved.scale[scan], np.hypot(sd, self.added_ppm(calibration, position, scan))

    def added_ppm(self, calibration: Calibration, position: Array, scan: Indices | int) -> Array:
        if not self.stretch_error:
            return np.asarray(self.extra_ppm[scan], float)
        tilted = position + self.stretch_error * (position - self.pivot)
        by_tilt = ppm(calibration.predict_axis(tilted)[0], calibration.predict_axis(position)[0])
        return np.asarray(np.hypot(self.extra_ppm[scan], by_tilt), float)


def lock_on(
    calibration: Calibration, scans: list[Scan | None], clock: Array, settings: CalibrationSettings
) -> Lock:
    """A scan that is None, such as an MS/MS scan, gets its neighbours' correction. `clock` rises."""
    count = len(scans)
    unlocked = Correction(np.ones(count), np.zeros(count), np.ones(count))
    if not settings.lock_masses:
        return Lock(unlocked, np.zeros(count, bool), np.full(count, np.nan), np.zeros(count), [])
    true, expected, windows = _targets(calibration, settings)
    seen = np.array(
        [
            [
                lock_peaks.NOTHING
                if scan is None
                else lock_peaks.tallest_between(scan.x, scan.y, low, high, scan.is_profile)
                for low, high in windows
            ]
            for scan in scans
        ]
    )
    half_window, findings = np.diff(windows)[:, 0] / 2, list[Finding]()
    raw = np.transpose(
        [
            lock_peaks.credible(seen[:, at, 0], seen[:, at, 1], clock, half)
            for at, half in enumerate(half_window)
        ]
    )
    found = np.isfinite(raw).all(axis=1)
    if not (present := np.isfinite(raw).any(axis=0)).all():
        message = (
            f"No peak stays within {settings.lock_window_ppm:g} ppm of the lock mass "
            f"{listing((f'{each:.4f}' for each in true[~present]), last='or')}."
        )
        findings.append(Finding("warning", "no_lock", message + " Nothing is locked." * (not present.any())))
        if not present.any():
            return Lock(unlocked, found, np.full(count, np.nan), np.zeros(count), findings)
    true, expected, raw = true[present], expected[present], raw[:, present]
    method = _method(settings.lock_method, true)
    observed = locks.steadied(raw, clock, settings.lock_scans)
    as_read, sd = (each.reshape(observed.shape) for each in calibration.predict_axis(observed.ravel()))
    correction = locks.correction(observed, expected, true / as_read, method)

    moved = observed * correction.stretch[:, None] + correction.shift[:, None]
    left = ppm(
        calibration.predict_axis(moved.ravel())[0].reshape(moved.shape) * correction.scale[:, None], true
    )
    drift = ppm(as_read, true)
    per_ppm = half_window[present] / settings.lock_window_ppm
    own_sd = np.hypot(np.nan_to_num(sd), [lock_peaks.scatter(each) for each in raw.T] / per_ppm)
    unseen = [
        locks.unseen_drift(each, has, clock) for each, has in zip(observed.T, np.isfinite(raw).T, strict=True)
    ]
    variance = (
        (locks.REMAINING_SHARE * drift) ** 2
        + left**2
        + own_sd**2 / len(true)
        + (np.transpose(unseen) / per_ppm) ** 2
    )
    lock = Lock(correction, found, drift.mean(axis=1), np.sqrt(variance.mean(axis=1)), findings)
    if method == "line":
        lever = expected - expected.mean()
        error = np.linalg.norm(lever * own_sd.mean(axis=0) * per_ppm) / (lever @ lever)
        lock = replace(lock, stretch_error=float(error), pivot=expected.mean())
    findings += _remarks(
        lock,
        method,
        np.isnan(raw).any(axis=1) & [scan is not None for scan in scans],
        seen[:, present, 2] * np.isfinite(raw),
    )
    return lock


def _method(chosen: str, true: Array) -> str:
    if chosen == "auto":
        return "line" if true[-1] >= _FAR_APART * true[0] else "scale"
    return "scale" if chosen == "line" and len(true) < 2 else chosen


def _targets(calibration: Calibration, settings: CalibrationSettings) -> tuple[Array, Array, Array]:
    """Each lock's m/z, the position that it should have, and the positions between which to look."""
    try:
        true = np.unique([mass_named(each, None, settings.charge)[0] for each in settings.lock_masses])
    except InputError as error:
        raise InputError(f"lock_masses: {error}") from None
    true = true[np.r_[True, ppm(true[1:], true[:-1]) > 1]]  # one ion, given by its mass and its formula
    if (close := ppm(true[1:], true[:-1]) < settings.lock_window_ppm).any():
        raise InputError(
            f"Two lock masses near {true[1:][close][0]:.3f} would find the same peak. Leave one out, or "
            "lower lock_window_ppm."
        )
    if settings.lock_method == "line" and len(true) < 2:
        raise InputError("lock_method='line' needs two lock masses. Add one, or choose 'scale' or 'shift'.")
    (first, last), (low, high) = calibration.used.position[[0, -1]], calibration.used.span
    low, high = min(low, first - (last - first) / 2), max(high, last + (last - first) / 2)
    low = max(low, first / 3) if calibration.used.law.reciprocal else low
    wanted = true[:, None] * (1 + 1e-6 * settings.lock_window_ppm * np.array([0, -1, 1]))
    places = locks.position_of(wanted.ravel(), calibration.curve.mass, low, high).reshape(wanted.shape)
    if (lost := np.isnan(places).any(axis=1)).any():
        raise InputError(
            f"The lock mass {listing(f'{each:.4f}' for each in true[lost])} lies far outside the calibration."
        )
    return true, places[:, 0], np.sort(places[:, 1:], axis=1)


def _remarks(lock: Lock, method: str, lacking: Mask, contested: Array) -> list[Finding]:
    low, high = (significant(each, 3) for each in (lock.drift_ppm.min(), lock.drift_ppm.max()))
    message = (
        f"The lock masses read {low if low == high else f'{low} to {high}'} ppm off, which a {method} "
        "corrects. A quarter of that is added to the errors, since drift differs along a spectrum."
    )
    findings = [Finding("info", "locked", message)]
    if lacking.any():
        message = (
            f"A lock is missing from {counted(int(lacking.sum()), 'scan')}, whose correction is taken from "
            "the others."
        )
        findings.append(Finding("warning", "lock_missing", message))
    if contested.mean(axis=0).max() > 0.2:
        message = (
            "Another peak within lock_window_ppm could be the lock. Narrow the window, or choose another "
            "lock."
        )
        findings.append(Finding("warning", "lock_ambiguous", message))
    return findings
