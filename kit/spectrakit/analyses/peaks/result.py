"""The variables of a peak analysis's result."""

import numpy as np

from spectrakit.analyses.peaks.methods.agreement import agreement
from spectrakit.analyses.peaks.methods.measures import Estimate
from spectrakit.analyses.peaks.stages import Picked, Spectrum
from spectrakit.core.results import Variables, variable
from spectrakit.numerics.arrays import Array
from spectrakit.numerics.signal.line_shapes import SHAPES

_UNKNOWN_UNIT = "arb. unit"
_METHODS = {
    "trapezoid": "by the trapezoid rule",
    "triangle": "by Jardim's three measurements",
    "flank": "from the flank lines",
    "fit": "of the fitted shape",
}
_FLAGS = {
    "overlapped": "a neighbour is within two FWHM, or the valley is above half height",
    "fitted": "height, width and area come from the fitted shape",
    "clipped": "the top is flat",
    "truncated": "cut by the end of the data",
    "broad": "wider than its neighbours, so perhaps a blend",
    "poor_flanks": "a flank has under three samples, or the wrong slope",
}


def units_of(spectrum: Spectrum) -> tuple[str, str, str]:
    """Of x, of intensity and of area."""
    x, y = spectrum.x_unit or _UNKNOWN_UNIT, spectrum.y_unit or _UNKNOWN_UNIT
    return x, y, _UNKNOWN_UNIT if x == y == _UNKNOWN_UNIT else f"{y}·{x}"


def _with_error(name: str, estimate: Estimate, unit: str, meaning: str) -> Variables:
    error = np.where(np.isfinite(estimate.value + estimate.error), estimate.error, np.nan)
    return {
        name: variable("peak", estimate.value, unit, meaning),
        f"{name}_error": variable("peak", error, unit, f"standard deviation of the {meaning}"),
    }


def _main(
    spectrum: Spectrum, position: Estimate, height: Estimate, fwhm: Estimate, area: Estimate, is_time: bool
) -> Variables:
    x_unit, y_unit, area_unit = units_of(spectrum)
    width = np.where(fwhm.value > 0, fwhm.value, np.nan)
    power = np.abs(position.value) / width / (1 + is_time)
    return (
        _with_error("position", position, x_unit, "position")
        | _with_error("height", height, y_unit, "height above the baseline")
        | _with_error("fwhm", fwhm, x_unit, "full width at half maximum")
        | _with_error("area", area, area_unit, "area over the axis as given")
        | _with_error(
            "resolving_power", Estimate(power, power * fwhm.error / width), "1", "resolving power by the FWHM"
        )
    )


def passed_through(spectrum: Spectrum, invert: bool) -> Variables:
    """A list of peaks, with the variables of a profile's result."""
    unknown = np.full(len(spectrum.x), np.nan)
    nothing, height = Estimate(unknown, unknown), -spectrum.y if invert else spectrum.y
    flags = {
        name: variable("peak", np.zeros(len(unknown), bool), "1", about) for name, about in _FLAGS.items()
    }
    return (
        _main(spectrum, Estimate(spectrum.x, unknown), Estimate(height, unknown), nothing, nothing, False)
        | flags
    )


def over_peaks(spectrum: Spectrum, picked: Picked, is_time: bool) -> Variables:
    survey, area_unit = picked.survey, units_of(spectrum)[2]
    variables = _main(spectrum, picked.position, picked.height, picked.fwhm, picked.area, is_time)
    foot = np.where(survey.foot_width > 0, survey.foot_width, np.nan)
    scores = np.array([fits.score for fits in picked.ranking.values()])
    best = np.where(np.isnan(scores[0]), "", np.array(list(SHAPES))[np.nan_to_num(scores).argmin(axis=0)])
    noise = picked.profile.background.noise[survey.found.top]
    variables |= {
        "valley_resolving_power": variable(
            "peak",
            np.abs(picked.position.value) / foot / (1 + is_time),
            "1",
            "resolving power by the 10 % valley",
        ),
        "signal_to_noise": variable(
            "peak", picked.height.value / noise, "1", "height over the baseline's noise"
        ),
        "best_shape": variable(
            "peak", best[picked.groups.of_peak], "1", "the shape that ranks first, if ranked"
        ),
    }
    flags = {name: getattr(survey, name) for name in ("overlapped", "clipped", "truncated", "broad")}
    flags |= {"fitted": picked.fitted, "poor_flanks": np.isnan(survey.areas["flank"].value)}
    variables |= {name: variable("peak", flags[name], "1", about) for name, about in _FLAGS.items()}
    by_fit = picked.fits.area.where(np.isfinite(picked.fits.area.value), picked.ranking[picked.shape].area)
    for method, area in (survey.areas | {"fit": by_fit}).items():
        variables |= _with_error(f"{method}_area", area, area_unit, f"area {_METHODS[method]}")
    return variables


def over_shapes(spectrum: Spectrum, picked: Picked) -> Variables:
    scores, rms = (
        np.array([getattr(fits, name) for fits in picked.ranking.values()]) for name in ("score", "rms")
    )
    ranked = np.isfinite(scores[0])
    total = scores[:, ranked].sum(axis=1) if ranked.any() else np.full(len(SHAPES), np.nan)
    typical = np.median(rms[:, ranked], axis=1) if ranked.any() else total
    place = np.where(np.isnan(total), np.nan, 1 + np.sum(total[None, :] < total[:, None], axis=1))
    noise = float(np.median(picked.profile.background.noise[:: len(spectrum.x) // 1000 + 1]))
    return {
        "model": variable("model", list(SHAPES), "1", "model shape"),
        "model_rank": variable("model", place, "1", "place on the tallest peaks; 1 is best"),
        "model_score": variable(
            "model", total - total.min(), "1", "n·ln(RSS/n) + k·ln n, less that of the best"
        ),
        "model_residual": variable(
            "model", 100 * typical, "%", "median RMS residual, as a share of the height"
        ),
        "shape_used": variable((), picked.shape if ranked.any() else "", "1", "the shape that was fitted"),
        "baseline_noise": variable((), noise, units_of(spectrum)[1], "standard deviation of the baseline"),
    }


def over_pairs(first: Array, second: Array, unit: str) -> Variables:
    found, unit = agreement(first, second), unit or _UNKNOWN_UNIT
    return {
        "first_area": variable("pair", first, unit, "area by the first method"),
        "second_area": variable("pair", second, unit, "area by the second method"),
        "pair_difference": variable((), found.mean, unit, "mean of the second area less the first"),
        "pair_difference_error": variable((), found.mean_error, unit, "standard error of that mean"),
        "pair_sd": variable((), found.sd, unit, "sample standard deviation of the differences"),
        "pair_ratio": variable(
            (), found.ratio, "1", "slope of the second area on the first, through the origin"
        ),
    }
