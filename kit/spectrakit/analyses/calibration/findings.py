"""What a careful colleague would say about a calibration."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from spectrakit.analyses.calibration.curve.calibration import Calibration
from spectrakit.analyses.calibration.curve.laws import looks_calibrated, ppm
from spectrakit.analyses.calibration.curve.models import References, interior_rms
from spectrakit.analyses.calibration.curve.outliers import FEWEST_TO_TEST
from spectrakit.analyses.calibration.locks.correction import Lock
from spectrakit.analyses.calibration.reading.positions import claims_to_be_mz, stated_unit
from spectrakit.analyses.calibration.reading.spectra import Spectra
from spectrakit.analyses.calibration.references.known import ReferenceTable
from spectrakit.analyses.calibration.references.table import rounding_of
from spectrakit.analyses.calibration.reporting.formulae import about_formulae
from spectrakit.analyses.calibration.settings import CalibrationSettings
from spectrakit.analyses.calibration.stages import CalibratedPeaks, CalibrationStages
from spectrakit.chem.formulae import ELECTRON_MASS
from spectrakit.core.findings import Finding
from spectrakit.core.inputs import InputData
from spectrakit.core.wording import counted, listing, significant
from spectrakit.numerics.arrays import Array
from spectrakit.units import is_same_position_unit

_ENOUGH_TO_RANK = 12
_CLEAR_WIN = 1.5
#: No model is called better than one whose errors are below this.
_NEGLIGIBLE_PPM = 1e-3
_USELESS_PPM = 1000
_FEWEST_WITHOUT_WARNING = 5
#: The share of the scans in which a lock may have a rival.
_MOST_CONTESTED = 0.2
#: A position that is off its mass by more than this share is no m/z.
_ROUGHEST_MZ = 0.1


def about_calibration(stages: CalibrationStages, result: xr.Dataset) -> Iterator[Finding]:
    """Everything that concerns the curve, in the order of the steps."""
    calibration = stages.calibration()
    references = stages.references()
    ions = stages.ions()
    yield from stages.peaks().findings
    if ions:
        yield from ions.findings
    yield from references.findings
    yield from stages.selected().findings
    yield from stages.chosen_law().findings
    yield from _about_unused(calibration, references, result["loo_error_ppm"].values)
    yield from _about_masses(calibration.used, has_formulae="formula" in references.data)
    yield from _about_count(len(calibration.used))
    yield from _about_model(calibration, stages.settings)
    yield from _about_better_model(calibration, stages.settings, stages.peaks().position)
    if calibration.flight and not calibration.flight.mass_rises_with_time:
        message = "Mass falls as the position rises, so these are no flight times, and k and C are not given."
        yield Finding("warning", "not_flight_times", message)


def about_peaks(
    stages: CalibrationStages, peaks: CalibratedPeaks, result: xr.Dataset, settings: CalibrationSettings
) -> Iterator[Finding]:
    """For the calibration's own peaks or for others, which were calibrated with `settings`."""
    yield from _about_lock(peaks.lock, settings.lock_window_ppm)
    yield from _about_units(peaks.table, stages.references())
    yield from _about_extrapolation(peaks, stages.calibration().used)
    yield from _about_gaps(peaks)
    yield from _about_weak_peaks(peaks)
    if "off_integer" in result and result["off_integer"].values.any():
        flagged = counted(int(result["off_integer"].values.sum()), "peak")
        message = f"off_integer marks {flagged} more than {settings.integer_tolerance:g} u from a whole mass."
        yield Finding("warning", "off_integer", message)
    if peaks.formulae:
        yield from about_formulae(result["formula_count"].values)


def about_spectra(spectra: Spectra, lock: Lock, settings: CalibrationSettings) -> Iterator[Finding]:
    yield from _about_lock(lock, settings.lock_window_ppm)
    if spectra.share_outside:
        label = spectra.records.attrs["source"]
        message = f"{label}: {100 * spectra.share_outside:.2g} % of the points lie outside the references."
        yield Finding("warning", "extrapolated", message)


def about_lost_points(spectra: Spectra, corrected: xr.Dataset) -> Iterator[Finding]:
    lost = len(spectra.position) - corrected.sizes["point"]
    if lost:
        message = f"Left out {lost} points so far out that the curve gives them no m/z."
        yield Finding("warning", "points_left_out", message)


