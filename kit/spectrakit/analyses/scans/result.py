"""Label the stages' arrays, and turn points into frequencies."""

from collections.abc import Iterable

import numpy as np
import xarray as xr

from spectrakit.analyses.scans.methods.lines import distance_to_gap
from spectrakit.analyses.scans.stages import ScanStages
from spectrakit.core.coordinates import with_axes
from spectrakit.core.findings import Finding
from spectrakit.core.results import Variables, flag_variable, variable
from spectrakit.numerics.arrays import Array, Indices, Mask

#: Within so many line widths of an end or a gap, deconvolution is not to be trusted.
_EDGE_WIDTHS = 2
#: A line that is so many errors wider than the instrument's profile has a width of its own.
_BROAD_ERRORS = 3
#: Saturation and a wrong shape enter the areas' errors once they are so many of their own errors.
_SUSPECT_ERRORS = 1.5
#: The share of the area that a fit misses, for each unit by which the Lorentzian fraction is wrong.
_AREA_PER_FRACTION = 0.25
#: Lines above this share of the tallest are flagged when there is saturation.
_TALL = 0.5


def labelled_result(stages: ScanStages) -> xr.Dataset:
    """The result of a `ScanEnhancement`."""
    variables = (
        _over_lines(stages)
        | _over_frequency(stages)
        | _over_scans(stages)
        | _over_scans_averaged(stages)
        | _over_references(stages)
        | _scalars(stages)
    )
    return with_axes(xr.Dataset(variables), ["scan_number", "scan_name", "reference_frequency"])


def with_flags(result: xr.Dataset, stages: ScanStages, findings: Iterable[Finding]) -> xr.Dataset:
    """The result with ``flag``, which names for each line those of the warnings that concern it."""
    lines_of_code = {
        "baseline_not_zero": stages.is_made_of_baseline()[stages.rising],
        "saturated": stages.fitted_lines().relative_height[stages.rising] > _TALL,
        "lines_unconfirmed": ~result["confirmed"].values,
        "extrapolated": result["extrapolated"].values,
    }
    warned = {finding.code for finding in findings if finding.level == "warning"}
    flagged = {code: lines for code, lines in lines_of_code.items() if code in warned}
    return result.assign(flag=flag_variable("line", result.sizes["line"], flagged))


def _relative_unit(stages: ScanStages) -> str:
    if stages.has_fringes:
        return stages.settings.frequency_unit if stages.is_scaled else "fringe"
    if stages.raw().x_unit:
        return stages.raw().x_unit
    return stages.settings.frequency_unit if stages.is_scaled else "sample"


def _axis_unit(stages: ScanStages) -> str:
    has_unit_of_references = stages.calibration().scale is not None and not stages.is_scaled
    return stages.settings.frequency_unit if has_unit_of_references else _relative_unit(stages)


def _over_frequency(stages: ScanStages) -> Variables:
    def column(values: Array | Indices, units: str, long_name: str) -> xr.Variable:
        return variable("frequency", values[stages.rising], units, long_name)

    unit = stages.raw().signal_unit
    spectra = stages.spectra()
    sharpened = stages.sharpened()
    count = stages.stack().average.count
    # The noise is that of a point with the mean number of scans, and goes as 1/√scans.
    error = spectra.noise * np.sqrt(count[count > 0].mean() / np.where(count > 0, count, np.nan))
    frequency = stages.frequency_at(np.arange(len(count), dtype=float))
    axis_name = "frequency" if stages.is_absolute else "relative frequency"
    signal_name = "1 − T" if stages.raw().is_absorptance else "signal"
    with_gaps = np.where(np.isfinite(spectra.average), sharpened.rows[0], np.nan)
    return {
        "frequency": column(frequency, _axis_unit(stages), axis_name),
        "average": column(spectra.average, unit, f"average {signal_name}"),
        "average_error": column(error, unit, "noise of the average"),
        "smoothed": column(stages.smoothed_average, unit, "smoothed average"),
        "sharpened": column(with_gaps, unit, "deconvolved average, or without iterations the smoothed"),
        "residual": column(
            spectra.average - sharpened.blurred, unit, "average less the sharpened blurred again"
        ),
        "subtracted": column(spectra.baseline, unit, "baseline that was taken away"),
        "scans_covering": column(count, "1", "scans that have a value here"),
    }


