"""Whole spectra and runs, as `read` gives them, on the axis of a calibration."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from spectrakit.analyses.calibration.curve.calibration import Calibration
from spectrakit.analyses.calibration.locks.sighting import Scan
from spectrakit.core.errors import InputError
from spectrakit.numerics.arrays import Array, Mask
from spectrakit.numerics.signal.profiles import is_surely_profile
from spectrakit.units import FLIGHT_TIME_UNITS, SECONDS

_NOT_MASS_SPECTRA = ("wavelength", "wavenumber", "raman_shift")


@dataclass(frozen=True, eq=False)
class Spectra:
    """Records that overlap a calibration.

    Attributes
    ----------
    position : (points,)
        In the calibration's `unit`.
    is_mass_spectrum : (records,)
        A run may also hold optical spectra, which are left alone.
    share_outside
        The share of the mass spectra's points that lie outside the references.
    """

    records: xr.Dataset
    position: Array
    unit: str
    is_mass_spectrum: Mask
    share_outside: float

    @property
    def clock(self) -> Array:
        """The records' times if they rise, and otherwise their numbers."""
        times: Array = self.records["time"].values
        if len(times) > 1 and np.all(np.diff(times) > 0):
            return times
        return np.arange(len(times), dtype=float)

    def scans_with_locks(self, charge: int) -> list[Scan | None]:
        """Each record as a scan, or None if it is of another kind, MS level or polarity than the locks."""
        records = self.records
        level = np.nan_to_num(records["ms_level"].values, nan=1)
        is_survey = self.is_mass_spectrum & (level == level[self.is_mass_spectrum].min())
        polarity = "positive" if charge > 0 else "negative"
        is_searched = is_survey & np.isin(records["polarity"].values, [polarity, "unknown"])

        bounds = np.append(0, np.cumsum(records["point_count"].values))
        kinds = records["spectrum_type"].values
        intensities = records["y"].values
        scans: list[Scan | None] = [None] * len(is_searched)
        for record in np.flatnonzero(is_searched):
            points = slice(bounds[record], bounds[record + 1])
            position = self.position[points]
            intensity = intensities[points]
            if kinds[record] == "unknown":
                is_profile = is_surely_profile(position, intensity)
            else:
                is_profile = kinds[record] == "profile"
            scans[record] = Scan(position=position, intensity=intensity, is_profile=is_profile)
        return scans


def spectra_on_axis(records: xr.Dataset, calibration: Calibration, unit: str) -> Spectra:
    """Raise `InputError` unless some of the points lie between the references, which are in `unit`."""
    label = records.attrs["source"]
    is_mass_spectrum = ~np.isin(records["x_quantity"].values, _NOT_MASS_SPECTRA)
    position = _positions_in(unit, records)
    to_calibrate = position
    if not is_mass_spectrum.all():
        to_calibrate = position[np.repeat(is_mass_spectrum, records["point_count"].values)]
    if not len(to_calibrate):
        raise InputError(f"{label} holds no point of a mass spectrum.")
    is_outside = calibration.extrapolates(to_calibrate)
    if is_outside.all():
        low, high = calibration.used.position[[0, -1]]
        raise InputError(
            f"{label} runs from {to_calibrate.min():g} to {to_calibrate.max():g}, and the references from "
            f"{low:g} to {high:g}. Give both on the same axis, in the same unit."
        )
    return Spectra(
        records=records,
        position=position,
        unit=unit,
        is_mass_spectrum=is_mass_spectrum,
        share_outside=float(is_outside.mean()),
    )


def _positions_in(unit: str, records: xr.Dataset) -> Array:
    """The readers give times in seconds."""
    x: Array = records["x"].values
    if unit not in FLIGHT_TIME_UNITS:
        return x
    if "flight_time" in records:
        return np.asarray(records["flight_time"].values / SECONDS[unit], float)
    return x / SECONDS[unit] if records["x"].attrs["units"] == "s" else x