def _about_unused(calibration: Calibration, table: InputData, loo_error_ppm: Array) -> Iterator[Finding]:
    if calibration.outliers_remain:
        message = "Over a fifth of the references look false, so some of them remain. Check their assignment."
        yield Finding("warning", "too_many_outliers", message)
    repeats = np.flatnonzero(calibration.status == "repeat")
    if len(repeats):
        message = f"{table.locate(repeats)}: a repeated reference counts once."
        yield Finding("info", "repeated_reference", message)
    outliers = np.flatnonzero(calibration.status == "outlier")
    if len(outliers):
        named = [
            f"m/z {calibration.mz[row]:.4f} ({significant(loo_error_ppm[row])} ppm off)" for row in outliers
        ]
        are_matches = "origin" in table.data and np.all(table.data["origin"].values[outliers] == "matched")
        message = f"Rejected {counted(len(outliers), 'reference')} as false: {listing(named, 4)}."
        yield Finding("info" if are_matches else "warning", "outliers", message)
    spare = int(np.sum(calibration.status == "spare"))
    if spare:
        message = f"max_references leaves {counted(spare, 'reference')} unused."
        yield Finding("info", "spare_references", message)


def _about_masses(used: References, has_formulae: bool) -> Iterator[Finding]:
    """References that cannot be what the user meant."""
    offset = used.position - used.mz
    # A list of exact masses may be rounded, or be of neutral formulae.
    tolerance = rounding_of(used.position) + 2e-6
    are_exact = any(
        np.all(np.abs(offset - electrons * ELECTRON_MASS) <= tolerance) for electrons in (-1, 0, 1)
    )
    # The lightest adduct, a proton, adds 1 u to every mass.
    is_like_adduct = np.ptp(offset) < 0.1 and abs(offset[0]) > 0.9
    if are_exact:
        message = (
            "The references' positions equal their exact masses, so nothing is corrected. Give the "
            "positions as they were measured."
        )
        yield Finding("warning", "nothing_to_correct", message)
    elif is_like_adduct and has_formulae:
        message = (
            f"Every position is {offset[0]:+.2f} from its mass. If they are m/z, an adduct is missing: "
            "give each ion's whole formula, or an adduct column."
        )
        yield Finding("warning", "constant_offset", message)
    if np.all(used.mz == used.mz.round()):
        message = (
            "Every reference mass is a whole number. Such nominal masses are up to 0.1 % off; give formulae."
        )
        yield Finding("warning", "nominal_masses", message)


def _about_count(count: int) -> Iterator[Finding]:
    if count == 2:
        message = "Two references fix a line but cannot check it, so the errors are unknown. Add references."
        yield Finding("warning", "no_uncertainty", message)
    elif count <= FEWEST_TO_TEST:
        unchecked = ", and a false reference would go unnoticed" if count < FEWEST_TO_TEST else ""
        message = f"With only {count} references the intervals are rough and cautious{unchecked}."
        yield Finding("warning" if count < _FEWEST_WITHOUT_WARNING else "info", "few_references", message)


def _about_model(calibration: Calibration, settings: CalibrationSettings) -> Iterator[Finding]:
    used = calibration.used
    curve = calibration.curve
    if settings.model == "smooth" and not curve.is_smooth_fit:
        message = f"{len(used)} references are too few to smooth, so the curve is a {curve.description}."
        yield Finding("info", "simpler_model", message)
    error = significant(curve.loo_rms)
    if looks_calibrated(used.position, used.mz):
        uncalibrated = interior_rms(ppm(used.position, used.mz))
        if curve.loo_rms >= uncalibrated:
            message = (
                f"Calibration does not help: left-out references are {error} ppm off, against "
                f"{significant(uncalibrated)} ppm uncalibrated. Keep the raw values, or use a stiffer model."
            )
            yield Finding("warning", "no_improvement", message)
    if curve.loo_rms > _USELESS_PPM:
        message = (
            f"Left-out references are {error} ppm off. Unless that is your resolution, "
            "check them and the law."
        )
        yield Finding("warning", "poor_fit", message)


def _about_better_model(
    calibration: Calibration, settings: CalibrationSettings, peak_position: Array
) -> Iterator[Finding]:
    curves = calibration.models
    best_name = min(curves, key=lambda name: np.nan_to_num(curves[name].loo_rms, nan=np.inf))
    best = curves[best_name]
    error = calibration.curve.loo_rms
    is_clear_win = error > max(_CLEAR_WIN * best.loo_rms, _NEGLIGIBLE_PPM)
    if len(calibration.used) < _ENOUGH_TO_RANK or not is_clear_win:
        return
    fix: dict[str, object] = {"model": best_name}
    if best_name == "polynomial" and (settings.degree or 0) >= len(calibration.used):
        fix["degree"] = None  # as in the ranking
    if len(calibration.faulty_positions(best, peak_position, best.mass(peak_position))):
        fix = {}  # That model would be refused.
    message = (
        f"model={best_name!r} predicts left-out references clearly better: {significant(best.loo_rms)} "
        f"against {significant(error)} ppm."
    )
    yield Finding("info" if settings.model == "smooth" else "warning", "better_model", message, fix=fix)


