"""What a careful colleague would say about a map and its plan."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from spectrakit.analyses.timelag.methods.densities import THINNEST, leaves_early
from spectrakit.analyses.timelag.methods.plans import Plan
from spectrakit.analyses.timelag.reading.instrument import instrument_of
from spectrakit.analyses.timelag.settings import TimeLagSettings
from spectrakit.core.findings import Finding
from spectrakit.core.wording import counted, listing
from spectrakit.numerics.arrays import Array

_LEAST_TRANSMISSION = 0.99
_SLACK = 0.003


def _span(mz: Array) -> str:
    return f"m/z {mz[0]:g}" + (f" to {mz[-1]:g}" if len(mz) > 1 else "")


def about_plan(plan: Plan, result: xr.Dataset, settings: TimeLagSettings) -> Iterator[Finding]:
    if len(plan.uncovered):
        cause = {
            "valley": f"no lag brings its valley down to {100 * settings.limits[1]:g} %",
            "height": f"where it is resolved, it has under {100 * settings.min_height:g} % of its height",
            "windows": f"the valley limit needs more than {counted(len(plan.windows), 'window')}",
        }[plan.criterion]
        message = (
            f"No window serves {counted(len(plan.uncovered), 'mass', 'masses')} ({_span(plan.uncovered)})."
        )
        yield Finding("warning", "no_plan", f"{message} At m/z {plan.uncovered[0]:g}, {cause}.")
    elif settings.windows is None and len(plan.windows) > 1:
        starts = listing((f"{mz:g}" for mz in plan.windows[:, 1]), 6)
        yield Finding(
            "info", "certificate", f"No fewer windows will do: no one lag spans two of m/z {starts}."
        )
    too_low = settings.windows is None and plan.worst_height < settings.min_height - _SLACK
    if too_low or np.any(plan.windows[:, 4] > settings.limits[1] + _SLACK):
        message = (
            "This instrument's map is too irregular to plan on exactly. Check the windows' ends with peak()."
        )
        yield Finding("warning", "rough_plan", message)
    heights, valleys = result["own_window_height"].values, result["own_window_valley"].values
    if len(heights):
        passes = bool(result["own_window_passes"].all())
        valley = f"{100 * valleys.max():.1f} %" if np.isfinite(valleys).all() else "unknown"
        name = result["scored_plan"].item()
        message = (
            f"{name[0].upper()}{name[1:]} {'passes' if passes else 'fails'}: "
            f"its worst height is {heights.min():.3f}"
        )
        yield Finding(
            "info" if passes or settings.own_plan is None else "warning",
            "own_plan",
            f"{message}, and its worst valley {valley}.",
        )


def about_map(result: xr.Dataset, settings: TimeLagSettings, transmission: Array) -> Iterator[Finding]:
    """`transmission` is each mass's at its best lag."""
    mz, best, time = (result.variables[name].values for name in ("mz", "best_lag", "flight_time"))
    shortest, longest = settings.lag_range_us
    if (at_edge := np.isclose(best, shortest, 0, 1e-9) | np.isclose(best, longest, 0, 1e-9)).any():
        unfocused = np.isnan(result.variables["first_order_lag"].values[at_edge]).all()
        advice = "No lag focuses them; try a higher extraction_v." if unfocused else "Widen lag_range_us."
        advice = "No lag improves them." if not unfocused and not best[at_edge].any() else advice
        message = (
            f"The best lag of {_span(mz[at_edge])} is at the edge of the range, "
            "so their heights are relative to that."
        )
        yield Finding("warning", "lag_at_edge", f"{message} {advice}")
    if (lossy := transmission < _LEAST_TRANSMISSION).any():
        message = (
            f"At their best lag, {_span(mz[lossy])} lose ions: "
            f"as few as {100 * transmission.min():.0f} % arrive."
        )
        yield Finding("warning", "low_transmission", message)
    if settings.source == "maldi" and not np.isclose(settings.start_mm, settings.source_gap_mm):
        message = f"The MALDI ions form {settings.source_gap_mm - settings.start_mm:.3g} mm off the plate."
        yield Finding("warning", "start_off_plate", f"{message} Set start_mm equal to source_gap_mm.")
    instrument = instrument_of(settings)
    thinnest = THINNEST * np.max(instrument.velocity_spread(mz) * (1e-6 * best + instrument.ramp))
    if instrument.start_sd < thinnest:
        message = (
            f"So thin a cloud cannot be integrated, so start_sd_mm is taken as up to {1e3 * thinnest:.2g}."
        )
        yield Finding("warning", "thin_cloud", message)
    if leaves_early(instrument, float(mz[0])):
        message = (
            "Light ions leave the source during the ramp, so their heights are good only to a few per cent."
        )
        yield Finding("warning", "slow_ramp", message)
    if (late := time > settings.pulse_period_us).any():
        message = (
            f"From m/z {mz[late][0]:g}, the flight takes longer than the pulse period of "
            f"{settings.pulse_period_us:g} µs."
        )
        yield Finding("warning", "wrap_around", message)