def _over_lines(stages: ScanStages) -> Variables:
    """A position's error has two parts, added in quadrature.

    The line's own is the larger of its fit's error and the disagreement of the halves. The axis's is that of
    the calibration and that of the rulers. A line with a width of its own is sharpened to a flat top whose
    maximum wanders, so its error is at least the distance from there to the fitted centre.
    """

    def column(values: Array | Mask, units: str, long_name: str) -> xr.Variable:
        return variable("line", values[stages.rising], units, long_name)

    scale = stages.calibration().scale
    lines = stages.picked_lines()
    fits = stages.fitted_lines()
    step = abs(stages.step())
    axis = stages.relative_axis()
    relative = np.interp(lines.place, np.arange(len(axis)), axis)

    axis_error = np.hypot(scale.error(relative) if scale else 0, step * stages.ruler_error())
    is_broad = fits.fwhm - stages.width() > _BROAD_ERRORS * fits.fwhm_error
    wandering = np.where(is_broad, np.abs(lines.place - fits.centre), np.nan)
    line_error = np.fmax.reduce([fits.centre_error, lines.disagreement, wandering])
    position_error = np.hypot(step * line_error, axis_error)
    centre_error = np.hypot(step * fits.centre_error, axis_error)
    fwhm_error = np.hypot(fits.fwhm_error, _stretch_error(stages) * fits.fwhm)
    clearance = distance_to_gap(lines.place, np.isfinite(stages.spectra().average))
    is_near_edge = clearance < _EDGE_WIDTHS * stages.width()

    unit = _axis_unit(stages)
    signal_unit = stages.raw().signal_unit
    area_unit = unit if signal_unit == "1" else f"{signal_unit} {unit}"
    return {
        "line_position": column(stages.frequency_at(lines.place), unit, "top of the sharpened peak"),
        "line_position_error": column(position_error, unit, "from noise, blends and the axis"),
        "line_height": column(lines.height, signal_unit, "height of the sharpened peak"),
        "line_width": column(step * lines.width, unit, "FWHM of the sharpened peak, which is not physical"),
        "confirmed": column(lines.confirmed, "1", "both half-averages have it"),
        "near_edge": column(is_near_edge, "1", "within two widths of an end or a gap"),
        "extrapolated": column(_is_extrapolated(stages, relative), "1", "beyond the references"),
        "line_relative": column(relative, _relative_unit(stages), "position before calibration"),
        "fit_area": column(step * fits.area, area_unit, "area, fitted to the average"),
        "fit_area_error": column(step * _area_error(stages), area_unit, "its standard deviation"),
        "fit_fwhm": column(step * fits.fwhm, unit, "FWHM, fitted to the average"),
        "fit_fwhm_error": column(step * fwhm_error, unit, "its standard deviation"),
        "fit_centre": column(stages.frequency_at(fits.centre), unit, "position, fitted to the average"),
        "fit_centre_error": column(centre_error, unit, "its standard deviation"),
    }


def _stretch_error(stages: ScanStages) -> float:
    """The relative error of a short length on the axis: of the calibration's slope, and of one fringe."""
    scale = stages.calibration().scale
    of_slope = np.sqrt(scale.covariance[1, 1]) / scale.slope if scale else 0.0
    of_fringe = np.sqrt(2) * stages.ruler_error() * stages.scan_rulers().step if stages.has_fringes else 0.0
    return float(np.hypot(of_slope, of_fringe))


def _area_error(stages: ScanStages) -> Array:
    """In quadrature: the fit's, the axis's, and what saturation or a wrong shape may have taken."""
    fits = stages.fitted_lines()
    error = np.hypot(fits.area_error, _stretch_error(stages) * fits.area)
    saturation = stages.saturation()
    if saturation.growth > _SUSPECT_ERRORS * saturation.error:
        error = np.hypot(error, saturation.growth * fits.relative_height * fits.area)
    if stages.shape_mismatch() > _SUSPECT_ERRORS * stages.line_shape().error:
        error = np.hypot(error, _AREA_PER_FRACTION * stages.shape_mismatch() * fits.area)
    return np.asarray(error)


def _is_extrapolated(stages: ScanStages, relative: Array) -> Mask:
    """Which places are over a line width beyond the outer references."""
    calibration = stages.calibration()
    if calibration.scale is None:
        return np.zeros(len(relative), bool)
    width = stages.relative_length(stages.width())
    is_below = relative < np.nanmin(calibration.relative) - width
    is_above = relative > np.nanmax(calibration.relative) + width
    return np.asarray(is_below | is_above)


