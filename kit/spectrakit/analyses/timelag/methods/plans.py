"""Make a plan from the profiles, and score any plan."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spectrakit.analyses.timelag.methods import profiles as planning
from spectrakit.analyses.timelag.methods.profiles import Profiles
from spectrakit.analyses.timelag.methods.surface import Surface, build_surface
from spectrakit.analyses.timelag.settings import PlannedWindow
from spectrakit.numerics.arrays import Array

_MOST_WINDOWS = 1000
_SCORED_MASSES = 17


@dataclass(frozen=True, eq=False)
class Plan:
    """A row for each window: its lag [s], first and last mass, and its worst relative height and valley.

    `uncovered` are the masses that no window serves, and `criterion` says why the first of them fails.
    """

    windows: Array
    uncovered: Array
    criterion: str

    @property
    def worst_height(self) -> float:
        return float(self.windows[:, 3].min()) if len(self.windows) else np.nan


def plan_of(
    surface: Surface,
    profiles: Profiles,
    min_height: float,
    max_valley: float,
    count: int | None,
    abutting: bool,
) -> Plan:
    resolved = profiles.resolved(max_valley)
    usable = planning.both(profiles.high_enough(min_height), resolved) if count is None else resolved
    if count is None:
        windows = planning.fewest_windows(usable, _MOST_WINDOWS, abutting)
    else:
        windows = planning.least_loss_windows(profiles, resolved, count, abutting)
    lag = np.full(len(profiles.mz), np.nan)
    chosen = [planning.best_lag_in(profiles, window) for window in windows]
    for window, value in zip(windows, chosen, strict=True):
        lag[window[0] : window[1] + 1] = value
    height, _, valley = (each[:, 0] for each in surface.at(profiles.mz, np.nan_to_num(lag)[:, None]))
    height /= np.maximum(profiles.best_height, 1e-300)
    rows = [
        (
            value,
            profiles.mz[first],
            profiles.mz[last],
            height[first : last + 1].min(),
            valley[first : last + 1].max(),
        )
        for (first, last, _, _), value in zip(windows, chosen, strict=True)
    ]
    missed, criterion = np.flatnonzero(np.isnan(lag)), ""
    if len(missed):
        reasons = {"valley": np.isnan(resolved[0]), "height": np.isnan(usable[0]), "windows": np.isnan(lag)}
        criterion = next(name for name, fails in reasons.items() if fails[missed[0]])
    return Plan(np.reshape(rows, (len(rows), 5)), profiles.mz[missed], criterion)


def scores_of(surface: Surface, lag_range: tuple[float, float], windows: Sequence[PlannedWindow]) -> Array:
    """Rows as in `Plan.windows`, for a plan from elsewhere. It may lie outside the map."""
    rows = []
    for window in windows:
        lag, mz = 1e-6 * window.lag_us, np.geomspace(window.mz_min, window.mz_max, _SCORED_MASSES)
        lags, own = (min(lag_range[0], lag), max(lag_range[1], lag)), surface
        in_range = surface.mz[0] <= window.mz_min and window.mz_max <= surface.mz[-1] and lags == lag_range
        if not in_range or np.any(lag > surface.last_lag(mz)):
            own = build_surface(surface.instrument, (window.mz_min, window.mz_max), lags, least_height=0.02)
        height, _, valley = (each[:, 0] for each in own.at(mz, np.array([[lag]])))
        worst = np.min(
            np.nan_to_num(height) / np.maximum(planning.profiles_of(own, mz, lags).best_height, 1e-300)
        )
        rows.append((lag, window.mz_min, window.mz_max, worst, np.max(valley)))
    return np.reshape(rows, (len(rows), 5))
