"""The variables of a calibration's result."""

import numpy as np
import xarray as xr

from spectrakit.analyses.calibration.curve.calibration import Calibration
from spectrakit.analyses.calibration.curve.laws import ppm
from spectrakit.analyses.calibration.curve.spline import Spline
from spectrakit.analyses.calibration.locks.correction import Lock
from spectrakit.analyses.calibration.reporting.flight import flight_constants
from spectrakit.analyses.calibration.reporting.peak_columns import comparison, integer_flags, mass_defects
from spectrakit.analyses.calibration.settings import CalibrationSettings
from spectrakit.analyses.calibration.stages import CalibratedPeaks
from spectrakit.core.coordinates import with_axes
from spectrakit.core.inputs import InputData
from spectrakit.core.results import Variables, flag_variable, variable

_GRID_POINTS = 400
#: What a row can be selected by.
_AXES = (
    "position",
    "label",
    "reference_position",
    "reference_formula",
    "reference_label",
    "curve_position",
    "scan_time",
)


def as_result(variables: Variables) -> xr.Dataset:
    """The Dataset, with its natural axes as coordinates."""
    return with_axes(xr.Dataset(variables), _AXES)


def over_peaks(peaks: CalibratedPeaks, settings: CalibrationSettings) -> Variables:
    """All that is known of the peaks, in input order."""
    data = peaks.table.data
    mz = peaks.masses.mz
    half_width = 1e-6 * mz * peaks.masses.interval_ppm
    variables = {}
    if "label" in data:
        variables["label"] = variable("peak", data["label"], "1", "peak's name")
    variables |= {
        "position": variable("peak", data["position"].values, peaks.unit, "position"),
        "mz": variable("peak", mz, "u", "m/z"),
        "mz_error": variable("peak", peaks.masses.sd, "u", "standard deviation of m/z"),
        "mz_error_ppm": variable("peak", peaks.masses.sd_ppm, "ppm", "relative standard deviation of m/z"),
        "mz_low": variable("peak", mz - half_width, "u", "lower end of the 95 % interval"),
        "mz_high": variable("peak", mz + half_width, "u", "upper end of the 95 % interval"),
        "extrapolated": variable("peak", peaks.is_extrapolated, "1", "outside the references used"),
    }
    if "intensity" in data:
        unit = data["intensity"].attrs.get("units", "arb. unit")
        variables["intensity"] = variable("peak", data["intensity"], unit, "intensity")
    drift_ppm = peaks.lock.drift_ppm[0]
    if np.isfinite(drift_ppm):
        variables["lock_drift_ppm"] = variable((), drift_ppm, "ppm", "the locks' error before locking")
    if "comparison_mz" in data:
        variables |= comparison(mz, data["comparison_mz"].values)
    if settings.integer_tolerance is not None:
        variables |= integer_flags(mz, settings.integer_tolerance)
    variables |= peaks.formulae
    if settings.elements or settings.kendrick_base:
        variables |= mass_defects(mz, settings.kendrick_base or "CH2")
    rows_of_code = {"extrapolated": peaks.is_extrapolated, "reference_gap": peaks.is_in_wide_gap}
    if "off_integer" in variables:
        rows_of_code["off_integer"] = np.asarray(variables["off_integer"].values, bool)
    variables["flag"] = flag_variable("peak", len(mz), rows_of_code)
    return variables


def of_curve(calibration: Calibration, references: InputData, unit: str) -> Variables:
    """The references, the models and the chosen curve. `unit` is that of position."""
    return (
        _over_references(calibration, references, unit)
        | flight_constants(calibration, unit)
        | _over_candidates(calibration)
        | _over_intervals(calibration, unit)
        | _over_grid(calibration, unit)
        | _scalars(calibration)
    )


def over_scans(records: xr.Dataset, lock: Lock) -> Variables:
    """What happens to each scan of the spectra. Their points are in the documents."""
    return {
        "scan_time": variable("scan", records["time"], "s", "retention time"),
        "scan_points": variable("scan", records["point_count"], "1", "points in the scan"),
        "lock_found": variable("scan", lock.has_every_lock, "1", "the scan has every lock"),
        "scan_drift_ppm": variable("scan", lock.drift_ppm, "ppm", "the locks' error before locking"),
    }


