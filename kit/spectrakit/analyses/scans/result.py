"""Name the stages' arrays, and turn points into frequencies."""

import numpy as np

from spectrakit.analyses.scans.stages import Stages
from spectrakit.core.results import Variables, variable
from spectrakit.numerics.arrays import Array, Mask

_EDGE_WIDTHS = 2


def relative_unit(stages: Stages) -> str:
    if stages.has_fringes:
        return stages.settings.frequency_unit if stages.is_scaled else "fringe"
    return stages.raw.x_unit or (stages.settings.frequency_unit if stages.is_scaled else "sample")


def axis_unit(stages: Stages) -> str:
    has_new_unit = stages.calibration.scale and not stages.is_scaled
    return stages.settings.frequency_unit if has_new_unit else relative_unit(stages)


def is_absolute(stages: Stages) -> bool:
    return stages.calibration.scale is not None or (stages.is_scaled and not stages.has_fringes)


def rising(stages: Stages) -> slice:
    return slice(None, None, 1 if stages.step > 0 else -1)


def over_frequency(stages: Stages) -> Variables:
    order, unit, spectra = rising(stages), stages.raw.signal_unit, stages.spectra
    count, average = stages.stack.average.count, spectra.rows[0]
    error = spectra.noise * np.sqrt(count[count > 0].mean() / np.where(count > 0, count, np.nan))
    frequency = stages.frequency_at(np.arange(len(average), dtype=float))
    axis_name = "frequency" if is_absolute(stages) else "relative frequency"
    what = "1 − T" if stages.raw.is_absorptance else "signal"
    columns = {
        "frequency": (frequency, axis_unit(stages), axis_name),
        "average": (average, unit, f"average {what}"),
        "average_error": (error, unit, "noise of the average"),
        "smoothed": (stages.smooth[0], unit, "smoothed average"),
        "sharpened": (
            stages.sharpened.spectrum,
            unit,
            "deconvolved average, or without iterations the smoothed",
        ),
        "residual": (average - stages.sharpened.blurred, unit, "average less the sharpened blurred again"),
        "subtracted": (spectra.baseline, unit, "baseline that was taken away"),
        "scans_covering": (count, "1", "scans that have a value here"),
    }
    return {name: variable("frequency", values[order], *about) for name, (values, *about) in columns.items()}


def over_lines(stages: Stages) -> Variables:
    lines, fits, scale = stages.sharpened.lines, stages.sharpened.fits, stages.calibration.scale
    unit, signal, step = axis_unit(stages), stages.raw.signal_unit, abs(stages.step)
    points = np.arange(len(stages.relative))
    relative = np.interp(lines.place, points, stages.relative)
    axis_error = np.hypot(scale.error(relative) if scale else 0, step * stages.ruler_error)
    own_error = np.fmax(fits.errors[1], lines.disagreement)
    used = stages.calibration.relative[np.isfinite(stages.calibration.relative)]
    reach = stages.width * stages.rulers.step * stages.factor
    outside = (relative < used.min(initial=np.inf) - reach) | (relative > used.max(initial=-np.inf) + reach)
    gaps = np.r_[-1, np.flatnonzero(~np.isfinite(stages.spectra.rows[0])), len(points)]
    after = np.searchsorted(gaps, lines.place)
    clearance = np.minimum(gaps[after] - lines.place, lines.place - gaps[after - 1])
    area_unit = unit if signal == "1" else f"{signal} {unit}"
    columns: dict[str, tuple[Array | Mask, str, str]] = {
        "line_position": (stages.frequency_at(lines.place), unit, "top of the sharpened peak"),
        "line_position_error": (
            np.hypot(step * own_error, axis_error),
            unit,
            "from noise, blends and the axis",
        ),
        "line_height": (lines.height, signal, "height of the sharpened peak"),
        "line_width": (step * lines.width, unit, "FWHM of the sharpened peak, which is not physical"),
        "confirmed": (lines.confirmed, "1", "both half-averages have it"),
        "near_edge": (clearance < _EDGE_WIDTHS * stages.width, "1", "within two widths of an end or a gap"),
        "extrapolated": (outside & bool(scale), "1", "beyond the references"),
        "line_relative": (relative, relative_unit(stages), "position before calibration"),
        "fit_area": (step * fits.values[0], area_unit, "area, fitted to the average"),
        "fit_area_error": (step * fits.errors[0], area_unit, "its standard deviation"),
        "fit_fwhm": (step * fits.values[2], unit, "FWHM, fitted to the average"),
        "fit_fwhm_error": (step * fits.errors[2], unit, "its standard deviation"),
        "fit_centre": (stages.frequency_at(fits.values[1]), unit, "position, fitted to the average"),
        "fit_centre_error": (np.hypot(step * fits.errors[1], axis_error), unit, "its standard deviation"),
    }
    order = rising(stages)
    return {name: variable("line", values[order], *about) for name, (values, *about) in columns.items()}


