"""The steps from a calibration's inputs to its answers, each remembered until what it rests on changes."""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from spectrakit.analyses.calibration.curve import models
from spectrakit.analyses.calibration.curve.calibration import Calibration
from spectrakit.analyses.calibration.curve.flight import FlightFit, fit_flight
from spectrakit.analyses.calibration.curve.laws import LAWS
from spectrakit.analyses.calibration.curve.models import Curve, References
from spectrakit.analyses.calibration.curve.outliers import Outliers, find_outliers
from spectrakit.analyses.calibration.curve.smooth import FEWEST_POINTS, SmoothFit
from spectrakit.analyses.calibration.curve.uncertainty import Prediction
from spectrakit.analyses.calibration.curve.weak_peaks import CountingNoise, counting_noise
from spectrakit.analyses.calibration.inputs import SPECTRA
from spectrakit.analyses.calibration.locks.correction import Lock, lock_scans, no_lock
from spectrakit.analyses.calibration.locks.sighting import Scan
from spectrakit.analyses.calibration.reading import positions
from spectrakit.analyses.calibration.reading.lock_masses import lock_targets
from spectrakit.analyses.calibration.reading.peak_list import PeakList, peaks_in
from spectrakit.analyses.calibration.reading.profile import profile_behind
from spectrakit.analyses.calibration.reading.spectra import Spectra, spectra_on_axis
from spectrakit.analyses.calibration.references import known, offers, selection
from spectrakit.analyses.calibration.references.calibrant_search import (
    SearchLimits,
    starting_references,
    with_matches,
)
from spectrakit.analyses.calibration.references.ions import Ions, ions_of
from spectrakit.analyses.calibration.references.known import ReferenceTable
from spectrakit.analyses.calibration.reporting.formulae import over_formulae
from spectrakit.analyses.calibration.reporting.whole_spectra import corrected_records
from spectrakit.analyses.calibration.settings import CalibrationSettings
from spectrakit.core.errors import InputError, MissingInputError
from spectrakit.core.inputs import InputData
from spectrakit.core.results import Variables
from spectrakit.core.settings.read_options import ReadOptions
from spectrakit.core.stages import Stages, stage
from spectrakit.numerics.arrays import Array, Mask


@dataclass(frozen=True, eq=False)
class CalibratedPeaks:
    """Peaks with their masses. `unit` is that of position, and `formulae` is empty if none were sought.

    `weakness_ppm` is the part of each error that comes of being weaker than the references.
    """

    table: InputData
    unit: str
    masses: Prediction
    is_extrapolated: Mask
    is_in_wide_gap: Mask
    weakness_ppm: Array
    lock: Lock
    formulae: Variables


