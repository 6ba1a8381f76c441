"""The variables of a calibration's result."""

from dataclasses import replace

import numpy as np
import xarray as xr

from spectrakit.analyses.calibration.curve.calibration import Calibration
from spectrakit.analyses.calibration.curve.comparison import compare
from spectrakit.analyses.calibration.curve.laws import ppm
from spectrakit.analyses.calibration.curve.spline import Spline
from spectrakit.analyses.calibration.locks.correction import Lock
from spectrakit.core.inputs import InputData
from spectrakit.core.results import Variables, variable
from spectrakit.numerics.arrays import Array

_GRID_POINTS = 400


def position_unit(calibration: Calibration, *tables: InputData) -> str:
    stated = [unit for table in tables if (unit := table.data["position"].attrs.get("units"))]
    if stated:
        return str(stated[0])
    is_mass = calibration.used.law.name == "mz" and np.allclose(
        calibration.used.position, calibration.used.mz, 0.01
    )
    return "u" if is_mass else "arb. unit"


def over_peaks(calibration: Calibration, peaks: InputData, unit: str, lock: Lock) -> Variables:
    data = peaks.data
    position = data["position"].values
    found = calibration.predict_peaks(peaks)
    if is_locked := bool(np.isfinite(lock.drift_ppm[0])):
        found = replace(found, mz=lock.applied(calibration, position, 0)[0])
        found = found.widened(lock.added_ppm(calibration, position, 0))
    if "position_error" in data:
        found = found.widened(_own_error_ppm(calibration, peaks))
    mz, half_width = found.mz, 1e-6 * found.mz * found.interval_ppm
    variables = {"label": variable("peak", data["label"], "1", "peak's name")} if "label" in data else {}
    variables |= {
        "position": variable("peak", position, unit, "position"),
        "mz": variable("peak", mz, "u", "m/z"),
        "mz_error": variable("peak", 1e-6 * mz * found.sd_ppm, "u", "standard deviation of m/z"),
        "mz_error_ppm": variable("peak", found.sd_ppm, "ppm", "relative standard deviation of m/z"),
        "mz_low": variable("peak", mz - half_width, "u", "lower end of the 95 % interval"),
        "mz_high": variable("peak", mz + half_width, "u", "upper end of the 95 % interval"),
        "extrapolated": variable(
            "peak", calibration.extrapolates(position), "1", "outside the references used"
        ),
    }
    if "intensity" in data:
        intensity = data["intensity"]
        variables["intensity"] = variable(
            "peak", intensity, intensity.attrs.get("units", "arb. unit"), "intensity"
        )
    if is_locked:
        variables["lock_drift_ppm"] = variable(
            (), lock.drift_ppm[0], "ppm", "the locks' error before locking"
        )
    if "comparison_mz" in data:
        variables |= _comparison(data["comparison_mz"].values, mz)
    return variables


def _own_error_ppm(calibration: Calibration, peaks: InputData) -> Array:
    position, error = peaks.data["position"].values, peaks.data["position_error"]
    size = np.abs(np.nan_to_num(error.values))
    if error.attrs.get("units") == "ppm":
        return np.asarray(size, float)
    mass = calibration.curve.mass
    return np.nan_to_num(np.abs(ppm(mass(position + size), mass(position))))


def _comparison(other: Array, mz: Array) -> Variables:
    found = compare(mz, other)
    return {
        "comparison_mz": variable("peak", other, "u", "m/z by the other method"),
        "comparison_difference": variable("peak", 1e3 * (other - mz), "mu", "the other m/z less this one"),
        "comparison_mean": variable((), found.mean, "mu", "mean difference from the other method"),
        "comparison_mean_error": variable((), found.mean_error, "mu", "standard error of that mean"),
        "comparison_sd": variable((), found.sd, "mu", "sample standard deviation of the differences"),
        "comparison_robust_sd": variable((), found.robust_sd, "mu", "the same, unmoved by a few wild rows"),
    }


