"""The headline and the tables."""

from collections.abc import Iterable, Sequence
from functools import partial

import pandas as pd
import xarray as xr

from spectrakit.analyses.timelag.methods.plans import Plan
from spectrakit.analyses.timelag.methods.voltages import Trial
from spectrakit.analyses.timelag.settings import TimeLagSettings
from spectrakit.core.results import TableBuilders, arrays_of, builders_over, scalar_table
from spectrakit.core.wording import counted, listing, plus_minus, significant

#: The columns that say how good a plan is.
PLAN_SCORES = ("plan_height", "uncovered_masses")
_TABLE_DIMS = {
    "plan": "window",
    "scored_plan": "own_window",
    "masses": "mz",
    "lags": "pair",
    "widths": "width",
}
_MOST_LISTED_LAGS = 5


def scored_plan_name(settings: TimeLagSettings) -> str:
    """What to call the plan that is scored, if there is one."""
    return "the printed 1989 plan" if settings.own_plan is None else "your plan"


def headline_of(result: xr.Dataset, has_targets: bool) -> str:
    """The plan, and the best lag of the heaviest mass."""
    values = arrays_of(result)
    best_lag = plus_minus(values["best_lag"][-1], values["best_lag_error"][-1])
    focus = f"best lag at m/z {values['mz'][-1]:g}: {best_lag} µs"
    lags = values["window_lag"]
    if not len(lags):
        return f"No mass is usable at any lag; {focus}"

    words = [counted(len(lags), "window")]
    if len(lags) <= _MOST_LISTED_LAGS:
        words.append(f"at {listing(significant(lag, 3) for lag in lags)} µs")
    words.append("covers" if len(lags) == 1 else "cover")
    if has_targets:
        words.append("the targets from")
    words.append(f"m/z {values['window_mz_min'][0]:g} to {values['window_mz_max'][-1]:g}")
    if not values["plan_complete"]:
        words.append("only in part")
    return f"{' '.join(words)}, keeping {100 * values['plan_height']:.1f} % of the height; {focus}"


def builders_of(result: xr.Dataset) -> TableBuilders:
    """The plan comes first, even if it has no window."""
    builders = builders_over(result, _TABLE_DIMS, even_if_empty="plan")
    builders["summary"] = partial(scalar_table, result)
    return builders


def trade_off_table(plans: Sequence[Plan]) -> pd.DataFrame:
    """A row for each of the plans with 1, 2, ... windows."""
    rows = [(count, plan.worst_height, len(plan.uncovered)) for count, plan in enumerate(plans, 1)]
    table = pd.DataFrame(rows, columns=["windows", *PLAN_SCORES])
    table.attrs["units"] = {"plan_height": "1"}
    return table


def search_table(names: Iterable[str], trials: Sequence[Trial]) -> pd.DataFrame:
    """A row for each point of a search over the settings `names`."""
    rows = [(*trial.point, trial.plan_height, trial.uncovered_masses) for trial in trials]
    return pd.DataFrame(rows, columns=[*names, *PLAN_SCORES])
