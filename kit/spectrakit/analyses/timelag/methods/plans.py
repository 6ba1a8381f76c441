"""Cover a list of masses with windows, each of which has one lag [s], and score any such plan."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from spectrakit.analyses.timelag.methods.metrics import Interval
from spectrakit.analyses.timelag.methods.profiles import Profiles, profiles_of, relative_to
from spectrakit.analyses.timelag.methods.surface import Surface
from spectrakit.analyses.timelag.methods.surface_building import FAR_OUT_OF_FOCUS, build_surface
from spectrakit.numerics.arrays import Array, Mask

_MOST_WINDOWS = 1000
# They find the height to 2⁻¹⁴, which is 6e-5.
_BISECTIONS = 14
_MASSES_TO_CHOOSE_LAG = 9
_LAGS_TO_CHOOSE_FROM = 201
_SCORED_MASSES = 17

Criterion = Literal["", "valley", "height", "windows"]


class Window(NamedTuple):
    """One lag, and the masses that are recorded with it."""

    lag: float
    mz_min: float
    mz_max: float


@dataclass(frozen=True, eq=False)
class ScoredWindows:
    """Each window's lag and masses, with the worst relative height and the worst valley among those."""

    lag: Array
    mz_min: Array
    mz_max: Array
    height: Array
    valley: Array

    def __len__(self) -> int:
        return len(self.lag)

    def passes(self, min_height: float, max_valley: float) -> Mask:
        """Whether each window meets both criteria."""
        return np.asarray((self.height >= min_height) & (self.valley <= max_valley))


@dataclass(frozen=True, eq=False)
class Plan:
    """`uncovered` are the masses that no window serves, and `criterion` says why the first of them fails."""

    windows: ScoredWindows
    uncovered: Array
    criterion: Criterion

    @property
    def worst_height(self) -> float:
        return float(self.windows.height.min()) if len(self.windows) else np.nan


class _Run(NamedTuple):
    """The masses from the index `first` to `last`, and the range of lags that serves them all."""

    first: int
    last: int
    shortest_lag: float
    longest_lag: float

    @property
    def rows(self) -> slice:
        return slice(self.first, self.last + 1)


def plan_of(
    surface: Surface,
    profiles: Profiles,
    *,
    min_height: float,
    max_valley: float,
    count: int | None,
    abutting: bool,
) -> Plan:
    """The fewest windows that meet both criteria, or else the `count` resolved ones that lose least height.

    `abutting` windows share their edge, and so cover the masses between those of the `profiles` too.
    """
    resolved = profiles.resolved(max_valley)
    if count is None:
        usable = profiles.high_enough(min_height).shared_with(resolved)
        runs = _fewest_runs(usable, _MOST_WINDOWS, abutting)
    else:
        usable = resolved
        runs = _least_loss_runs(profiles, resolved, count, abutting)

    mz = profiles.mz
    windows = [Window(_best_lag_in(profiles, run), mz[run.first], mz[run.last]) for run in runs]
    lag_of_mass = np.full(len(mz), np.nan)
    for run, window in zip(runs, windows, strict=True):
        lag_of_mass[run.rows] = window.lag
    peaks = surface.at(mz, np.nan_to_num(lag_of_mass)[:, None])
    height = relative_to(peaks.height[:, 0], profiles.best_height)
    scored = _scored(
        windows,
        heights=[height[run.rows].min() for run in runs],
        valleys=[peaks.valley[run.rows].max() for run in runs],
    )
    missed = np.flatnonzero(np.isnan(lag_of_mass))
    criterion = _failing_criterion(missed[0], resolved, usable) if len(missed) else ""
    return Plan(windows=scored, uncovered=mz[missed], criterion=criterion)


def _failing_criterion(row: int, resolved: Interval, usable: Interval) -> Criterion:
    if np.isnan(resolved.low[row]):
        return "valley"
    if np.isnan(usable.low[row]):
        return "height"
    return "windows"


