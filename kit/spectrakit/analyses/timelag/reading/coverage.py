"""From the settings to what is covered: the axes of the map, the masses to plan for, and a plan to score."""

import math
from typing import NamedTuple

import numpy as np

from spectrakit.analyses.timelag.methods.plans import Window
from spectrakit.analyses.timelag.settings import TimeLagSettings
from spectrakit.core.errors import InputError
from spectrakit.numerics.arrays import Array

MAX_CELLS = 6_000_000
MAX_MASSES = 20_000
_MOST_PLANNED = 2000
_PRINTED_PLAN = (
    Window(lag=1e-6 * 1.0, mz_min=50.0, mz_max=150.0),
    Window(lag=1e-6 * 1.5, mz_min=150.0, mz_max=300.0),
    Window(lag=1e-6 * 2.8, mz_min=300.0, mz_max=700.0),
)


class Axes(NamedTuple):
    """The masses and lags of the map. Each includes both ends of its range."""

    mz: Array
    lag_us: Array


def axes_of(settings: TimeLagSettings) -> Axes:
    """The axes. It is an error if the steps that were set make the map too large."""
    mz_span = settings.mz_range[1] - settings.mz_range[0]
    lag_span = settings.lag_range_us[1] - settings.lag_range_us[0]
    mz_step = settings.mz_step or max(1, _round_step(mz_span / 2000))
    lag_step = settings.lag_step_us or (0.01 if 1 <= lag_span <= 10 else _round_step(lag_span / 600))
    masses = mz_span / mz_step + 1
    lags = lag_span / lag_step + 1
    if mz_span / mz_step > MAX_MASSES or masses * lags > MAX_CELLS:
        steps_set = [name for name in ("mz_step", "lag_step_us") if getattr(settings, name) is not None]
        raise InputError(
            f"The map would have {masses:.0f} × {lags:.0f} cells, and the "
            f"limit is {MAX_CELLS} cells and {MAX_MASSES} masses. Raise mz_step or lag_step_us.",
            # The automatic steps always keep within the limits.
            fix=dict.fromkeys(steps_set),
        )
    return Axes(mz=_axis(settings.mz_range, mz_step), lag_us=_axis(settings.lag_range_us, lag_step))


def _round_step(least: float) -> float:
    """The smallest of 1, 2 and 5 times a power of ten that is at `least` this."""
    power = 10.0 ** math.floor(math.log10(max(least, 1e-12)))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least)


def _axis(ends: list[float], step: float) -> Array:
    low, high = ends
    below_high = low + step * np.arange(math.ceil((high - low) / step - 1e-6))
    # Rounded, so that sel(lag=2.3) finds its cell.
    return np.append(below_high, high).round(9)


class PlannedMasses(NamedTuple):
    """The masses that a plan must cover. If they only sample the range, its windows must be `abutting`."""

    mz: Array
    abutting: bool


def planned_masses(settings: TimeLagSettings) -> PlannedMasses:
    """The targets, or else every mass of the range, or a sample of a very wide one."""
    if settings.targets:
        return PlannedMasses(np.unique(settings.targets), abutting=False)
    low, high = settings.mz_range
    if high - low <= _MOST_PLANNED:
        return PlannedMasses(_axis(settings.mz_range, 1), abutting=False)
    sample = np.geomspace(low, high, _MOST_PLANNED).round()
    return PlannedMasses(np.unique(np.clip(sample, low, high)), abutting=True)


def plan_to_score(settings: TimeLagSettings) -> tuple[Window, ...]:
    """The user's plan. If none is given, it is Erickson's printed one wherever that applies."""
    if settings.own_plan is not None:
        return tuple(Window(1e-6 * each.lag_us, each.mz_min, each.mz_max) for each in settings.own_plan)
    low, high = settings.mz_range
    shortest, longest = settings.lag_range_us
    spans_printed_plan = low <= 50 and high >= 700 and shortest <= 0.7 and longest >= 3
    if spans_printed_plan and not settings.targets and _has_default_geometry(settings):
        return _PRINTED_PLAN
    return ()


def _has_default_geometry(settings: TimeLagSettings) -> bool:
    default = TimeLagSettings()
    return (
        settings.source == default.source
        and settings.source_gap_mm == default.source_gap_mm
        and [stage.length_mm for stage in settings.stages] == [stage.length_mm for stage in default.stages]
    )
