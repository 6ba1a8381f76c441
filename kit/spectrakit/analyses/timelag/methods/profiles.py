"""Which lags suit each mass, and the windows that cover a list of masses."""

from dataclasses import dataclass

import numpy as np

from spectrakit.analyses.timelag.methods import metrics
from spectrakit.analyses.timelag.methods.surface import Surface
from spectrakit.numerics.arrays import Array

Interval = tuple[Array, Array]
Window = tuple[int, int, float, float]

_LAGS = 121


@dataclass(frozen=True, eq=False)
class Profiles:
    """For each of the rising masses `mz`, a row of lags with the relative height and the valley at each.

    Both are made to worsen steadily away from their best, so that each criterion holds on one interval.
    """

    mz: Array
    lag: Array
    height: Array
    valley: Array
    best_lag: Array
    best_height: Array

    def high_enough(self, least: float) -> Interval:
        return metrics.crossings(self.lag, self.height, least)

    def resolved(self, most: float) -> Interval:
        return metrics.crossings(self.lag, -self.valley, -most)


def profiles_of(surface: Surface, mz: Array, lag_range: tuple[float, float]) -> Profiles:
    """The lags are each mass's own, so a plan does not depend on the step of the map."""
    ends = np.clip(surface.last_lag(mz), lag_range[0] + 1e-3 * (lag_range[1] - lag_range[0]), lag_range[1])
    lag = surface.lags_between(mz, lag_range[0], ends, _LAGS)
    height, _, valley = surface.at(mz, lag)
    height, valley = np.nan_to_num(height), np.nan_to_num(valley, nan=1)
    best_lag, best = metrics.summit(lag, height)
    return Profiles(
        mz, lag, _one_hump(height / np.maximum(best, 1e-300)[:, None]), -_one_hump(-valley), best_lag, best
    )


def _one_hump(values: Array) -> Array:
    place, top = np.arange(values.shape[1]), np.argmax(values, axis=1)[:, None]
    after = np.minimum.accumulate(np.where(place >= top, values, np.inf), axis=1)
    before = np.minimum.accumulate(np.where(place <= top, values, np.inf)[:, ::-1], axis=1)[:, ::-1]
    return np.minimum(before, after)


def both(one: Interval, other: Interval) -> Interval:
    low, high = np.maximum(one[0], other[0]), np.minimum(one[1], other[1])
    return np.where(low <= high, low, np.nan), np.where(low <= high, high, np.nan)


def fewest_windows(usable: Interval, most: int, abutting: bool) -> list[Window]:
    """From the lowest mass, always reach as far as one lag can. No plan of `most` windows reaches further.

    Each window is its first and last mass's index, and the lags that serve them all. Masses that no lag
    serves are passed over. `abutting` windows share their edge, and so the masses in between.
    """
    low, high = usable
    windows: list[Window] = []
    start = 0
    while len(windows) < most and len(ahead := np.flatnonzero(np.isfinite(low[start:]))):
        start += int(ahead[0])
        floor, ceiling = np.maximum.accumulate(low[start:]), np.minimum.accumulate(high[start:])
        count = int(np.sum(floor <= ceiling))
        windows.append((start, start + count - 1, float(floor[count - 1]), float(ceiling[count - 1])))
        goes_on = abutting and count > 1 and np.isfinite(low[start + count : start + count + 1]).any()
        start += count - int(goes_on)
    return windows


def least_loss_windows(profiles: Profiles, resolved: Interval, count: int, abutting: bool) -> list[Window]:
    """At most `count` windows over all the resolved masses, with the highest worst height, by bisection."""
    best, wanted = fewest_windows(resolved, count, abutting), np.isfinite(resolved[0])
    possible, impossible = 0.0, 1.0
    for _ in range(14):
        least = (possible + impossible) / 2
        windows = fewest_windows(both(profiles.high_enough(least), resolved), count, abutting)
        covered = np.zeros(len(wanted), bool)
        for first, last, _, _ in windows:
            covered[first : last + 1] = True
        if np.array_equal(covered, wanted):
            best, possible = windows, least
        else:
            impossible = least
    return best


def best_lag_in(profiles: Profiles, window: Window) -> float:
    """Of the lags that serve a window, the one that keeps its worst mass highest."""
    first, last, low, high = window
    rows = np.unique(np.linspace(first, last, 9).round().astype(int))
    lags = np.linspace(low, high, 203)[1:-1]
    worst = np.min([np.interp(lags, profiles.lag[row], profiles.height[row]) for row in rows], axis=0)
    return float(lags[np.argmax(worst)])
