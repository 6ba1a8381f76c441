"""What to point out about the scans, the baseline, the sharpening, the lines and the axis."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from spectrakit.analyses.scans.methods.stacking import outlying_scans
from spectrakit.analyses.scans.stages import ScanStages
from spectrakit.core.findings import Finding
from spectrakit.core.wording import counted, listing, significant

_FEWEST_SAMPLES_PER_WIDTH = 5
_LEAST_SIGNAL_TO_NOISE = 30
#: In simulations, deconvolution starts to split lines that are about 1.6 times as wide as its profile.
_WIDEST_LINES = 1.4
#: In simulations, wings start to become lines where the Lorentzian fraction is about 0.35 too small.
_LARGEST_SHAPE_MISMATCH = 0.2
#: A smaller growth of width with height is left to the areas' errors.
_LARGEST_SATURATION = 0.05
#: Beyond this the width does not grow in a straight line, which swells the growth's error.
_GROSS_SATURATION = 0.25
#: By so many of its errors a shape or a saturation must differ from what is assumed.
_SIGNIFICANCE = 3.5


def all_findings(stages: ScanStages, result: xr.Dataset) -> Iterator[Finding]:
    """What the stages noted on their way, and then what the result shows."""
    yield from stages.raw().findings
    yield from stages.counted_fringes().findings
    yield from stages.stack().findings
    yield from _about_outlying_scans(stages)
    yield from stages.calibration().findings
    if not stages.is_only_noise():
        yield from _about_baseline(stages)
        yield from _about_width(stages, result)
        yield from _about_shape(stages)
    yield from _about_noise(stages, result)
    yield from _about_lines(stages)
    yield from _about_axis(stages, result)


def _about_outlying_scans(stages: ScanStages) -> Iterator[Finding]:
    numbers = outlying_scans(stages.stack())
    if numbers:
        message = f"Scan {listing(numbers)} differs from the average twice as much as the rest."
        excluded = sorted([*stages.settings.excluded_scans, *numbers])
        yield Finding("warning", "scan_outlying", message, fix={"excluded_scans": excluded})


def _about_baseline(stages: ScanStages) -> Iterator[Finding]:
    ground = stages.ground()
    made_of_baseline = stages.is_made_of_baseline()
    if ground.lines_point_down:
        message = "Do the lines point down? If so, set signal_kind to 'dips' or 'transmittance'."
        yield Finding("warning", "lines_point_down", message)
    elif stages.settings.iterations and ground.is_off_zero:
        message = (
            f"The baseline is not level at zero: the lowest points are at {significant(ground.lowest_floor)} "
            f"to {significant(ground.highest_floor)}. Deconvolution then invents or loses lines, so set "
            "baseline."
        )
        yield Finding("warning", "baseline_not_zero", message)
    elif made_of_baseline.sum() > 0.1 * len(made_of_baseline):
        message = (
            f"The average is flat at or beside {counted(made_of_baseline.sum(), 'line')}. Deconvolution "
            "makes lines of noise, and of any baseline above zero, which both halves then confirm. Set "
            "baseline to 'curved', or raise min_prominence."
        )
        yield Finding("warning", "baseline_not_zero", message)


def _about_width(stages: ScanStages, result: xr.Dataset) -> Iterator[Finding]:
    sharpens = stages.settings.iterations > 0
    measured = significant(result["measured_fwhm"].item(), 3)
    if not stages.uses_given_width():
        message = (
            f"The line width was taken from the narrow lines, as {measured}. That includes their own width, "
            "so give the instrument's fwhm, with fsr or references for its unit."
        )
        yield Finding("warning" if sharpens else "info", "width_measured", message)
    elif sharpens and stages.width() > 1.25 * stages.stack().width:
        message = (
            f"fwhm is more than the width of the narrow lines, about {measured}, which no instrument's can "
            "be."
        )
        yield Finding("warning", "width_too_large", message)
    elif sharpens or stages.settings.baseline == "curved":
        yield from _about_broad_lines(stages)


def _about_broad_lines(stages: ScanStages) -> Iterator[Finding]:
    ratio = stages.line_width() / stages.width()
    if ratio <= _WIDEST_LINES:
        return
    message = (
        f"Even the narrow lines are {significant(ratio)} times as wide as the instrument's width that was "
        "given. Deconvolution splits such a line into several, which both halves may confirm, and a curved "
        "baseline cuts into it. Unless they are all blends, use the lines' own width."
    )
    # The width before a baseline cut into the lines. If it is far larger, it is that of a background.
    whole_width = stages.stack().width
    is_sound = whole_width < min(4 * stages.line_width(), len(stages.stack().axis) / 5)
    fix = {}
    if is_sound and stages.measured_shape() is None:
        fix = {"fwhm": float(f"{whole_width * abs(stages.step()):.3g}")}
    yield Finding("warning", "width_too_small", message, fix=fix)


def _about_shape(stages: ScanStages) -> Iterator[Finding]:
    saturation = stages.saturation()
    is_plain = saturation.growth > max(_SIGNIFICANCE * saturation.error, _LARGEST_SATURATION)
    is_gross = saturation.growth > max(2 * saturation.error, _GROSS_SATURATION)
    if is_plain or is_gross:
        message = (
            f"The tallest lines are {significant(100 * saturation.growth)} % wider than weak ones, as when "
            "the detector or the absorption saturates. Their areas are then too small. Measure a weaker "
            "signal."
        )
        yield Finding("warning", "saturated", message)

    shape = stages.line_shape()
    if stages.shape_mismatch() > max(_SIGNIFICANCE * shape.error, _LARGEST_SHAPE_MISMATCH):
        assumed = stages.settings.lorentz_share
        share = round(shape.lorentz_share, 2)
        message = (
            f"The isolated lines have a lorentz_share of about {share:g}, not {assumed:g}. With the wrong "
            "shape the areas are wrong, and deconvolution makes lines of wings."
        )
        yield Finding("warning", "line_shape", message, fix={"lorentz_share": share})


def _about_noise(stages: ScanStages, result: xr.Dataset) -> Iterator[Finding]:
    signal_to_noise = result["signal_to_noise"].item()
    if stages.settings.iterations and signal_to_noise < _LEAST_SIGNAL_TO_NOISE:
        message = (
            f"The S/N is only {significant(signal_to_noise)}. Below {_LEAST_SIGNAL_TO_NOISE}, deconvolution "
            "invents lines from noise."
        )
        yield Finding("warning", "low_signal_to_noise", message)


def _about_lines(stages: ScanStages) -> Iterator[Finding]:
    confirmed = stages.picked_lines().confirmed
    unconfirmed = int(np.sum(~confirmed))
    if stages.is_only_noise():
        yield Finding("warning", "no_lines", "No line was found, since nothing stands out from the noise.")
    elif not len(confirmed):
        yield Finding("warning", "no_lines", "No line was found. Check signal_kind and min_prominence.")
    elif len(stages.stack().scans) == 1:
        message = (
            "With one scan no line can be confirmed, and the noise, taken from the scan itself, is rough."
        )
        yield Finding("info", "one_scan", message)
    elif unconfirmed > 0.2 * len(confirmed):
        message = f"{counted(unconfirmed, 'line')} are not in both halves of the scans, and may be noise."
        yield Finding("warning", "lines_unconfirmed", message)


def _about_axis(stages: ScanStages, result: xr.Dataset) -> Iterator[Finding]:
    if not stages.is_absolute:
        if not stages.has_fringes:
            axis = "the sample column, as there are no fringes"
        elif stages.is_scaled:
            axis = "fringe number × fsr"
        else:
            axis = "the fringe number"
        message = f"The axis is relative: it is {axis}. reference_lines make it absolute."
        yield Finding("info", "relative_axis", message)

    beyond = result["extrapolated"].values.sum()
    if beyond:
        message = f"The calibration is extrapolated for {counted(beyond, 'line')} beyond the references."
        yield Finding("warning", "extrapolated", message)

    # Points that are denser than the samples add nothing.
    samples = stages.width() * min(stages.scan_rulers().samples_per_point, 1)
    if samples < _FEWEST_SAMPLES_PER_WIDTH:
        message = f"A line width has only {significant(samples)} samples, too few to smooth or sharpen well."
        yield Finding("warning", "few_samples", message)
