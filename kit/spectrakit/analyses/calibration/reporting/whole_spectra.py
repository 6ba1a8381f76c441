"""Put whole spectra and runs on the corrected axis."""

import numpy as np
import xarray as xr

from spectrakit.analyses.calibration.curve.calibration import Calibration
from spectrakit.analyses.calibration.curve.laws import looks_calibrated
from spectrakit.analyses.calibration.locks.correction import Lock, Scan, lock_on
from spectrakit.analyses.calibration.settings import CalibrationSettings
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding, findings_to_json
from spectrakit.core.results import variable
from spectrakit.io.writing.csv import numbers_to_csv
from spectrakit.numerics.arrays import Array, Mask
from spectrakit.numerics.signal.profiles import is_surely_profile
from spectrakit.units import FLIGHT_TIME_UNITS, SECONDS

_NOT_MASS_SPECTRA = ("wavelength", "wavenumber", "raman_shift")


def examined(
    records: xr.Dataset, calibration: Calibration, unit: str, settings: CalibrationSettings
) -> tuple[Lock, list[Finding]]:
    """Find the locks of `records`, as `read` gives them. The calibration's positions are in `unit`."""
    label, is_ms, raw = records.attrs["source"], _are_mass_spectra(records), _positions(records, unit)
    own = raw if is_ms.all() else raw[np.repeat(is_ms, records["point_count"].values)]
    if not len(own):
        raise InputError(f"{label} holds no point of a mass spectrum.")
    if (outside := calibration.extrapolates(own)).all():
        low, high = calibration.used.position[[0, -1]]
        raise InputError(
            f"{label} runs from {own.min():g} to {own.max():g}, and the references from {low:g} to "
            f"{high:g}. Give both on the same axis, in the same unit."
        )
    lock = _lock(records, raw, is_ms, calibration, settings)
    message = f"{label}: {100 * outside.mean():.2g} % of the points lie outside the references."
    return lock, [*lock.findings, *([Finding("warning", "extrapolated", message)] if outside.any() else [])]


def corrected(
    records: xr.Dataset, calibration: Calibration, unit: str, settings: CalibrationSettings
) -> xr.Dataset:
    """The same records with m/z as x."""
    lock, findings = examined(records, calibration, unit, settings)
    counts, is_ms = records["point_count"].values, _are_mass_spectra(records)
    record = np.repeat(np.arange(len(counts)), counts)
    raw, y = _positions(records, unit), records["y"].values
    taken = is_ms[record] & _is_on_curve(calibration, raw)
    x, error = np.where(is_ms[record], np.nan, raw), np.full(len(raw), np.nan)
    x[taken], error[taken] = lock.applied(calibration, raw[taken], record[taken])
    if len(kept := np.flatnonzero(np.isfinite(x))) < len(x):
        message = f"Left out {len(x) - len(kept)} points so far out that the curve gives them no m/z."
        findings.append(Finding("warning", "points_left_out", message))
    if calibration.used.mz[0] > calibration.used.mz[-1]:
        kept = kept[np.lexsort((x[kept], record[kept]))]
    outside = calibration.extrapolates(raw[kept]) & is_ms[record[kept]]

    changed = records.drop_dims("point").assign(
        x=variable("point", x[kept], "m/z", "mz"),
        y=xr.Variable("point", y[kept], records["y"].attrs),
        position=variable("point", raw[kept], unit, "position before calibration"),
        mz_error=variable("point", 1e-6 * x[kept] * error[kept], "u", "standard deviation of m/z"),
        extrapolated=variable("point", outside, "1", "outside the references used"),
        point_count=records["point_count"].copy(data=np.bincount(record[kept], minlength=len(counts))),
        x_quantity=records["x_quantity"].where(~is_ms, "mz"),
        x_unit=records["x_unit"].where(~is_ms, "m/z"),
        precursor_mz=records["precursor_mz"].copy(data=_precursors(records, calibration, lock)),
    )
    if settings.lock_masses:
        changed["lock_found"] = variable("record", lock.found, "1", "the scan has every lock")
        changed["lock_drift_ppm"] = variable(
            "record", lock.drift_ppm, "ppm", "the locks' error before locking"
        )
    return changed.assign_attrs(findings=findings_to_json(findings))