def _about_units(peaks: InputData, references: ReferenceTable) -> Iterator[Finding]:
    peak_unit = stated_unit(peaks)
    reference_unit = stated_unit(references)
    if peak_unit and reference_unit and not is_same_position_unit(peak_unit, reference_unit):
        message = (
            f"Positions are in {peak_unit} in {peaks.label} but in {reference_unit} in {references.label}. "
            "Nothing is converted, so give both in one unit."
        )
        yield Finding("warning", "units_differ", message)
    if claims_to_be_mz(peaks) and _are_on_another_axis(references, peaks):
        message = (
            f"{peaks.label} gives m/z, but the positions in {references.label} are far from their masses. "
            "Each m/z was taken for such a position, so give the peaks' own positions instead."
        )
        yield Finding("warning", "mz_as_position", message)


def _are_on_another_axis(references: ReferenceTable, peaks: InputData) -> bool:
    """Whether the references' positions are no m/z, not even roughly, and were not read off these peaks."""
    if references.given is None or claims_to_be_mz(references.given):
        return False
    are_far = np.any(np.abs(references.position / references.mz - 1) > _ROUGHEST_MZ)
    are_peaks = np.isin(references.position, peaks.data["position"].values)
    return bool(are_far and not are_peaks.all())


def _about_extrapolation(peaks: CalibratedPeaks, used: References) -> Iterator[Finding]:
    if peaks.is_extrapolated.all():
        low, high = used.position[[0, -1]]
        message = (
            f"No peak lies between the references (position {low:g} to {high:g}). Check that both tables "
            "hold the same quantity and unit."
        )
        yield Finding("warning", "no_overlap", message)
    if peaks.is_extrapolated.any():
        message = (
            f"Extrapolated: {counted(int(peaks.is_extrapolated.sum()), 'peak')} outside the references "
            f"(m/z {used.mz.min():.2f} to {used.mz.max():.2f}), where nothing checks the curve."
        )
        yield Finding("warning", "extrapolated", message)


def _about_gaps(peaks: CalibratedPeaks) -> Iterator[Finding]:
    mz = peaks.masses.mz[peaks.is_in_wide_gap]
    if len(mz):
        message = (
            f"A wide gap in the references holds {counted(len(mz), 'peak')} (m/z {mz.min():.2f} to "
            f"{mz.max():.2f}). Nothing checks the curve there, so the errors may be too small."
        )
        yield Finding("warning", "reference_gap", message)


def _about_weak_peaks(peaks: CalibratedPeaks) -> Iterator[Finding]:
    count = int(np.count_nonzero(peaks.weakness_ppm))
    if count:
        message = (
            f"The errors of {counted(count, 'weak peak')} include up to "
            f"{significant(peaks.weakness_ppm.max())} ppm for counting noise, as the references suggest."
        )
        yield Finding("info", "weak_peaks", message)


def _about_lock(lock: Lock, window_ppm: float) -> Iterator[Finding]:
    if lock.absent_mz:
        masses = listing((f"{mz:.4f}" for mz in lock.absent_mz), last="or")
        message = f"No peak stays within {window_ppm:g} ppm of the lock mass {masses}."
        if lock.method is None:
            message += " Nothing is locked."
        yield Finding("warning", "no_lock", message)
    if lock.method is None:
        return
    least = significant(lock.drift_ppm.min(), 3)
    most = significant(lock.drift_ppm.max(), 3)
    drift = least if least == most else f"{least} to {most}"
    message = (
        f"The lock masses read {drift} ppm off, which a {lock.method} corrects. A quarter of that is added "
        "to the errors, since drift differs along a spectrum."
    )
    yield Finding("info", "locked", message)
    if lock.lacking_scans:
        message = (
            f"A lock is missing from {counted(lock.lacking_scans, 'scan')}, whose correction is taken from "
            "the others."
        )
        yield Finding("warning", "lock_missing", message)
    if lock.contested_share > _MOST_CONTESTED:
        message = (
            "Another peak within lock_window_ppm could be the lock. Narrow the window, or choose another "
            "lock."
        )
        yield Finding("warning", "lock_ambiguous", message)
