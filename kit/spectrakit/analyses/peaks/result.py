"""Label the variables of a peak analysis's result."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from spectrakit.analyses.peaks.methods.agreement import agreement
from spectrakit.analyses.peaks.methods.measures import Estimate
from spectrakit.analyses.peaks.reading.spectrum import Spectrum
from spectrakit.analyses.peaks.settings import PeakSettings
from spectrakit.analyses.peaks.stages import MeasuredPeaks
from spectrakit.core.coordinates import with_axes
from spectrakit.core.inputs import InputData
from spectrakit.core.results import Variables, flag_variable, variable
from spectrakit.numerics.arrays import Array
from spectrakit.units import SECONDS

_UNKNOWN_UNIT = "arb. unit"
_SAMPLES_FOR_NOISE = 1000
_AREA_MEANINGS = {
    "trapezoid": "area by the trapezoid rule",
    "triangle": "area by Jardim's three measurements",
    "flank": "area from the flank lines",
    "fit": "area of the fitted shape",
}
_FLAG_MEANINGS = {
    "overlapped": "a neighbour is within two FWHM, or the valley is above half height",
    "fitted": "height, width and area come from the fitted shape",
    "clipped": "the top is flat",
    "truncated": "cut by the end of the data",
    "broad": "wider than its neighbours, so perhaps a blend",
    "poor_flanks": "a flank has under three samples, or the wrong slope",
}


class _Units(NamedTuple):
    x: str
    y: str
    area: str


def result_of_profile(
    spectrum: Spectrum, peaks: MeasuredPeaks, settings: PeakSettings, area_pairs: InputData | None
) -> xr.Dataset:
    """The measured peaks, and the ranking of the shapes."""
    units = _units_of(spectrum)
    is_time = settings.x_axis == "time" or (settings.x_axis == "auto" and spectrum.x_unit in SECONDS)
    reported = peaks.reported
    variables = _main_values(
        units,
        position=reported.position,
        height=reported.height,
        fwhm=reported.fwhm,
        area=reported.area,
        is_time=is_time,
    )
    variables |= _further_values(peaks, is_time)
    variables |= _flags(peaks)
    variables |= _areas_by_method(peaks, units.area)
    variables["flag"] = flag_variable("peak", len(peaks), peaks.warned)
    variables |= _ranking_of_shapes(peaks)
    noise = peaks.profile.background.noise
    usual_noise = float(np.median(noise[:: len(noise) // _SAMPLES_FOR_NOISE + 1]))
    variables["baseline_noise"] = variable((), usual_noise, units.y, "standard deviation of the baseline")
    return _dataset(variables, area_pairs)


def result_of_peak_list(
    spectrum: Spectrum, settings: PeakSettings, area_pairs: InputData | None
) -> xr.Dataset:
    """A list of peaks as it was given, with the main variables of a profile's result."""
    unknown = Estimate.unknown(len(spectrum.x))
    variables = _main_values(
        _units_of(spectrum),
        position=Estimate(spectrum.x, unknown.error),
        height=Estimate(-spectrum.y if settings.invert else spectrum.y, unknown.error),
        fwhm=unknown,
        area=unknown,
        is_time=False,
    )
    for name, meaning in _FLAG_MEANINGS.items():
        variables[name] = variable("peak", np.zeros(len(spectrum.x), bool), "1", meaning)
    variables["flag"] = flag_variable("peak", len(spectrum.x), {})
    return _dataset(variables, area_pairs)


def _dataset(variables: Variables, area_pairs: InputData | None) -> xr.Dataset:
    if area_pairs is not None:
        variables = variables | _comparison_of_pairs(area_pairs)
    return with_axes(xr.Dataset(variables), ["position"])


def _units_of(spectrum: Spectrum) -> _Units:
    x_unit = spectrum.x_unit or _UNKNOWN_UNIT
    y_unit = spectrum.y_unit or _UNKNOWN_UNIT
    area_unit = _UNKNOWN_UNIT if x_unit == y_unit == _UNKNOWN_UNIT else f"{y_unit}·{x_unit}"
    return _Units(x=x_unit, y=y_unit, area=area_unit)


def _with_error(name: str, estimate: Estimate, unit: str, meaning: str) -> Variables:
    error = np.where(np.isfinite(estimate.value + estimate.error), estimate.error, np.nan)
    return {
        name: variable("peak", estimate.value, unit, meaning),
        f"{name}_error": variable("peak", error, unit, f"standard deviation of the {meaning}"),
    }


def _resolving_power(position: Array, width: Array, is_time: bool) -> Array:
    """m/Δm. That is x/Δx, or t/(2·Δt) for a flight time, since the mass goes as its square."""
    power = np.abs(position) / np.where(width > 0, width, np.nan)
    return power / 2 if is_time else power