def _are_mass_spectra(records: xr.Dataset) -> Mask:
    return ~np.isin(records["x_quantity"].values, _NOT_MASS_SPECTRA)


def _positions(records: xr.Dataset, unit: str) -> Array:
    """In the calibration's unit. The readers give times in seconds."""
    x: Array = records["x"].values
    if unit not in FLIGHT_TIME_UNITS:
        return x
    if "flight_time" in records:
        return np.asarray(records["flight_time"].values / SECONDS[unit], float)
    return x / SECONDS[unit] if records["x"].attrs["units"] == "s" else x


def _is_on_curve(calibration: Calibration, position: Array) -> Mask:
    """Far beyond the references a curve may turn back. Nothing past that point has a mass."""
    first, last = calibration.used.position[[0, -1]]
    sign = np.sign(calibration.used.mz[-1] - calibration.used.mz[0])
    ends = []
    for start, end, direction in (
        (first, min(position.min(), first), -1),
        (last, max(position.max(), last), 1),
    ):
        grid = np.linspace(start, end, 500)
        grid = grid[grid > 0] if calibration.used.law.reciprocal else grid
        wrong = np.flatnonzero(np.diff(calibration.curve.mass(grid)) * sign * direction < 0)
        ends.append(grid[wrong[0] if len(wrong) else -1])
    return np.asarray((position >= ends[0]) & (position <= ends[1]), bool)


def _lock(
    records: xr.Dataset, raw: Array, is_ms: Mask, calibration: Calibration, settings: CalibrationSettings
) -> Lock:
    count, times = len(is_ms), records["time"].values
    clock = times if np.all(np.diff(times) > 0) and count > 1 else np.arange(count, dtype=float)
    scans: list[Scan | None] = [None] * count
    if settings.lock_masses:
        levels = np.nan_to_num(records["ms_level"].values, nan=1)
        polarity, wanted = records["polarity"].values, "positive" if settings.charge > 0 else "negative"
        searched = is_ms & (levels == levels[is_ms].min()) & np.isin(polarity, [wanted, "unknown"])
        stops, kinds, y = (
            np.cumsum(records["point_count"].values),
            records["spectrum_type"].values,
            records["y"].values,
        )
        for at in np.flatnonzero(searched):
            part = slice(stops[at - 1] if at else 0, stops[at])
            is_profile = kinds[at] == "profile" or (
                kinds[at] == "unknown" and is_surely_profile(raw[part], y[part])
            )
            scans[at] = Scan(raw[part], y[part], is_profile)
    return lock_on(calibration, scans, clock, settings)


def _precursors(records: xr.Dataset, calibration: Calibration, lock: Lock) -> Array:
    precursor = np.array(records["precursor_mz"].values, float)
    known = np.flatnonzero(np.isfinite(precursor))
    if len(known) and looks_calibrated(calibration.used.position, calibration.used.mz):
        precursor[known] = lock.applied(calibration, precursor[known], known)[0]
    return precursor


def as_csv(records: xr.Dataset) -> bytes:
    """A point in each row, which `read` takes back as a spectrum or a run."""
    counts, times = records["point_count"].values, records["time"].values
    table = {
        "mz": records["x"].values,
        "intensity": records["y"].values,
        "mz_error": records["mz_error"].values,
    }
    if len(counts) > 1:
        clock = {"time (s)": times} if np.isfinite(times).all() else {"scan": np.arange(len(counts))}
        if len(np.unique(np.nan_to_num(records["ms_level"].values))) > 1:
            table["ms_level"] = np.repeat(records["ms_level"].values, counts)
        table = {name: np.repeat(each, counts) for name, each in clock.items()} | table
    return numbers_to_csv(table)