class CalibrationStages(Stages[CalibrationSettings]):
    """The steps, in their order."""

    # The peaks and the references

    @stage
    def peaks(self) -> PeakList:
        return peaks_in(self.inputs["peaks"], self.settings.spectrum_type)

    @stage
    def ions(self) -> Ions | None:
        table = self.inputs.get("calibrant_list")
        if table is None and self.settings.calibrant is None:
            return None
        return ions_of(self.settings.calibrant, table, self.settings.charge)

    @stage
    def _given(self) -> ReferenceTable:
        return known.from_table(self.inputs.get("references"), self.settings.charge)

    @stage
    def _given_on_peaks(self) -> ReferenceTable:
        return known.moved_to_peaks(self._given(), self.peaks())

    @stage
    def named(self) -> ReferenceTable:
        """The references before any matching: those of the table, and the named peaks."""
        peaks = self.peaks()
        table = self._given()
        if table.given and (self.ions() or peaks.has_measured_shapes):
            table = self._given_on_peaks()
        return known.with_named(table, self.settings.named_peaks, peaks, self.ions(), self.settings.charge)

    @stage
    def _start_of_match(self) -> References:
        return starting_references(self.named(), self.peaks(), self.settings.excluded, self.settings.law)

    @stage
    def references(self) -> ReferenceTable:
        """Every reference, with the calibrant's matches."""
        ions = self.ions()
        named = self.named()
        if ions is not None:
            limits = SearchLimits(search_ppm=self.settings.search_ppm, cap_ppm=self.settings.max_window_ppm)
            return with_matches(named, self._start_of_match(), self.peaks(), ions, limits)
        needed = 3 if self.settings.law == "auto" else 2
        if not named.given and len(named.mz) < needed:
            raise MissingInputError(
                f"Name at least {needed} peaks, give the references, or choose a calibrant."
            )
        return named

    @stage
    def selected(self) -> selection.Selection:
        settings = self.settings
        table = self.references()
        return selection.select_references(table, settings.excluded, settings.kept, settings.max_references)

    def chosen_law(self) -> selection.ChosenLaw:
        table = self.references()
        is_active = self.selected().is_active
        positions.check_positions(table, LAWS.get(self.settings.law))
        is_time = positions.is_flight_time(table) or positions.is_flight_time(self.peaks().table)
        return self._law_of(table.position[is_active], table.mz[is_active], is_time)

    @stage
    def _law_of(self, position: Array, mz: Array, is_time: bool) -> selection.ChosenLaw:
        return selection.choose_law(position, mz, self.settings.law, is_time)

    @stage
    def _candidates(self) -> References:
        """The selected references, of which some may still prove to be outliers."""
        peaks = self.peaks()
        table = self.references()
        law = self.chosen_law().law
        positions.check_positions(peaks.table, law)
        every_position = np.concatenate([table.position, peaks.position])
        every_reference = References(
            position=table.position,
            mz=table.mz,
            relative_sd=selection.relative_sd_of(table),
            law=law,
            span=(float(every_position.min()), float(every_position.max())),
        )
        return every_reference.subset(self.selected().rows)

    # The curve

    @stage
    def calibration(self) -> Calibration:
        candidates = self._candidates()
        selected = self.selected()
        outliers = Outliers(rejected=np.zeros(len(candidates), bool))
        if self.settings.reject_outliers:
            outliers = self._outliers(candidates, selected.is_protected[selected.rows])
        status = selected.status.copy()
        status[selected.rows[outliers.rejected]] = "outlier"
        used = candidates.subset(~outliers.rejected)

        fit = self._smooth_fit(used) if len(used) >= FEWEST_POINTS else None
        flight = self._flight_fit(used)
        line = models.flight_curve(used, flight) if flight and flight.has_mass_term else self._line(used)
        curves = {
            "smooth": line if fit is None else self._smooth_curve(used),
            "spline": self._spline(used),
            "polynomial": self._polynomial(used, self._usable_degree(len(used))),
            "linear": line,
        }
        return Calibration(
            position=self.references().position,
            mz=self.references().mz,
            status=status,
            used_rows=selected.rows[~outliers.rejected],
            used=used,
            outliers_remain=outliers.gave_up,
            models=curves,
            curve=curves[self.settings.model],
            fit=fit,
            flight=flight,
        )

    @stage
    def _outliers(self, candidates: References, is_protected: Mask) -> Outliers:
        return find_outliers(candidates, is_protected)

    @stage
    def _smooth_fit(self, used: References) -> SmoothFit:
        return models.smooth_fit(used, self.settings.smoothing)

    @stage
    def _smooth_curve(self, used: References) -> Curve:
        settings = self.settings
        return models.smooth_curve(used, self._smooth_fit(used), settings.smoothing, settings.mass_term)

    @stage
    def _flight_fit(self, used: References) -> FlightFit | None:
        mass_term = self.settings.mass_term
        if mass_term and (used.law.name not in ("tof", "plate") or len(used) < 3):
            raise InputError(
                f"mass_term needs law='tof' and three references, not {used.law.name!r} and {len(used)}.",
                fix={"mass_term": False},
            )
        if used.law.name != "tof" and not mass_term:
            return None
        return fit_flight(used.position, used.mz, used.relative_sd, mass_term)

    @stage
    def _line(self, used: References) -> Curve:
        return models.linear_curve(used)

    @stage
    def _spline(self, used: References) -> Curve:
        return models.spline_curve(used, natural=self.settings.end_conditions == "natural")

    @stage
    def _polynomial(self, used: References, degree: int | None) -> Curve:
        return models.polynomial_curve(used, degree)

    def _usable_degree(self, reference_count: int) -> int | None:
        """Too high a degree is an error only if the polynomial is the model, and not just in the ranking."""
        degree = self.settings.degree
        if degree is None or degree < reference_count:
            return degree
        if self.settings.model == "polynomial":
            raise InputError(
                f"{reference_count} references are too few for degree {degree}. "
                f"Lower it to {reference_count - 1} or less.",
                fix={"degree": None},
            )
        return None

    @stage
    def _counting_noise(self) -> CountingNoise | None:
        calibration = self.calibration()
        if calibration.fit is None:
            return None
        return counting_noise(calibration.fit, self.peaks().intensity_at(calibration.used.position))

    # Using the curve. These take any peaks or spectra, and any `settings` for locks and formulae.

    @stage(keep=0)
    def calibrated_peaks(self, table: InputData, settings: CalibrationSettings) -> CalibratedPeaks:
        calibration = self.calibration()
        peaks = PeakList(table)
        position = peaks.position
        lock = self._lock([peaks.as_scan()], np.zeros(1), settings) if settings.lock_masses else no_lock(1)

        positions.check_positions(table, calibration.used.law)
        masses = calibration.predict(position)
        positions.check_monotonic(table, calibration, masses.mz)
        if np.isfinite(lock.drift_ppm[0]):
            masses = replace(masses, mz=lock.masses(calibration, position, scan=0).mz)
            masses = masses.widened(lock.added_sd_ppm(calibration, position, scan=0))
        weakness_ppm = np.zeros(len(position))
        if "position_error" in table.data:
            masses = masses.widened(positions.position_error_ppm(table, calibration))
        elif peaks.intensity is not None and (noise := self._counting_noise()):
            weakness_ppm = noise.added_sd_ppm(peaks.intensity)
            masses = masses.widened(weakness_ppm)
        return CalibratedPeaks(
            table=table,
            unit=positions.position_unit(calibration, table, self.references()),
            masses=masses,
            is_extrapolated=calibration.extrapolates(position),
            is_in_wide_gap=calibration.is_in_wide_gap(position),
            weakness_ppm=weakness_ppm,
            lock=lock,
            formulae=over_formulae(masses.mz, masses.sd, peaks.intensity, settings)
            if settings.elements
            else {},
        )

    @stage(keep=0)
    def locked_spectra(self, records: xr.Dataset, settings: CalibrationSettings) -> tuple[Spectra, Lock]:
        calibration = self.calibration()
        unit = positions.position_unit(calibration, self.peaks().table, self.references())
        spectra = spectra_on_axis(records, calibration, unit)
        if not settings.lock_masses:
            return spectra, no_lock(records.sizes["record"])
        return spectra, self._lock(spectra.scans_with_locks(settings.charge), spectra.clock, settings)

    @stage(keep=0)
    def corrected(self, spectra: Spectra, lock: Lock) -> xr.Dataset:
        return corrected_records(spectra, self.calibration(), lock)

    def _lock(self, scans: list[Scan | None], clock: Array, settings: CalibrationSettings) -> Lock:
        calibration = self.calibration()
        targets = lock_targets(calibration, settings)
        return lock_scans(calibration, targets, scans, clock, settings.lock_method, settings.lock_scans)

    @stage(keep=0)
    def mz_at(self, position: float) -> float:
        return float(self.calibration().curve.mass(np.array([position], float))[0])

    @stage(keep=0)
    def rough_mz_at(self, position: float) -> float:
        """By the peaks that have been named, while they are too few for a calibration."""
        unit = positions.stated_unit(self.peaks().table)
        return offers.rough_mz(position, self.named(), self.settings.law, unit)

    # What the documents hold

    def raw_profile(self) -> InputData | None:
        """The spectrum from which the peaks were picked, here or by a `PeakShapes`, if there is one."""
        table = self.inputs["peaks"]
        return table if self.peaks().was_profile else profile_behind(table)

    def records_to_export(self) -> xr.Dataset:
        """What the documents put on the corrected axis: the input ``spectra``, or else the peaks as given."""
        if "spectra" in self.inputs:
            return self.inputs["spectra"].data
        profile = self.raw_profile()
        table = profile or self.inputs["peaks"]
        position = table.data["position"]
        spectrum = xr.DataArray(
            table.data["intensity"].values if "intensity" in table.data else np.ones(position.size),
            coords={"position": ("position", position.values, position.attrs)},
            dims="position",
            attrs={"name": table.label, "spectrum_type": "profile" if profile else "centroid"},
        )
        return SPECTRA.read(spectrum, ReadOptions()).data.assign_attrs(source=table.label)
