"""From the settings to an instrument in SI units and the axes of its map."""

import math

import numpy as np

from spectrakit.analyses.timelag.methods.flight import Instrument, Stage, energy_limits
from spectrakit.analyses.timelag.settings import PlannedWindow, TimeLagSettings
from spectrakit.core.errors import InputError
from spectrakit.core.settings.values import item_at, plain
from spectrakit.core.wording import quoted
from spectrakit.numerics.arrays import Array

MAX_CELLS = 6_000_000
MAX_MASSES = 20_000
_MOST_PLANNED = 2000
PRINTED_PLAN = [(1.0, 50, 150), (1.5, 150, 300), (2.8, 300, 700)]


def instrument_of(settings: TimeLagSettings) -> Instrument:
    is_thermal = settings.source == "thermal"
    instrument = Instrument(
        gap=1e-3 * settings.source_gap_mm,
        extraction=settings.extraction_v,
        lag_field=settings.lag_field_v,
        ramp=1e-9 * settings.ramp_ns,
        stages=tuple(
            Stage(each.kind, 1e-3 * each.length_mm, each.potential_v or 0.0) for each in settings.stages
        ),
        start=1e-3 * settings.start_mm,
        start_sd=1e-3 * settings.start_sd_mm,
        temperature=settings.temperature_k if is_thermal else None,
        velocity=0.0 if is_thermal else settings.velocity_m_s,
        velocity_sd=0.0 if is_thermal else settings.velocity_sd_m_s,
        charge=settings.charge,
        detector_sd=1e-9 * settings.detector_sd_ns,
    )
    volts = instrument.extraction * instrument.start / instrument.gap
    for index, least, most in energy_limits(instrument):
        if not least < volts < most:
            given = instrument.stages[index]
            stage = f"stages.{index} ({given.kind}, potential_v {given.potential:g} V)"
            if volts <= least:
                raise InputError(
                    f"{stage} stops the ions: it must be above {instrument.extraction - volts:.6g} V, where "
                    "they form. Give accelerating potentials as positive numbers, whatever the ion's sign."
                )
            raise InputError(
                f"{stage} does not turn the ions round: it needs over {volts - most:.6g} V more."
            )
    return instrument


def axes_of(settings: TimeLagSettings) -> tuple[Array, Array]:
    """The masses, and the lags in µs. Each includes both ends of its range."""
    masses, lags = (ends[1] - ends[0] for ends in (settings.mz_range, settings.lag_range_us))
    mz_step = settings.mz_step or max(1, _round_step(masses / 2000))
    lag_step = settings.lag_step_us or (0.01 if 1 <= lags <= 10 else _round_step(lags / 600))
    if masses / mz_step > MAX_MASSES or (masses / mz_step + 1) * (lags / lag_step + 1) > MAX_CELLS:
        raise InputError(
            f"The map would have {masses / mz_step + 1:.0f} × {lags / lag_step + 1:.0f} cells, and the "
            f"limit is {MAX_CELLS} cells and {MAX_MASSES} masses. Raise mz_step or lag_step_us."
        )
    return _axis(settings.mz_range, mz_step), _axis(settings.lag_range_us, lag_step)


def planned_masses(settings: TimeLagSettings) -> tuple[Array, bool]:
    """The masses that a plan must cover, and whether windows must abut to cover those between."""
    if settings.targets:
        return np.unique(settings.targets), False
    low, high = settings.mz_range
    if high - low <= _MOST_PLANNED:
        return _axis(settings.mz_range, 1), False
    return np.unique(np.clip(np.geomspace(low, high, _MOST_PLANNED).round(), low, high)), True


def plan_to_score(settings: TimeLagSettings) -> tuple[list[PlannedWindow], str]:
    """The user's plan, or the printed one if this is its instrument, and which of them it is."""
    usual = TimeLagSettings()
    sizes = [
        (each.source, each.source_gap_mm, [stage.length_mm for stage in each.stages])
        for each in (settings, usual)
    ]
    (low, high), (shortest, longest) = settings.mz_range, settings.lag_range_us
    is_relevant = low <= 50 and high >= 700 and shortest <= 0.7 and longest >= 3 and not settings.targets
    if settings.own_plan is None and sizes[0] == sizes[1] and is_relevant:
        return [
            PlannedWindow.model_validate(list(window)) for window in PRINTED_PLAN
        ], "the printed 1989 plan"
    return list(settings.own_plan or []), "your plan"


def ranges_to_search(settings: TimeLagSettings, ranges: object) -> dict[str, list[float]]:
    values = settings.as_dict()
    if ranges is None:
        has_two_gaps = [stage.kind for stage in settings.stages[:2]] == ["gap", "gap"]
        names = ["extraction_v", *["stages.0.potential_v"] * has_two_gaps]
        return {name: sorted(factor * item_at(values, name) for factor in (0.85, 1.15)) for name in names}
    given = plain(ranges)
    if not isinstance(given, dict) or not 1 <= len(given) <= 2:
        raise InputError("ranges must name one or two settings, as {'extraction_v': (70, 90)}.")
    for name, ends in given.items():
        is_pair = (
            isinstance(ends, list) and len(ends) == 2 and all(isinstance(end, int | float) for end in ends)
        )
        if (
            type(item_at(values, str(name))) is not float
            or not is_pair
            or not -math.inf < ends[0] < ends[1] < math.inf
        ):
            raise InputError(
                f"ranges cannot have {quoted(name)}: {quoted(ends)}. Give a numeric setting and its two ends."
            )
    return given


def _round_step(least: float) -> float:
    power = 10.0 ** math.floor(math.log10(max(least, 1e-12)))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least)


def _axis(ends: list[float], step: float) -> Array:
    inner = ends[0] + step * np.arange(math.ceil((ends[1] - ends[0]) / step - 1e-6))
    # Rounded, so that sel(lag=2.3) finds its cell.
    return np.append(inner, ends[1]).round(9)