def over_references(calibration: Calibration, table: InputData, unit: str) -> Variables:
    position, mz = calibration.position, calibration.mz
    residual = ppm(calibration.curve.mass(position), mz)
    # A reference that the fit did not see is already left out.
    left_out = residual.copy()
    left_out[calibration.used_rows] = calibration.curve.loo_ppm
    bare = ppm(calibration.models["linear"].mass(position), mz)
    variables = {
        f"reference_{name}": variable("reference", table.data[name], "1", f"reference's {name}")
        for name in ("label", "formula", "origin")
        if name in table.data
    }
    return variables | {
        "reference_position": variable("reference", position, unit, "reference's position"),
        "reference_mz": variable("reference", mz, "u", "reference's exact m/z"),
        "loo_error_ppm": variable(
            "reference", left_out, "ppm", "error when predicted from the other references"
        ),
        "residual_ppm": variable("reference", residual, "ppm", "error of the fitted curve"),
        "law_residual_ppm": variable("reference", bare, "ppm", "error of the bare law"),
        "used": variable("reference", calibration.status == "used", "1", "the curve rests on this reference"),
        "status": variable("reference", calibration.status, "1", "used, outlier, excluded, repeat or spare"),
    }


def over_grid(calibration: Calibration, unit: str) -> Variables:
    """The curve itself, for figures."""
    position = np.linspace(*calibration.used.span, _GRID_POINTS)
    found = calibration.predict(position)
    mz = found.mz
    bare = ppm(calibration.models["linear"].mass(position), mz)
    return {
        "curve_position": variable("grid", position, unit, "position along the curve"),
        "curve_mz": variable("grid", mz, "u", "m/z along the curve"),
        "curve_interval_ppm": variable("grid", found.interval_ppm, "ppm", "half-width of the 95 % interval"),
        "curve_law_ppm": variable("grid", bare, "ppm", "the bare law less the curve"),
    }


def over_scans(records: xr.Dataset, lock: Lock) -> Variables:
    """What happens to each scan of the spectra. Their points are in the exports."""
    return {
        "scan_time": variable("scan", records["time"], "s", "retention time"),
        "scan_points": variable("scan", records["point_count"], "1", "points in the scan"),
        "lock_found": variable("scan", lock.found, "1", "the scan has every lock"),
        "scan_drift_ppm": variable("scan", lock.drift_ppm, "ppm", "the locks' error before locking"),
    }


def over_candidates(calibration: Calibration) -> Variables:
    models = calibration.models
    errors = np.array([curve.loo_rms for curve in models.values()])
    place = np.where(np.isnan(errors), np.nan, 1 + np.sum(errors[None, :] < errors[:, None], axis=1))
    return {
        "candidate": variable("candidate", list(models), "1", "model"),
        "candidate_curve": variable(
            "candidate", [c.description for c in models.values()], "1", "curve fitted"
        ),
        "candidate_loo_ppm": variable("candidate", errors, "ppm", "RMS leave-one-out error"),
        "candidate_rank": variable("candidate", place, "1", "place by that error; 1 is best"),
    }


def over_intervals(calibration: Calibration, unit: str) -> Variables:
    """The coefficients of the thesis's equation 16, if the curve is its spline."""
    spline = calibration.curve.mass
    if not isinstance(spline, Spline):
        return {}
    powers = {"c1": "^3", "c2": "^3", "c3": "", "c4": ""}
    terms = ["(end − x)³", "(x − start)³", "(end − x)", "(x − start)"]
    return {
        "interval_start": variable("interval", spline.knots[:-1], unit, "knot that starts the interval"),
        "interval_end": variable("interval", spline.knots[1:], unit, "knot that ends the interval"),
    } | {
        name: variable("interval", values, f"u/{unit}{power}", f"spline coefficient of {term}")
        for (name, power), term, values in zip(powers.items(), terms, spline.coefficients, strict=True)
    }


def scalars(calibration: Calibration) -> Variables:
    curve = calibration.curve
    return {
        "loo_rms_ppm": variable((), curve.loo_rms, "ppm", "RMS leave-one-out error, without the two ends"),
        "covered_mz_min": variable((), calibration.used.mz.min(), "u", "the lightest reference used"),
        "covered_mz_max": variable((), calibration.used.mz.max(), "u", "the heaviest reference used"),
        "law_used": variable((), calibration.used.law.name, "1", "instrument law"),
        "curve_used": variable((), curve.description, "1", "curve fitted"),
    }
