"""What a curve shows before any model: its background, its noise and its spikes."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter

from spectrakit.numerics.arrays import Array, Mask
from spectrakit.numerics.constants import SD_PER_MAD
from spectrakit.numerics.signal.noise import robust_sd, scaled_differences

_SPIKE_SIGMAS = 7


@dataclass(frozen=True)
class Background:
    """Of the first `points`. At a net signal s, the variance is ``scatter² + gain·s``."""

    level: float
    scatter: float
    gain: float
    points: int

    def noise(self, signal: Array) -> Array:
        return np.sqrt(self.scatter**2 + self.gain * np.maximum(signal - self.level, 0))


def trend(signal: Array) -> Array:
    """A running median, which leaves a rising curve as it is."""
    return np.asarray(median_filter(signal, 5, mode="mirror"))


def roughness(signal: Array) -> Array:
    """For each point, a number whose mean square is the noise's variance. A parabola gives none."""
    return np.pad(np.abs(scaled_differences(signal, 3)), (1, 2), "edge")


def first_points(count: int) -> int:
    return max(3, count // 20)


def rise_of(signal: Array) -> float:
    smooth = trend(signal)
    return float(smooth[-(len(signal) // 3) :].max() - np.median(signal[: first_points(len(signal))]))


def foot(signal: Array) -> int:
    """The last point before the curve leaves its background for good."""
    smooth, first = trend(signal), signal[: first_points(len(signal))]
    scatter = 1.5 * np.median(roughness(signal)[: 2 * len(first)])
    is_low = smooth <= np.median(first) + max(3 * scatter, 1e-4 * rise_of(signal))
    return int(np.flatnonzero(is_low[: np.argmax(smooth) + 1]).max(initial=0))


def background_of(signal: Array) -> Background:
    # The upper part of the flat stretch already holds some of the tail.
    points = max(3, 2 * foot(signal) // 3)
    level, scatter = float(signal[:points].mean()), float(signal[:points].std(ddof=1))
    return Background(level, scatter, _gain(trend(signal) - level, roughness(signal)), points)


def _gain(net: Array, rough: Array) -> float:
    """The noise's variance per unit of net signal, where the curve is well above its background."""
    upper = net > 0.1 * net.max()
    return float(np.median(SD_PER_MAD * rough[upper] / np.sqrt(net[upper])) ** 2) if upper.any() else 0


def spikes_in(signal: Array) -> Mask:
    """Points that stand far from their neighbours on both sides."""
    smooth, rough = trend(signal), roughness(signal)
    net = np.maximum(smooth - smooth.min(), 0)
    gain = _gain(net, rough)
    # Where counts are mostly zero, the noise is that of one count.
    floor = max(robust_sd(rough[: max(foot(signal), 8)]), min(gain, 0.01 * net.max()))
    step = maximum_filter1d(np.abs(np.gradient(smooth)), 5)
    allowed = _SPIKE_SIGMAS * np.sqrt(floor**2 + gain * net) + 3 * step + 1e-6 * net.max()
    return np.asarray(np.abs(signal - smooth) > allowed)


def has_rise(signal: Array) -> bool:
    rough = roughness(signal)
    return bool(rise_of(signal) > 6 * max(robust_sd(rough), 0.5 * rough.mean()))


def has_baseline(energy: Array, signal: Array) -> bool:
    """Whether the curve starts level, compared with its mean slope. Points are added until that is clear."""
    steep, rough = 0.2 * rise_of(signal) / np.ptp(energy), roughness(signal)
    for count in np.unique(np.geomspace(3, max(len(signal) // 3, 3), 12).round().astype(int)):
        x = energy[:count] - energy[:count].mean()
        slope, error = x @ signal[:count] / (x @ x), 1.25 * rough[: count + 6].mean() / np.sqrt(x @ x)
        if not -3 * error <= slope - steep <= 5 * error:
            return bool(slope < steep)
    return True
