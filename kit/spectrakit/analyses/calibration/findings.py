"""What a careful colleague would say about a calibration."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from spectrakit.analyses.calibration.curve.calibration import Calibration
from spectrakit.analyses.calibration.curve.laws import looks_calibrated, ppm
from spectrakit.analyses.calibration.curve.models import interior_rms
from spectrakit.analyses.calibration.curve.outliers import FEWEST_TO_TEST
from spectrakit.analyses.calibration.references.table import rounding_of
from spectrakit.analyses.calibration.settings import CalibrationSettings
from spectrakit.chem.formulae import ELECTRON_MASS
from spectrakit.core.findings import Finding
from spectrakit.core.inputs import InputData
from spectrakit.core.wording import counted, listing, significant
from spectrakit.units import is_same_position_unit

_ENOUGH_TO_RANK = 12
_CLEAR_WIN = 1.5
_USELESS_PPM = 1000


def about_peaks(
    calibration: Calibration, peaks: InputData, references: InputData, result: xr.Dataset
) -> Iterator[Finding]:
    units = [table.data["position"].attrs.get("units", "") for table in (peaks, references)]
    if all(units) and not is_same_position_unit(*units):
        message = f"Positions are in {units[0]} in {peaks.label} but in {units[1]} in {references.label}."
        yield Finding("warning", "units_differ", f"{message} Nothing is converted, so give both in one unit.")
    outside = result["extrapolated"].values
    if outside.all():
        low, high = calibration.used.position[[0, -1]]
        message = f"No peak lies between the references (position {low:g} to {high:g})."
        yield Finding(
            "warning", "no_overlap", f"{message} Check that both tables hold the same quantity and unit."
        )
    if outside.any():
        low, high = sorted(calibration.used.mz[[0, -1]])
        yield Finding(
            "warning",
            "extrapolated",
            f"Extrapolated: {counted(int(outside.sum()), 'peak')} outside the references (m/z {low:.2f} to "
            f"{high:.2f}), where nothing checks the curve.",
        )


def about_references(calibration: Calibration, table: InputData, result: xr.Dataset) -> Iterator[Finding]:
    if len(rows := np.flatnonzero(calibration.status == "repeat")):
        yield Finding(
            "info", "repeated_reference", f"{table.locate(rows)}: a repeated reference counts once."
        )
    if len(rows := np.flatnonzero(calibration.status == "outlier")):
        errors = result["loo_error_ppm"].values
        named = listing(
            (f"m/z {calibration.mz[row]:.4f} ({significant(errors[row])} ppm off)" for row in rows), 4
        )
        are_matches = "origin" in table.data and np.all(table.data["origin"].values[rows] == "matched")
        yield Finding(
            "info" if are_matches else "warning",
            "outliers",
            f"Rejected {counted(len(rows), 'reference')} as false: {named}.",
        )
    if spare := int(np.sum(calibration.status == "spare")):
        yield Finding(
            "info", "spare_references", f"max_references leaves {counted(spare, 'reference')} unused."
        )
    offset = calibration.used.position - calibration.used.mz
    # A list of exact masses may be rounded, or be of neutral formulae.
    exact = rounding_of(calibration.used.position) + 2e-6
    if any(np.all(np.abs(offset - k * ELECTRON_MASS) <= exact) for k in (-1, 0, 1)):
        message = "The references' positions equal their exact masses, so nothing is corrected."
        yield Finding("warning", "nothing_to_correct", f"{message} Give the positions as they were measured.")
    elif np.ptp(offset) < 0.1 and abs(offset[0]) > 0.9 and "formula" in table.data:
        message = f"Every position is {offset[0]:+.2f} from its mass. If they are m/z, an adduct is missing"
        yield Finding(
            "warning", "constant_offset", f"{message}: give each ion's whole formula, or an adduct column."
        )
    if np.all(calibration.used.mz == calibration.used.mz.round()):
        message = (
            "Every reference mass is a whole number. Such nominal masses are up to 0.1 % off; give formulae."
        )
        yield Finding("warning", "nominal_masses", message)
    count = len(calibration.used)
    if count == 2:
        message = "Two references fix a line but cannot check it, so the errors are unknown. Add references."
        yield Finding("warning", "no_uncertainty", message)
    elif count <= FEWEST_TO_TEST:
        unchecked = ", and a false reference would go unnoticed" if count < FEWEST_TO_TEST else ""
        message = f"With only {count} references the intervals are rough and cautious{unchecked}."
        yield Finding("warning" if count < 5 else "info", "few_references", message)


def about_model(calibration: Calibration, settings: CalibrationSettings) -> Iterator[Finding]:
    used, curve = calibration.used, calibration.curve
    if settings.model == "smooth" and not curve.is_smooth_fit:
        message = f"{len(used)} references are too few to smooth, so the curve is a {curve.description}."
        yield Finding("info", "simpler_model", message)
    error = significant(curve.loo_rms)
    if looks_calibrated(used.position, used.mz):
        before = interior_rms(ppm(used.position, used.mz))
        if curve.loo_rms >= before:
            yield Finding(
                "warning",
                "no_improvement",
                f"Calibration does not help: left-out references are {error} ppm off, against "
                f"{significant(before)} ppm uncalibrated. Keep the raw values, or use a stiffer model.",
            )
    if curve.loo_rms > _USELESS_PPM:
        message = (
            f"Left-out references are {error} ppm off. Unless that is your resolution, "
            "check them and the law."
        )
        yield Finding("warning", "poor_fit", message)
    name, best = min(calibration.models.items(), key=lambda item: np.nan_to_num(item[1].loo_rms, nan=np.inf))
    if len(used) >= _ENOUGH_TO_RANK and curve.loo_rms > max(_CLEAR_WIN * best.loo_rms, 1e-3):
        yield Finding(
            "info" if settings.model == "smooth" else "warning",
            "better_model",
            f"model={name!r} predicts left-out references clearly better: {significant(best.loo_rms)} "
            f"against {error} ppm.",
        )
