"""What to point out about the axis, the sharpening and the lines."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from spectrakit.analyses.scans.stages import Stages
from spectrakit.core.findings import Finding
from spectrakit.core.wording import counted, significant
from spectrakit.numerics.signal.smoothing import filled, smoothed

_FEWEST_SAMPLES, _LEAST_SIGNAL_TO_NOISE = 5, 30


def about_axis(stages: Stages, values: dict[str, Any]) -> Iterator[Finding]:
    if not values["is_absolute"]:
        if stages.has_fringes:
            what = "fringe number × fsr" if stages.is_scaled else "the fringe number"
        else:
            what = "the sample column, as there are no fringes"
        yield Finding(
            "info", "relative_axis", f"The axis is relative: it is {what}. reference_lines make it absolute."
        )
    if beyond := values["extrapolated"].sum():
        message = f"The calibration is extrapolated for {counted(beyond, 'line')} beyond the references."
        yield Finding("warning", "extrapolated", message)
    if (samples := stages.width * min(stages.rulers.samples_per_point, 1)) < _FEWEST_SAMPLES:
        message = f"A line width has only {significant(samples)} samples, too few to smooth or sharpen well."
        yield Finding("warning", "few_samples", message)


def about_baseline(stages: Stages, values: dict[str, Any]) -> Iterator[Finding]:
    smooth = smoothed(stages.spectra.rows[0], stages.width)
    smooth = smooth[np.isfinite(smooth)]
    low, middle, high = np.percentile(smooth, [1, 50, 99])
    allowed = 2 * stages.spectra.noise + 0.05 * (high - low)
    floors = [
        np.percentile(part, 1) for part in np.array_split(smooth, 3 if len(smooth) > 60 * stages.width else 1)
    ]
    if middle - low > 3 * (high - middle) + allowed:
        message = "Do the lines point down? If so, set signal_kind to 'dips' or 'transmittance'."
        yield Finding("warning", "lines_point_down", message)
    elif stages.settings.iterations and (abs(low) > allowed or np.ptp(floors) > 3 * allowed):
        message = (
            f"The baseline is not level at zero: the lowest points are at {significant(min(floors))} to "
            f"{significant(max(floors))}. Deconvolution then invents or loses lines, so set baseline."
        )
        yield Finding("warning", "baseline_not_zero", message)
    elif (flat := _lines_on_flat_ground(stages)) >= max(3, 0.15 * len(values["confirmed"])):
        message = (
            f"{flat} lines lie where the average is flat. Deconvolution makes lines of noise, and of any "
            "baseline above zero, which both halves then confirm. Set baseline to 'curved', or raise "
            "min_prominence."
        )
        yield Finding("warning", "baseline_not_zero", message)


def _lines_on_flat_ground(stages: Stages) -> int:
    smooth, size = filled(smoothed(stages.spectra.rows[0], 2 * stages.width)), round(3 * stages.width) | 1
    low, high = minimum_filter1d(smooth, size), maximum_filter1d(smooth, size)
    is_flat = (high - low < np.maximum(2.5 * stages.spectra.noise, 0.2 * high)) & (low > 0)
    return int(is_flat[stages.sharpened.lines.place.round().astype(int)].sum())


def about_lines(stages: Stages, values: dict[str, Any]) -> Iterator[Finding]:
    sharpens, measured = stages.settings.iterations > 0, significant(float(values["measured_fwhm"]), 3)
    if not stages.uses_given_width:
        message = (
            f"The line width was taken from the narrow lines, as {measured}. That includes their own width, "
            "so give the instrument's fwhm, with fsr or references for its unit."
        )
        yield Finding("warning" if sharpens else "info", "width_measured", message)
    elif sharpens and stages.width > 1.25 * stages.stack.width:
        message = (
            f"fwhm is more than the width of the narrow lines, about {measured}, which no instrument's can "
            "be."
        )
        yield Finding("warning", "width_too_large", message)
    if sharpens and values["signal_to_noise"] < _LEAST_SIGNAL_TO_NOISE:
        message = (
            f"The S/N is only {significant(float(values['signal_to_noise']))}. Below "
            f"{_LEAST_SIGNAL_TO_NOISE}, deconvolution invents lines from noise."
        )
        yield Finding("warning", "low_signal_to_noise", message)
    if not len(values["confirmed"]):
        yield Finding("warning", "no_lines", "No line was found. Check signal_kind and min_prominence.")
    elif len(stages.stack.scans) == 1:
        message = (
            "With one scan no line can be confirmed, and the noise, taken from the scan itself, is rough."
        )
        yield Finding("info", "one_scan", message)
    elif (doubtful := np.sum(~values["confirmed"])) > 0.2 * len(values["confirmed"]):
        message = f"{counted(doubtful, 'line')} are not in both halves of the scans, and may be noise."
        yield Finding("warning", "lines_unconfirmed", message)