def _over_scans(stages: ScanStages) -> Variables:
    stack = stages.stack()
    scans = stages.raw().scans
    used = [each.scan.number - 1 for each in stack.scans]
    shift = np.full(len(scans), np.nan)
    shift[used] = stack.shifts * stages.step()
    residual = np.full(len(scans), np.nan)
    residual[used] = stack.average.residuals
    fringe_count = np.full(len(scans), np.nan)
    if stages.has_fringes:
        for scan, numbering in zip(stages.chosen_scans(), stages.counted_fringes().numberings, strict=True):
            fringe_count[scan.number - 1] = len(numbering.places)
    unit = stages.raw().signal_unit
    return {
        "scan_number": variable("scan", np.arange(1, len(scans) + 1), "1", "its place in the input, from 1"),
        "scan_name": variable("scan", [each.name for each in scans], "1", "its name in the input"),
        "used": variable("scan", np.isin(np.arange(len(scans)), used), "1", "part of the average"),
        "scan_shift": variable("scan", shift, _axis_unit(stages), "shift that aligns it with the first"),
        "scan_residual": variable("scan", residual, unit, "RMS difference from the other scans"),
        "fringes_used": variable("scan", fringe_count, "1", "fringes of its ruler"),
    }


def _over_scans_averaged(stages: ScanStages) -> Variables:
    count = len(stages.stack().scans)
    final_noise = stages.spectra().noise
    noise = stages.stack().average.noise_after if count > 1 else np.array([final_noise])
    # Dividing a transmittance by its baseline scales the noise too.
    noise = noise * final_noise / (noise[-1] or 1)
    return {
        "averaged": variable("averaged", np.arange(1, count + 1), "1", "scans averaged"),
        "noise_after": variable("averaged", noise, stages.raw().signal_unit, "their noise"),
    }


def _over_references(stages: ScanStages) -> Variables:
    calibration = stages.calibration()
    scale = calibration.scale
    residual = np.full(len(calibration.known), np.nan)
    rms = fsr = fsr_error = np.nan
    if scale is not None:
        residual = calibration.known - scale(calibration.relative)
        matched = residual[np.isfinite(residual)]
        if len(matched) > len(scale.coefficients):
            rms = np.sqrt(np.mean(matched**2))
        if len(matched) > 1 and stages.has_fringes:
            fsr = stages.ruler_unit * abs(scale.slope)
            fsr_error = stages.ruler_unit * np.sqrt(scale.covariance[1, 1])

    unit = _axis_unit(stages)
    known_unit = unit if scale or stages.is_scaled else stages.settings.frequency_unit
    return {
        "reference_frequency": variable("reference", calibration.known, known_unit, "known frequency"),
        "reference_relative": variable(
            "reference", calibration.relative, _relative_unit(stages), "its peak before calibration"
        ),
        "reference_residual": variable("reference", residual, unit, "known less calibrated"),
        "calibration_rms": variable((), rms, unit, "RMS residual of the references"),
        "fitted_fsr": variable((), fsr, unit, "free spectral range by the references"),
        "fitted_fsr_error": variable((), fsr_error, unit, "its standard deviation"),
    }


def _scalars(stages: ScanStages) -> Variables:
    noise = stages.spectra().noise
    noise_after = stages.stack().average.noise_after
    reduction = 1.0 if len(noise_after) == 1 else noise_after[0] / (noise_after[-1] or np.nan)
    smooth = stages.smoothed_average
    height = float(np.nanmax(smooth) - max(np.nanmin(smooth), 0))
    step = abs(stages.step())
    unit = _axis_unit(stages)
    return {
        "noise": variable((), noise, stages.raw().signal_unit, "noise of the average"),
        "noise_reduction": variable((), reduction, "1", "noise of one scan over that of the average"),
        "signal_to_noise": variable((), height / (noise or np.nan), "1", "tallest line over the noise"),
        "used_fwhm": variable((), stages.width() * step, unit, "instrument's line width"),
        "measured_fwhm": variable((), stages.stack().width * step, unit, "FWHM of the narrow lines"),
        "is_absolute": variable((), stages.is_absolute, "1", "whether frequencies are absolute"),
    }
