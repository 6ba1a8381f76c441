"""Put whole spectra and runs on the corrected axis."""

import numpy as np
import xarray as xr

from spectrakit.analyses.calibration.curve.calibration import Calibration
from spectrakit.analyses.calibration.curve.laws import looks_calibrated
from spectrakit.analyses.calibration.locks.correction import Lock
from spectrakit.analyses.calibration.reading.spectra import Spectra
from spectrakit.core.results import variable
from spectrakit.io.writing.csv import numbers_to_csv
from spectrakit.numerics.arrays import Array


def corrected_records(spectra: Spectra, calibration: Calibration, lock: Lock) -> xr.Dataset:
    """The same records with rising m/z as x, and without the points to which the curve gives no mass."""
    records = spectra.records
    position = spectra.position
    is_mass_spectrum = spectra.is_mass_spectrum
    record_count = len(is_mass_spectrum)
    record = np.repeat(np.arange(record_count), records["point_count"].values)

    x = np.where(is_mass_spectrum[record], np.nan, position)
    sd_ppm = np.full(len(position), np.nan)
    has_mass = is_mass_spectrum[record] & calibration.is_on_curve(position)
    x[has_mass], sd_ppm[has_mass] = lock.masses(calibration, position[has_mass], record[has_mass])
    kept = np.flatnonzero(np.isfinite(x))
    if calibration.direction < 0:
        kept = kept[np.lexsort((x[kept], record[kept]))]
    is_outside = calibration.extrapolates(position[kept]) & is_mass_spectrum[record[kept]]

    corrected = records.drop_dims("point").assign(
        x=variable("point", x[kept], "m/z", "mz"),
        y=xr.Variable("point", records["y"].values[kept], records["y"].attrs),
        position=variable("point", position[kept], spectra.unit, "position before calibration"),
        mz_error=variable("point", 1e-6 * x[kept] * sd_ppm[kept], "u", "standard deviation of m/z"),
        extrapolated=variable("point", is_outside, "1", "outside the references used"),
        point_count=records["point_count"].copy(data=np.bincount(record[kept], minlength=record_count)),
        x_quantity=records["x_quantity"].where(~is_mass_spectrum, "mz"),
        x_unit=records["x_unit"].where(~is_mass_spectrum, "m/z"),
        precursor_mz=records["precursor_mz"].copy(data=_precursors(records, calibration, lock)),
    )
    if not lock.was_sought:
        return corrected
    return corrected.assign(
        lock_found=variable("record", lock.has_every_lock, "1", "the scan has every lock"),
        lock_drift_ppm=variable("record", lock.drift_ppm, "ppm", "the locks' error before locking"),
    )


def _precursors(records: xr.Dataset, calibration: Calibration, lock: Lock) -> Array:
    """A precursor is given as m/z, so only a calibration of an m/z axis can correct it."""
    precursor = np.array(records["precursor_mz"].values, float)
    scans = np.flatnonzero(np.isfinite(precursor))
    if len(scans) and looks_calibrated(calibration.used.position, calibration.used.mz):
        precursor[scans] = lock.masses(calibration, precursor[scans], scans).mz
    return precursor


def as_csv(records: xr.Dataset) -> bytes:
    """A point in each row, which `read` takes back as a spectrum or a run."""
    counts = records["point_count"].values
    columns = {}
    if len(counts) > 1:
        times = records["time"].values
        if np.isfinite(times).all():
            columns["time (s)"] = np.repeat(times, counts)
        else:
            columns["scan"] = np.repeat(np.arange(len(counts)), counts)
    columns["mz"] = records["x"].values
    columns["intensity"] = records["y"].values
    columns["mz_error"] = records["mz_error"].values
    levels = records["ms_level"].values
    if len(np.unique(np.nan_to_num(levels))) > 1:
        columns["ms_level"] = np.repeat(levels, counts)
    return numbers_to_csv(columns)
