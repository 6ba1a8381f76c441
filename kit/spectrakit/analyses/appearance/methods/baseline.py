"""What a curve shows before any model: its background, its noise and its spikes.

`signal` has a value for each energy, and the energies rise.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter

from spectrakit.numerics.arrays import Array, Mask
from spectrakit.numerics.constants import SD_PER_MAD
from spectrakit.numerics.signal.noise import robust_sd, scaled_differences

_SPIKE_SIGMAS = 7
_RISE_SIGMAS = 6
# For normal noise, about the standard deviation over the median and over the mean of its size.
_SD_PER_MEDIAN = 1.5
_SD_PER_MEAN = 1.25


@dataclass(frozen=True)
class Background:
    """The mean `level` and the standard deviation `scatter` of a curve's first so many `points`.

    At a net signal s above the level, the variance is scatter² + gain·s. For counts, the `gain` is 1.
    """

    level: float
    scatter: float
    gain: float
    points: int

    def noise(self, signal: Array) -> Array:
        """The standard deviation of a reading of this `signal`, which includes the background."""
        return np.sqrt(self.scatter**2 + self.gain * np.maximum(signal - self.level, 0))


def _trend(signal: Array) -> Array:
    """A running median, which leaves a rising curve as it is."""
    return np.asarray(median_filter(signal, 5, mode="mirror"))


def _roughness(signal: Array) -> Array:
    """For each point, the size of a third difference, whose mean square is the noise's variance."""
    return np.pad(np.abs(scaled_differences(signal, 3)), (1, 2), "edge")


def _first_twentieth(signal: Array) -> Array:
    return signal[: max(3, len(signal) // 20)]


def _rise(signal: Array) -> float:
    """From the curve's start to the top of its last third."""
    last_third = _trend(signal)[-(len(signal) // 3) :]
    return float(last_third.max() - np.median(_first_twentieth(signal)))


def foot(signal: Array) -> int:
    """The index of the last point, before the top, whose trend is within 3σ of the curve's start."""
    trend = _trend(signal)
    start = _first_twentieth(signal)
    scatter = _SD_PER_MEDIAN * np.median(_roughness(signal)[: 2 * len(start)])
    is_low = trend <= np.median(start) + max(3 * scatter, 1e-4 * _rise(signal))
    return int(np.flatnonzero(is_low[: np.argmax(trend) + 1]).max(initial=0))


def background_of(signal: Array) -> Background:
    """From the first two thirds of the points below the foot, since the rest holds some of the tail."""
    points = max(3, 2 * foot(signal) // 3)
    level = float(signal[:points].mean())
    return Background(
        level=level,
        scatter=float(signal[:points].std(ddof=1)),
        gain=_gain(_trend(signal) - level, _roughness(signal)),
        points=points,
    )


def _gain(net: Array, roughness: Array) -> float:
    """The variance per unit of net signal, (1.4826·median(roughness/√net))², above 10 % of the top."""
    upper = net > 0.1 * net.max()
    if not upper.any():
        return 0
    # The fit magnifies the last digit of this, so another order of operations would move saved answers.
    return float(np.median(SD_PER_MAD * roughness[upper] / np.sqrt(net[upper])) ** 2)


def spikes_in(signal: Array) -> Mask:
    """The points that are further from the running median than 7σ plus three of the curve's own steps."""
    trend = _trend(signal)
    roughness = _roughness(signal)
    net = np.maximum(trend - trend.min(), 0)
    gain = _gain(net, roughness)
    # Where counts are mostly zero, the noise is that of one count.
    one_count = min(gain, 0.01 * net.max())
    background_noise = max(robust_sd(roughness[: max(foot(signal), 8)]), one_count)
    noise = np.sqrt(background_noise**2 + gain * net)
    step = maximum_filter1d(np.abs(np.gradient(trend)), 5)
    allowed = _SPIKE_SIGMAS * noise + 3 * step + 1e-6 * net.max()
    return np.asarray(np.abs(signal - trend) > allowed)


def has_rise(signal: Array) -> bool:
    """Whether the curve ends well above its start. The mean stands in where sparse counts have no median.

    Rare counts look almost free of noise, so the rise must also be more than two of the signal's least steps.
    """
    roughness = _roughness(signal)
    noise = max(robust_sd(roughness), 0.5 * roughness.mean())
    steps = np.abs(np.diff(signal))
    least_step = steps[steps > 0].min(initial=np.inf)
    return bool(_rise(signal) > max(_RISE_SIGMAS * noise, 2.5 * least_step))


def has_baseline(energy: Array, signal: Array) -> bool:
    """Whether the curve starts with less than a fifth of its mean slope.

    A line is fitted to ever more of the first points, until its slope is 3 standard errors below that limit
    or 5 above it. If neither happens within a third of the curve, it passes.
    """
    limit = 0.2 * _rise(signal) / np.ptp(energy)
    roughness = _roughness(signal)
    counts = np.unique(np.geomspace(3, max(len(signal) // 3, 3), 12).round().astype(int))
    for count in counts:
        centred = energy[:count] - energy[:count].mean()
        sum_of_squares = centred @ centred
        slope = centred @ signal[:count] / sum_of_squares
        slope_error = _SD_PER_MEAN * roughness[: count + 6].mean() / np.sqrt(sum_of_squares)
        if not -3 * slope_error <= slope - limit <= 5 * slope_error:
            return bool(slope < limit)
    return True
