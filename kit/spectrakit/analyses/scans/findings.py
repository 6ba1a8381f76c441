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


def all_findings(stages: ScanStages, result: xr.Dataset) -> Iterator[Finding]:
    """What the stages noted on their way, and then what the result shows."""
    yield from stages.raw().findings
    yield from stages.counted_fringes().findings
    yield from stages.stack().findings
    yield from _about_outlying_scans(stages)
    yield from stages.calibration().findings
    yield from _about_baseline(stages)
    yield from _about_sharpening(stages, result)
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
    elif stages.lines_on_plateaus() >= max(3, 0.15 * len(stages.picked_lines().place)):
        message = (
            f"{stages.lines_on_plateaus()} lines lie where the average is flat. Deconvolution makes lines of "
            "noise, and of any baseline above zero, which both halves then confirm. Set baseline to "
            "'curved', or raise min_prominence."
        )
        yield Finding("warning", "baseline_not_zero", message)


def _about_sharpening(stages: ScanStages, result: xr.Dataset) -> Iterator[Finding]:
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

    signal_to_noise = result["signal_to_noise"].item()
    if sharpens and signal_to_noise < _LEAST_SIGNAL_TO_NOISE:
        message = (
            f"The S/N is only {significant(signal_to_noise)}. Below {_LEAST_SIGNAL_TO_NOISE}, deconvolution "
            "invents lines from noise."
        )
        yield Finding("warning", "low_signal_to_noise", message)


def _about_lines(stages: ScanStages) -> Iterator[Finding]:
    confirmed = stages.picked_lines().confirmed
    unconfirmed = int(np.sum(~confirmed))
    if not len(confirmed):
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