def _main_values(
    units: _Units, *, position: Estimate, height: Estimate, fwhm: Estimate, area: Estimate, is_time: bool
) -> Variables:
    power = _resolving_power(position.value, fwhm.value, is_time)
    power_error = power * fwhm.error / fwhm.value
    return (
        _with_error("position", position, units.x, "position")
        | _with_error("height", height, units.y, "height above the baseline")
        | _with_error("fwhm", fwhm, units.x, "full width at half maximum")
        | _with_error("area", area, units.area, "area over the axis as given")
        | _with_error("resolving_power", Estimate(power, power_error), "1", "resolving power by the FWHM")
    )


def _further_values(peaks: MeasuredPeaks, is_time: bool) -> Variables:
    valley_power = _resolving_power(peaks.reported.position.value, peaks.survey.foot_width, is_time)
    signal_to_noise = peaks.reported.height.value / peaks.noise
    scores = _scores(peaks)
    lowest_scoring = np.array(list(peaks.ranking))[np.nan_to_num(scores).argmin(axis=0)]
    best_of_group = np.where(np.isnan(scores).all(axis=0), "", lowest_scoring)
    best_shape = best_of_group[peaks.groups.of_peak]
    return {
        "valley_resolving_power": variable("peak", valley_power, "1", "resolving power by the 10 % valley"),
        "signal_to_noise": variable("peak", signal_to_noise, "1", "height over the baseline's noise"),
        "best_shape": variable("peak", best_shape, "1", "the shape that ranks first, if ranked"),
    }


def _flags(peaks: MeasuredPeaks) -> Variables:
    survey = peaks.survey
    flags = {
        "overlapped": survey.overlapped,
        "fitted": peaks.reported.is_fitted,
        "clipped": survey.clipped,
        "truncated": survey.truncated,
        "broad": survey.broad,
        "poor_flanks": np.isnan(survey.areas["flank"].value),
    }
    return {name: variable("peak", flags[name], "1", meaning) for name, meaning in _FLAG_MEANINGS.items()}


def _areas_by_method(peaks: MeasuredPeaks, unit: str) -> Variables:
    # The tallest peaks have a fit from the ranking, even if no setting asks for one.
    fitted_area = peaks.fits.area.where(peaks.fits.area.is_known, peaks.ranking[peaks.shape].area)
    variables: Variables = {}
    for method, area in (peaks.survey.areas | {"fit": fitted_area}).items():
        variables |= _with_error(f"{method}_area", area, unit, _AREA_MEANINGS[method])
    return variables


def _scores(peaks: MeasuredPeaks) -> Array:
    """Over (shapes, groups). A group that was not ranked has NaN."""
    return np.array([fits.score for fits in peaks.ranking.values()])


def _ranking_of_shapes(peaks: MeasuredPeaks) -> Variables:
    scores = _scores(peaks)
    is_ranked = np.isfinite(scores).any(axis=0)
    if is_ranked.any():
        rms = np.array([fits.rms for fits in peaks.ranking.values()])
        total_score = scores[:, is_ranked].sum(axis=1)
        median_rms = np.median(rms[:, is_ranked], axis=1)
        shape_used = peaks.shape
    else:
        total_score = np.full(len(scores), np.nan)
        median_rms = np.full(len(scores), np.nan)
        shape_used = ""
    better_shapes = np.sum(total_score[None, :] < total_score[:, None], axis=1)
    rank = np.where(np.isnan(total_score), np.nan, 1 + better_shapes)
    excess_score = total_score - total_score.min()
    percent = 100 * median_rms
    return {
        "model": variable("model", list(peaks.ranking), "1", "model shape"),
        "model_rank": variable("model", rank, "1", "place on the tallest peaks; 1 is best"),
        "model_score": variable("model", excess_score, "1", "n·ln(RSS/n) + k·ln n, less that of the best"),
        "model_residual": variable("model", percent, "%", "median RMS residual, as a share of the height"),
        "shape_used": variable((), shape_used, "1", "the shape that was fitted"),
    }


def _comparison_of_pairs(area_pairs: InputData) -> Variables:
    first = area_pairs.data["first_area"].values
    second = area_pairs.data["second_area"].values
    unit = area_pairs.data["first_area"].attrs.get("units") or _UNKNOWN_UNIT
    statistics = agreement(first, second)
    return {
        "first_area": variable("pair", first, unit, "area by the first method"),
        "second_area": variable("pair", second, unit, "area by the second method"),
        "pair_difference": variable((), statistics.mean, unit, "mean of the second area less the first"),
        "pair_difference_error": variable((), statistics.mean_error, unit, "standard error of that mean"),
        "pair_sd": variable((), statistics.sd, unit, "sample standard deviation of the differences"),
        "pair_ratio": variable(
            (), statistics.ratio, "1", "slope of the second area on the first, through the origin"
        ),
    }