def _over_references(calibration: Calibration, table: InputData, unit: str) -> Variables:
    position = calibration.position
    mz = calibration.mz
    residual = ppm(calibration.curve.mass(position), mz)
    # A reference that the fit did not see is already left out.
    loo_error = residual.copy()
    loo_error[calibration.used_rows] = calibration.curve.loo_ppm
    law_residual = ppm(calibration.models["linear"].mass(position), mz)
    names = {
        f"reference_{name}": variable("reference", table.data[name], "1", f"reference's {name}")
        for name in ("label", "formula", "origin")
        if name in table.data
    }
    return names | {
        "reference_position": variable("reference", position, unit, "reference's position"),
        "reference_mz": variable("reference", mz, "u", "reference's exact m/z"),
        "loo_error_ppm": variable(
            "reference", loo_error, "ppm", "error when predicted from the other references"
        ),
        "residual_ppm": variable("reference", residual, "ppm", "error of the fitted curve"),
        "law_residual_ppm": variable("reference", law_residual, "ppm", "error of the bare law"),
        "used": variable("reference", calibration.status == "used", "1", "the curve rests on this reference"),
        "status": variable("reference", calibration.status, "1", "used, outlier, excluded, repeat or spare"),
    }


def _over_candidates(calibration: Calibration) -> Variables:
    curves = calibration.models.values()
    errors = np.array([curve.loo_rms for curve in curves])
    better_models = np.sum(errors[None, :] < errors[:, None], axis=1)
    rank = np.where(np.isnan(errors), np.nan, 1 + better_models)
    return {
        "candidate": variable("candidate", list(calibration.models), "1", "model"),
        "candidate_curve": variable(
            "candidate", [curve.description for curve in curves], "1", "curve fitted"
        ),
        "candidate_loo_ppm": variable("candidate", errors, "ppm", "RMS leave-one-out error"),
        "candidate_rank": variable("candidate", rank, "1", "place by that error; 1 is best"),
    }


def _over_intervals(calibration: Calibration, unit: str) -> Variables:
    """The coefficients of Jardim's equation 16, if the curve is that spline."""
    spline = calibration.curve.mass
    if not isinstance(spline, Spline):
        return {}
    c1, c2, c3, c4 = spline.coefficients
    return {
        "interval_start": variable("interval", spline.knots[:-1], unit, "knot that starts the interval"),
        "interval_end": variable("interval", spline.knots[1:], unit, "knot that ends the interval"),
        "c1": variable("interval", c1, f"u/{unit}^3", "spline coefficient of (end − x)³"),
        "c2": variable("interval", c2, f"u/{unit}^3", "spline coefficient of (x − start)³"),
        "c3": variable("interval", c3, f"u/{unit}", "spline coefficient of (end − x)"),
        "c4": variable("interval", c4, f"u/{unit}", "spline coefficient of (x − start)"),
    }


def _over_grid(calibration: Calibration, unit: str) -> Variables:
    """The curve itself, for figures."""
    position = np.linspace(*calibration.used.span, _GRID_POINTS)
    curve = calibration.predict(position)
    law_error = ppm(calibration.models["linear"].mass(position), curve.mz)
    return {
        "curve_position": variable("grid", position, unit, "position along the curve"),
        "curve_mz": variable("grid", curve.mz, "u", "m/z along the curve"),
        "curve_interval_ppm": variable("grid", curve.interval_ppm, "ppm", "half-width of the 95 % interval"),
        "curve_law_ppm": variable("grid", law_error, "ppm", "the bare law less the curve"),
    }


def _scalars(calibration: Calibration) -> Variables:
    curve = calibration.curve
    return {
        "loo_rms_ppm": variable((), curve.loo_rms, "ppm", "RMS leave-one-out error, without the two ends"),
        "covered_mz_min": variable((), calibration.used.mz.min(), "u", "the lightest reference used"),
        "covered_mz_max": variable((), calibration.used.mz.max(), "u", "the heaviest reference used"),
        "law_used": variable((), calibration.used.law.name, "1", "instrument law"),
        "curve_used": variable((), curve.description, "1", "curve fitted"),
    }