def over_scans(stages: Stages) -> Variables:
    stack, scans, unit = stages.stack, stages.whole.scans, stages.raw.signal_unit
    used = [each.scan.number - 1 for each in stack.scans]
    shift, residual, counted = np.full((3, len(scans)), np.nan)
    shift[used], residual[used] = stack.shifts * stages.step, stack.average.residuals
    for scan, numbering in zip(stages.raw.scans, stages.fringes.numberings, strict=False):
        counted[scan.number - 1] = len(numbering.places)
    noise = stack.average.noise_after if len(used) > 1 else np.array([stages.spectra.noise])
    return {
        "scan_number": variable("scan", np.arange(1, len(scans) + 1), "1", "its place in the input, from 1"),
        "scan_name": variable("scan", [each.name for each in scans], "1", "its name in the input"),
        "used": variable("scan", np.isin(np.arange(len(scans)), used), "1", "part of the average"),
        "scan_shift": variable("scan", shift, axis_unit(stages), "shift that aligns it with the first"),
        "scan_residual": variable("scan", residual, unit, "RMS difference from the other scans"),
        "fringes_used": variable("scan", counted, "1", "fringes of its ruler"),
        "averaged": variable("averaged", np.arange(1, len(used) + 1), "1", "scans averaged"),
        "noise_after": variable(
            "averaged", noise * stages.spectra.noise / (noise[-1] or 1), unit, "their noise"
        ),
    }


def over_references(stages: Stages) -> Variables:
    calibration, unit = stages.calibration, axis_unit(stages)
    scale, relative = calibration.scale, calibration.relative
    residual = calibration.known - scale(relative) if scale else relative
    matched = residual[np.isfinite(residual)]
    is_fitted = scale is not None and len(matched) > 1
    rms = np.sqrt(np.mean(matched**2)) if scale and len(matched) > len(scale.coefficients) else np.nan
    fsr = error = np.nan
    if scale and is_fitted and stages.has_fringes:
        fsr, error = stages.factor * np.array([abs(scale.coefficients[1]), np.sqrt(scale.covariance[1, 1])])
    known_unit = unit if scale or stages.is_scaled else stages.settings.frequency_unit
    return {
        "reference_frequency": variable("reference", calibration.known, known_unit, "known frequency"),
        "reference_relative": variable(
            "reference", relative, relative_unit(stages), "its peak before calibration"
        ),
        "reference_residual": variable("reference", residual, unit, "known less calibrated"),
        "calibration_rms": variable((), rms, unit, "RMS residual of the references"),
        "fitted_fsr": variable((), fsr, unit, "free spectral range by the references"),
        "fitted_fsr_error": variable((), error, unit, "its standard deviation"),
    }


def scalars(stages: Stages) -> Variables:
    noise, after, unit = stages.spectra.noise, stages.stack.average.noise_after, axis_unit(stages)
    reduction = 1.0 if len(after) == 1 else after[0] / (after[-1] or np.nan)
    return {
        "noise": variable((), noise, stages.raw.signal_unit, "noise of the average"),
        "noise_reduction": variable((), reduction, "1", "noise of one scan over that of the average"),
        "signal_to_noise": variable(
            (), _height(stages) / (noise or np.nan), "1", "tallest line over the noise"
        ),
        "used_fwhm": variable((), stages.width * abs(stages.step), unit, "instrument's line width"),
        "measured_fwhm": variable(
            (), stages.stack.width * abs(stages.step), unit, "FWHM of the narrow lines"
        ),
        "is_absolute": variable((), is_absolute(stages), "1", "whether frequencies are absolute"),
    }


def _height(stages: Stages) -> float:
    smooth = stages.smooth[0]
    return float(np.nanmax(smooth) - max(np.nanmin(smooth), 0))