def _fewest_runs(usable: Interval, most: int, abutting: bool) -> list[_Run]:
    """From the lowest mass, always reach as far as one lag can. Masses that no lag serves are passed over.

    By induction, no plan of as many windows reaches further. It stops at `most` of them.
    """
    runs: list[_Run] = []
    has_lag = np.isfinite(usable.low)
    first = 0
    while len(runs) < most and has_lag[first:].any():
        first += int(np.argmax(has_lag[first:]))
        # The lags that serve every mass from the first to each later one.
        shortest = np.maximum.accumulate(usable.low[first:])
        longest = np.minimum.accumulate(usable.high[first:])
        count = int(np.sum(shortest <= longest))
        last = first + count - 1
        runs.append(_Run(first, last, float(shortest[count - 1]), float(longest[count - 1])))
        next_has_lag = last + 1 < len(has_lag) and has_lag[last + 1]
        shares_edge = abutting and count > 1 and next_has_lag
        first = last if shares_edge else last + 1
    return runs


def _least_loss_runs(profiles: Profiles, resolved: Interval, count: int, abutting: bool) -> list[_Run]:
    """At most `count` windows over all the resolved masses, with the highest worst height, by bisection."""
    best = _fewest_runs(resolved, count, abutting)
    is_wanted = np.isfinite(resolved.low)
    possible = 0.0
    impossible = 1.0
    for _ in range(_BISECTIONS):
        height = (possible + impossible) / 2
        runs = _fewest_runs(profiles.high_enough(height).shared_with(resolved), count, abutting)
        is_covered = np.zeros(len(is_wanted), bool)
        for run in runs:
            is_covered[run.rows] = True
        if np.array_equal(is_covered, is_wanted):
            best = runs
            possible = height
        else:
            impossible = height
    return best


def _best_lag_in(profiles: Profiles, run: _Run) -> float:
    """Of the lags that serve a window, the one that keeps its worst mass highest."""
    rows = np.unique(np.linspace(run.first, run.last, _MASSES_TO_CHOOSE_LAG).round().astype(int))
    lags = np.linspace(run.shortest_lag, run.longest_lag, _LAGS_TO_CHOOSE_FROM + 2)[1:-1]
    heights = [np.interp(lags, profiles.lag[row], profiles.height[row]) for row in rows]
    return float(lags[np.argmax(np.min(heights, axis=0))])


def scores_of(surface: Surface, lag_range: tuple[float, float], windows: Sequence[Window]) -> ScoredWindows:
    """Score a plan from elsewhere, at a few masses in each window. One outside the map gets a new surface."""
    heights = []
    valleys = []
    for window in windows:
        mz = np.geomspace(window.mz_min, window.mz_max, _SCORED_MASSES)
        lags = (min(lag_range[0], window.lag), max(lag_range[1], window.lag))
        is_in_ranges = surface.covers(window.mz_min, window.mz_max) and lags == lag_range
        if is_in_ranges and not np.any(window.lag > surface.last_lag(mz)):
            covering = surface
        else:
            covering = build_surface(
                surface.instrument, (window.mz_min, window.mz_max), lags, FAR_OUT_OF_FOCUS
            )
        peaks = covering.at(mz, np.array([[window.lag]]))
        best_height = profiles_of(covering, mz, lags).best_height
        heights.append(relative_to(np.nan_to_num(peaks.height[:, 0]), best_height).min())
        valleys.append(peaks.valley.max())
    return _scored(windows, heights, valleys)


def _scored(windows: Sequence[Window], heights: Sequence[float], valleys: Sequence[float]) -> ScoredWindows:
    return ScoredWindows(
        lag=np.array([window.lag for window in windows], float),
        mz_min=np.array([window.mz_min for window in windows], float),
        mz_max=np.array([window.mz_max for window in windows], float),
        height=np.array(heights, float),
        valley=np.array(valleys, float),
    )
