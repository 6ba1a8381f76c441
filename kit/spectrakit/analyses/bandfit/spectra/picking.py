"""Pick the peaks of a measured spectrum, through `PeakShapes`.

`PeakShapes` smooths the spectrum over a line's width and judges each peak against the noise, so it does not
take noise for lines. But smoothing merges close lines, and lets a neighbour move a position. So a maximum
that is far too prominent to be noise, a *clear* one, is a peak in any case. It is placed by its own top,
unless `PeakShapes` found it as a peak of its own, at a position that differs by no more than noise explains.
"""

from dataclasses import dataclass, replace

import numpy as np

from spectrakit.analyses.bandfit.predict.traces import Trace
from spectrakit.analyses.peaks.analysis import PeakShapes
from spectrakit.core.findings import Finding, quietly
from spectrakit.core.upstream import errors_of_step, relayed_warnings
from spectrakit.numerics.arrays import Array, Indices, Mask
from spectrakit.numerics.signal.noise import noise_of_lowest_fifth, robust_sd, scaled_differences
from spectrakit.numerics.signal.picking import prominent_maxima

#: In standard deviations of the noise. White noise spans about ±3.5 of them within the window below.
_BEYOND_NOISE = 7
#: In those of one sample. `PeakShapes` applies it after smoothing, which leaves less noise than that.
_MIN_SNR = 3
#: Two positions agree within this many standard errors of the top.
_AGREEING = 2
#: The samples within which a maximum's bases are looked for.
_WINDOW = 2001
#: A shorter spectrum does not show its noise, so all its prominent maxima are peaks.
_FEWEST_SAMPLES = 50
#: The warnings of `PeakShapes` that put positions in doubt, and that the prominent maxima do not make up for.
_ABOUT_POSITIONS = {"clipped", "points_down", "undersampled"}
_ADVICE = "To choose how peaks are picked, give a PeakShapes of the spectrum as peaks."


@dataclass(frozen=True, eq=False)
class PickedPeaks:
    peaks: Trace
    warnings: tuple[Finding, ...] = ()


def pick_peaks(spectrum: Trace, min_prominence: float) -> PickedPeaks:
    """The peaks that stand out from the noise, and by the share `min_prominence` of the spectrum's range."""
    intensity = spectrum.intensity
    maxima = prominent_maxima(intensity, min_prominence * np.ptp(intensity), _WINDOW)
    tops = np.interp(maxima.positions(), np.arange(len(intensity)), spectrum.position)
    heights = intensity[maxima.tops]
    if len(intensity) < _FEWEST_SAMPLES or not len(tops):
        return PickedPeaks(Trace(position=tops, intensity=heights))
    noise = _noise(intensity)
    with quietly(), errors_of_step(PeakShapes, "spectrum"):
        shapes = _peak_shapes(spectrum, noise, min_prominence)
        result = shapes.result
        warnings = relayed_warnings(shapes, "spectrum")
    position = result["position"].values
    reach = np.nan_to_num(result["fwhm"].values) / 2

    is_clear = maxima.prominences >= _BEYOND_NOISE * noise
    clear_tops = tops[is_clear]
    tolerance = _AGREEING * _top_errors(spectrum, maxima.tops[is_clear], noise)
    is_prominent = _count_within(tops, position, reach) > 0
    clear_count = _count_within(clear_tops, position, reach)
    agrees = _is_covered(position, clear_tops, tolerance)
    is_kept = is_prominent & ((clear_count == 0) | ((clear_count == 1) & agrees))
    kept = position[is_kept]
    is_added = is_clear & ~_is_covered(tops, kept, reach[is_kept])

    positions, first = np.unique(np.append(kept, tops[is_added]), return_index=True)
    heights = np.append(np.interp(kept, spectrum.position, intensity), heights[is_added])
    return PickedPeaks(
        peaks=Trace(position=positions, intensity=heights[first]),
        # A fix would name a setting of PeakShapes, which no setting of the band fit reaches.
        warnings=tuple(
            replace(warning, message=f"{warning.message} {_ADVICE}", fix={})
            for warning in warnings
            if warning.code in _ABOUT_POSITIONS
        ),
    )


def _noise(intensity: Array) -> float:
    """The standard deviation between neighbouring samples, which a crowded band shows without any baseline.

    Lines raise the estimate from all samples, and pure noise raises that from the lowest, so the less counts.
    """
    return min(robust_sd(scaled_differences(intensity, 6)), noise_of_lowest_fifth(intensity))


def _top_errors(spectrum: Trace, tops: Indices, noise: float) -> Array:
    """The standard error of a three-point parabola's vertex: step·noise/(√2·|y₀ − 2y₁ + y₂|)."""
    intensity = spectrum.intensity
    curvature = abs(intensity[tops - 1] - 2 * intensity[tops] + intensity[tops + 1])
    step = (spectrum.position[tops + 1] - spectrum.position[tops - 1]) / 2
    # A flat top has no curvature.
    return np.asarray(step * noise / (np.sqrt(2) * np.maximum(curvature, max(noise / 10, 1e-300))))


def _peak_shapes(spectrum: Trace, noise: float, min_height: float) -> PeakShapes:
    """Only positions are wanted, so next to no shapes are fitted. A neighbour moves a maximum least."""
    return PeakShapes(
        {"x": spectrum.position, "intensity": spectrum.intensity},
        spectrum_type="profile",
        noise_sd=noise or None,
        min_snr=_MIN_SNR,
        min_height=min_height,
        position_method="maximum",
        fit_overlaps=False,
        peak_shape="gaussian",
        ranked_peaks=1,
    )


def _count_within(rising: Array, centres: Array, reach: Array) -> Array:
    """How many of the `rising` values lie within `reach` of each centre."""
    ends = np.searchsorted(rising, centres + reach, "right")
    return np.asarray(ends - np.searchsorted(rising, centres - reach))


def _is_covered(positions: Array, centres: Array, reach: Array) -> Mask:
    """Whether each position lies within `reach` of any centre: more such ranges have begun than ended."""
    begun = np.searchsorted(np.sort(centres - reach), positions, "right")
    ended = np.searchsorted(np.sort(centres + reach), positions)
    return np.asarray(begun > ended)
