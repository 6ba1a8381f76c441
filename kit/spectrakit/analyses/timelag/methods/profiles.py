"""Which lags suit each mass: its height and valley along the lag, and where they meet the criteria."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from spectrakit.analyses.timelag.methods import metrics
from spectrakit.analyses.timelag.methods.metrics import Interval
from spectrakit.analyses.timelag.methods.surface import Surface
from spectrakit.numerics.arrays import Array

_LAGS = 121


@dataclass(frozen=True, eq=False)
class Profiles:
    """For each of the rising masses `mz`, a row of lags [s] with the relative height and the valley at each.

    Both are made to worsen steadily away from their best, so that each criterion holds on one interval.
    `best_height` [1/s] is the mass's greatest, which it has at `best_lag`.
    """

    mz: Array
    lag: Array
    height: Array
    valley: Array
    best_lag: Array
    best_height: Array

    def high_enough(self, min_height: float) -> Interval:
        """The lags at which each mass keeps this share of its height."""
        return metrics.crossings(self.lag, self.height, min_height)

    def resolved(self, max_valley: float) -> Interval:
        """The lags at which each mass's valley is no higher than this."""
        return metrics.crossings(self.lag, -self.valley, -max_valley)


def profiles_of(surface: Surface, mz: Array, lag_range: tuple[float, float]) -> Profiles:
    """The profiles of these masses. Each has its own lags, so a plan does not depend on the map's step."""
    shortest, longest = lag_range
    ends = np.clip(surface.last_lag(mz), shortest + 1e-3 * (longest - shortest), longest)
    lag = surface.lags_between(mz, shortest, ends, _LAGS)
    peaks = surface.at(mz, lag)
    height = np.nan_to_num(peaks.height)
    valley = np.nan_to_num(peaks.valley, nan=1)
    best_lag, best_height = metrics.summit(lag, height)
    return Profiles(
        mz=mz,
        lag=lag,
        height=_one_hump(relative_to(height, best_height[:, None])),
        valley=-_one_hump(-valley),
        best_lag=best_lag,
        best_height=best_height,
    )


def relative_to(height: Array, best_height: Array) -> Array:
    """Their ratio, which is 0 for a mass of which no ion ever arrives."""
    return height / np.maximum(best_height, 1e-300)


def _one_hump(values: Array) -> Array:
    """Each row, lowered wherever it would rise again on the way from its maximum to either end."""
    column = np.arange(values.shape[1])
    top = np.argmax(values, axis=1)[:, None]
    after = np.minimum.accumulate(np.where(column >= top, values, np.inf), axis=1)
    before = np.minimum.accumulate(np.where(column <= top, values, np.inf)[:, ::-1], axis=1)[:, ::-1]
    return np.minimum(before, after)


class Boundaries(NamedTuple):
    """The lags [s] at which each mass meets the criterion of height, that of the valley, and both."""

    high_enough: Interval
    resolved: Interval
    usable: Interval


def boundaries_of(profiles: Profiles, min_height: float, max_valley: float, longest_lag: float) -> Boundaries:
    """The curves that bound the usable part of the map, whose lags end at `longest_lag`."""
    high_enough = profiles.high_enough(min_height)
    resolved = profiles.resolved(max_valley)
    # Where the computed cells end before the range does, the valley's boundary lies somewhere beyond.
    last_lag = profiles.lag[:, -1]
    is_unknown = (resolved.high >= last_lag) & (last_lag < longest_lag * (1 - 1e-9))
    return Boundaries(
        high_enough=high_enough,
        resolved=Interval(low=resolved.low, high=np.where(is_unknown, np.nan, resolved.high)),
        usable=high_enough.shared_with(resolved),
    )
