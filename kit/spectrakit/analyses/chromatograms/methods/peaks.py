"""The peaks of the total ion current."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from spectrakit.analyses.chromatograms.methods.noise import Noise, bridged
from spectrakit.analyses.chromatograms.methods.scans import Scans
from spectrakit.numerics.arrays import Array, Indices, Mask
from spectrakit.numerics.signal.picking import Maxima, prominent_maxima

#: An area reaches so many half-height widths to each side of the apex.
_AREA_WIDTHS = 2
_LEADING_MASSES = 3
#: Noise spans less over the few scans of a peak's top than over a whole run, so a dip there needs only this
#: share of the signal-to-noise ratio.
_SHARE_FOR_DIP = 0.6
#: Two spectra with a smaller cosine are not those of one compound.
_LEAST_COSINE = 0.9


@dataclass(frozen=True, eq=False)
class Peaks:
    """Each array is (peaks,).

    Attributes
    ----------
    apex
        The scan at the top.
    left_half, right_half
        Where the peak crosses half its prominence, in fractional scans.
    fwhm_s
        The time between those two.
    first_scan, last_scan
        The ends of the area.
    area, area_error
        In signal × seconds.
    noise_maxima_count
        How many other maxima were prominent enough, but within the noise.
    """

    apex: Indices
    left_half: Array
    right_half: Array
    fwhm_s: Array
    first_scan: Indices
    last_scan: Indices
    area: Array
    area_error: Array
    noise_maxima_count: int


def peaks_of(run: Scans, total: Array, noise: Noise, least_prominence: float, min_snr: float) -> Peaks:
    """The maxima of `total` (scans,) that stand out, both beside the tallest and beside the noise.

    A prominence must be `least_prominence` times the largest value, and `min_snr` times the noise. An area
    reaches two half-height widths to each side, or to the valley before the next peak if that is nearer.
    """
    time = run.time
    total = bridged(total, noise.is_dropout)
    candidates = prominent_maxima(total, least_prominence * total.max())
    maxima = candidates.where(candidates.prominences >= min_snr * noise.baseline[candidates.tops])
    maxima = maxima.where(_is_tallest_of_its_peak(run, maxima, _SHARE_FOR_DIP * min_snr * noise.nearby))
    apex = maxima.tops
    half_height = maxima.half_height()
    reach = np.ceil(_AREA_WIDTHS * half_height.width).astype(np.intp)
    valleys = [first + int(np.argmin(total[first:second])) for first, second in pairwise(apex)]
    limits = np.array([0, *valleys, len(total) - 1])
    first_scan = np.maximum(apex - reach, limits[:-1])
    last_scan = np.minimum(apex + reach, limits[1:])
    spans = [slice(first, last + 1) for first, last in zip(first_scan, last_scan, strict=True)]

    scans = np.arange(len(time))
    return Peaks(
        apex=apex,
        left_half=half_height.left,
        right_half=half_height.right,
        fwhm_s=np.interp(half_height.right, scans, time) - np.interp(half_height.left, scans, time),
        first_scan=first_scan,
        last_scan=last_scan,
        area=np.array([_area(total[span], time[span]) for span in spans], float),
        area_error=np.array([_area_error(total, time, noise, span) for span in spans], float),
        noise_maxima_count=len(candidates) - len(maxima),
    )


def _is_tallest_of_its_peak(run: Scans, maxima: Maxima, least_dip: Array) -> Mask:
    """Neighbouring maxima are one peak if their spectra agree, and the dip is shallow and within the noise.

    Shallow is less than half of the larger prominence. `least_dip` is (scans,).
    """
    trace = maxima.trace
    tops = maxima.tops
    is_tallest = np.ones(len(tops), bool)
    previous = 0
    for current in range(1, len(tops)):
        taller = current if trace[tops[current]] > trace[tops[previous]] else previous
        lower = previous if taller == current else current
        valley = trace[tops[previous] : tops[current]].min()
        is_shallow = trace[tops[taller]] - valley < maxima.prominences[taller] / 2
        is_within_noise = trace[tops[lower]] - valley < least_dip[tops[lower]]
        if is_shallow and is_within_noise and _have_one_spectrum(run, tops[[lower, taller]]):
            is_tallest[lower] = False
            previous = taller
        else:
            previous = current
    return is_tallest


def _have_one_spectrum(run: Scans, two_scans: Indices) -> bool:
    first, second = run.intensity[two_scans].toarray()
    return bool(first @ second >= _LEAST_COSINE * np.linalg.norm(first) * np.linalg.norm(second))


def _area(signal: Array, time: Array) -> float:
    """The trapezoidal integral above the lower end, or above the lowest scan if that leaves nothing."""
    area = np.trapezoid(signal - min(signal[0], signal[-1]), time)
    return float(area if area > 0 else np.trapezoid(signal - signal.min(), time))


def _area_error(total: Array, time: Array, noise: Noise, span: slice) -> float:
    """T·√(σ²/n + σ₀² + (Δ/2)²), for n scans over the time T.

    σ is their noise, and σ₀ that of the foot. The two ends differ by Δ, so a baseline that joined them would
    take T·Δ/2 from the area. That is the doubt which a slope, a tail or a neighbour leaves.
    """
    signal = total[span]
    from_scans = np.mean(noise.nearby[span] ** 2) / len(signal)
    from_foot = np.mean(noise.baseline[span] ** 2)
    from_slope = ((signal[-1] - signal[0]) / 2) ** 2
    return float(np.ptp(time[span]) * np.sqrt(from_scans + from_foot + from_slope))


def leading_masses(scans: Scans, peaks: Peaks) -> Array:
    """The m/z of the three tallest ions at each apex, (peaks, 3), filled up with NaN."""
    matrix = scans.intensity
    masses = np.full((len(peaks.apex), _LEADING_MASSES), np.nan)
    for peak, apex in enumerate(peaks.apex):
        stored = slice(matrix.indptr[apex], matrix.indptr[apex + 1])
        tallest = np.argsort(-matrix.data[stored], kind="stable")[:_LEADING_MASSES]
        masses[peak, : len(tallest)] = scans.mz[matrix.indices[stored][tallest]]
    return masses


def scatter_over_tops(curve: Array, peaks: Peaks) -> Array:
    """The sample standard deviation of `curve` (scans,) over each peak's scans above half height.

    NaN in the curve is passed over, and the answer is NaN with fewer than two scans.
    """
    scatter = np.full(len(peaks.apex), np.nan)
    for peak, (left, right) in enumerate(zip(peaks.left_half, peaks.right_half, strict=True)):
        top = curve[int(np.ceil(left)) : int(right) + 1]
        top = top[np.isfinite(top)]
        if len(top) > 1:
            scatter[peak] = np.std(top, ddof=1)
    return scatter
