"""Take the baseline from the average, and tell whether what is left stands on zero. Widths are in points."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from spectrakit.analyses.scans.methods.stacking import Stack
from spectrakit.numerics.arrays import Array, Mask, nearest
from spectrakit.numerics.signal.floors import straight_floor, valley_floor
from spectrakit.numerics.signal.smoothing import filled, smoothed


@dataclass(frozen=True, eq=False)
class Spectra:
    """The average and its `halves` (two rows, or none), less the `baseline`. `noise` is the average's."""

    average: Array
    halves: Array
    noise: float
    baseline: Array

    @property
    def rows(self) -> Array:
        """The average and then its halves, for a step that treats them all alike."""
        return np.vstack([self.average, self.halves])


@dataclass(frozen=True)
class Ground:
    """What the lowest values of a spectrum show. A floor is the first percentile of a stretch of it."""

    lines_point_down: bool
    is_off_zero: bool
    lowest_floor: float
    highest_floor: float


def straight_baseline(stack: Stack) -> Array:
    """A line under the smoothed average."""
    return straight_floor(smoothed(stack.average.mean, stack.width), stack.noise)


def curved_baseline(stack: Stack, span: float) -> Array:
    """A curve that passes under whatever is narrower than `span`."""
    smooth = smoothed(stack.average.mean, min(stack.width, span / 4), order=2, passes=1)
    return valley_floor(smooth, span)


def less_baseline(stack: Stack, baseline: Array, is_absorptance: bool) -> Spectra:
    """y − b, or for y = 1 − T, (y − b)/(1 − b), since a transmittance is a ratio to its baseline."""
    divisor = np.maximum(1 - baseline, 1e-6) if is_absorptance else np.ones(1)
    return Spectra(
        average=(stack.average.mean - baseline) / divisor,
        halves=(stack.average.halves - baseline) / divisor,
        noise=float(stack.noise / np.median(divisor)),
        baseline=baseline,
    )


def examine_ground(spectra: Spectra, width: float) -> Ground:
    """Judge the smoothed average by its percentiles, allowing twice the noise and 5 % of its range.

    Lines point down if the median is far nearer to the top than to the bottom. The ground is off zero if the
    bottom is, or if the floors of the three thirds of a long spectrum differ. Lines can raise the bottom but
    never lower it, so below zero only half of that share is allowed: a ripple's crests become lines.
    """
    smooth = smoothed(spectra.average, width)
    smooth = smooth[np.isfinite(smooth)]
    bottom, median, top = np.percentile(smooth, [1, 50, 99])
    allowed = 2 * spectra.noise + 0.05 * (top - bottom)
    is_below_zero = bottom < -2 * spectra.noise - 0.025 * (top - bottom)
    stretches = np.array_split(smooth, 3 if len(smooth) > 60 * width else 1)
    floors = [np.percentile(stretch, 1) for stretch in stretches]
    return Ground(
        lines_point_down=bool(median - bottom > 3 * (top - median) + allowed),
        is_off_zero=bool(is_below_zero or bottom > allowed or np.ptp(floors) > 3 * allowed),
        lowest_floor=float(min(floors)),
        highest_floor=float(max(floors)),
    )


def is_made_of_baseline(spectra: Spectra, width: float, places: Array) -> Mask:
    """Which of the lines at `places` stand on a plateau, or beside one and less than twice as high.

    A plateau is where the average is above zero and flat over three line widths, so that it can hold no line.
    Deconvolution piles it up into lines, above all next to a real one. The lines beside a plateau count only
    if it is clear of the noise and lower than a quarter of the spectrum's height, since a higher one is more
    likely a blend.
    """
    smooth = filled(smoothed(spectra.average, 2 * width))
    odd_size = round(3 * width) | 1
    low = minimum_filter1d(smooth, odd_size)
    high = maximum_filter1d(smooth, odd_size)
    plateaus = np.flatnonzero((high - low < np.maximum(2.5 * spectra.noise, 0.2 * high)) & (low > 0))
    if not len(plateaus):
        return np.zeros(len(places), bool)
    points = places.round().astype(int)
    plateau = plateaus[nearest(plateaus.astype(float), places)]
    level = smooth[plateau]
    is_beside = (np.abs(plateau - points) <= odd_size) & (smooth[points] < 2 * level)
    is_beside &= (level > 2.5 * spectra.noise) & (level < smooth.max() / 4)
    return np.asarray((plateau == points) | is_beside)
