"""What a careful colleague would say about a map and its plan."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from spectrakit.analyses.timelag.methods.densities import THINNEST, leaves_early
from spectrakit.analyses.timelag.methods.instrument import broken_limit
from spectrakit.analyses.timelag.methods.plans import Plan, ScoredWindows
from spectrakit.analyses.timelag.reporting.summary import scored_plan_name
from spectrakit.analyses.timelag.settings import TimeLagSettings
from spectrakit.analyses.timelag.stages import TimeLagStages
from spectrakit.core.findings import Finding
from spectrakit.core.wording import counted, listing, plus_minus, significant
from spectrakit.numerics.arrays import Array

_LEAST_TRANSMISSION = 0.99
# A planned window may miss a criterion by this much before it is pointed out.
_SLACK = 0.003
# Lags that are found by eye scatter less than this. Erickson's do so by 5 %.
_POOR_MISFIT = 0.1
# The map may miss the measured lags by this share, however small its own error is.
_HARMLESS_MISS = 0.02


def findings_of(stages: TimeLagStages) -> Iterator[Finding]:
    """Those about the plans, then the map, then the measurements."""
    settings = stages.settings
    plan = stages.plan(settings.windows)
    yield from _about_coverage(plan, settings)
    yield from _about_rough_plan(plan, settings)
    yield from _about_scored_plan(stages.scored_plan(), settings)
    yield from _about_lags_at_edge(stages)
    yield from _about_source(stages)
    yield from _about_approximations(stages)
    yield from _about_wrap_around(stages)
    if "measured_lags" in stages.inputs:
        yield _about_fit(stages)
        yield from _about_residuals(stages)
        yield from _about_map_against_fit(stages)
    if "measured_widths" in stages.inputs and stages.measured_widths().lag is None:
        label = stages.inputs["measured_widths"].label
        message = f"{label} has no lag, so its widths are compared at the selected cell's."
        yield Finding("info", "width_lag", message)


def _span(mz: Array) -> str:
    return f"m/z {mz[0]:g} to {mz[-1]:g}" if len(mz) > 1 else f"m/z {mz[0]:g}"


def _about_coverage(plan: Plan, settings: TimeLagSettings) -> Iterator[Finding]:
    if len(plan.uncovered):
        causes = {
            "valley": f"no lag brings its valley down to {100 * settings.limits.max_valley:g} %",
            "height": f"where it is resolved, it has under {100 * settings.min_height:g} % of its height",
            "windows": f"the valley limit needs more than {counted(len(plan.windows), 'window')}",
        }
        message = (
            f"No window serves {counted(len(plan.uncovered), 'mass', 'masses')} ({_span(plan.uncovered)}). "
            f"At m/z {plan.uncovered[0]:g}, {causes[plan.criterion]}."
        )
        yield Finding("warning", "no_plan", message)
    elif settings.windows is None and len(plan.windows) > 1:
        starts = listing((f"{mz:g}" for mz in plan.windows.mz_min), 6)
        message = f"No fewer windows will do: no one lag spans two of m/z {starts}."
        yield Finding("info", "certificate", message)


def _about_rough_plan(plan: Plan, settings: TimeLagSettings) -> Iterator[Finding]:
    is_too_low = settings.windows is None and plan.worst_height < settings.min_height - _SLACK
    is_unresolved = np.any(plan.windows.valley > settings.limits.max_valley + _SLACK)
    if is_too_low or is_unresolved:
        message = (
            "This instrument's map is too irregular to plan on exactly. Check the windows' ends with peak()."
        )
        yield Finding("warning", "rough_plan", message)


def _about_scored_plan(scored: ScoredWindows, settings: TimeLagSettings) -> Iterator[Finding]:
    if not len(scored):
        return
    passes = bool(scored.passes(*settings.limits).all())
    height = min(scored.height.min(), 1)
    valley = f"{100 * scored.valley.max():.1f} %" if np.isfinite(scored.valley).all() else "unknown"
    message = (
        f"{scored_plan_name(settings).capitalize()} {'passes' if passes else 'fails'}: "
        f"its worst height is {height:.3f}, and its worst valley {valley}."
    )
    users_plan_fails = settings.own_plan is not None and not passes
    yield Finding("warning" if users_plan_fails else "info", "own_plan", message)


def _about_lags_at_edge(stages: TimeLagStages) -> Iterator[Finding]:
    best = stages.best_peaks()
    lag_us = 1e6 * best.lag
    shortest, longest = stages.settings.lag_range_us
    at_edge = np.isclose(lag_us, shortest, rtol=0, atol=1e-9) | np.isclose(lag_us, longest, rtol=0, atol=1e-9)
    if not at_edge.any():
        return
    if np.isnan(stages.focus().lag[at_edge]).all():
        advice = "No lag focuses them; try a higher extraction_v."
    elif np.all(lag_us[at_edge] == 0):
        advice = "No lag improves them."
    else:
        advice = "Widen lag_range_us."
    message = (
        f"The best lag of {_span(best.mz[at_edge])} is at the edge of the range, "
        f"so their heights are relative to that. {advice}"
    )
    yield Finding("warning", "lag_at_edge", message)


def _about_source(stages: TimeLagStages) -> Iterator[Finding]:
    best = stages.best_peaks()
    is_lossy = best.transmission < _LEAST_TRANSMISSION
    if is_lossy.any():
        message = (
            f"At their best lag, {_span(best.mz[is_lossy])} lose ions: "
            f"as few as {100 * best.transmission.min():.0f} % arrive."
        )
        yield Finding("warning", "low_transmission", message)

    settings = stages.settings
    if settings.source == "maldi" and not np.isclose(settings.start_mm, settings.source_gap_mm):
        message = (
            f"The MALDI ions form {settings.source_gap_mm - settings.start_mm:.3g} mm off the plate. "
            "Set start_mm equal to source_gap_mm."
        )
        # Ions from the plate have more energy, and might fly through a mirror.
        instrument = stages.instrument()
        would_arrive = broken_limit(replace(instrument, start=instrument.gap)) is None
        fix = {"start_mm": settings.source_gap_mm} if would_arrive else {}
        yield Finding("warning", "start_off_plate", message, fix=fix)


def _about_approximations(stages: TimeLagStages) -> Iterator[Finding]:
    instrument = stages.instrument()
    best = stages.best_peaks()
    thinnest = THINNEST * np.max(instrument.velocity_spread(best.mz) * (best.lag + instrument.ramp))
    if instrument.start_sd < thinnest:
        message = (
            f"So thin a cloud cannot be integrated, so start_sd_mm is taken as up to {1e3 * thinnest:.2g}."
        )
        yield Finding("warning", "thin_cloud", message)
    if leaves_early(instrument, float(best.mz[0])):
        message = (
            "Light ions leave the source during the ramp, so their heights are good only to a few per cent."
        )
        yield Finding("warning", "slow_ramp", message)


def _about_wrap_around(stages: TimeLagStages) -> Iterator[Finding]:
    best = stages.best_peaks()
    period_us = stages.settings.pulse_period_us
    late_mz = best.mz[1e6 * best.flight_time > period_us]
    if len(late_mz):
        message = (
            f"From m/z {late_mz[0]:g}, the flight takes longer than the pulse period of {period_us:g} µs."
        )
        yield Finding("warning", "wrap_around", message)


def _about_fit(stages: TimeLagStages) -> Finding:
    parameter = stages.free_parameter()
    fit = stages.parameter_fit()
    if np.isnan(fit.value):
        message = (
            f"No value of {parameter.name} near {parameter.value:g} fits the measured lags. "
            "Try another fit_parameter, or check their unit."
        )
        return Finding("warning", "fit_failed", message)
    value = plus_minus(fit.value, stages.checked_fit().error)
    rms_us = significant(1e6 * float(np.sqrt(np.mean(fit.residual**2))))
    message = (
        f"The measured lags fit {parameter.name} = {value} {parameter.unit}, "
        f"to {rms_us} µs RMS. The map still uses {parameter.value:g}."
    )
    return Finding("info", "effective_parameter", message)


def _about_residuals(stages: TimeLagStages) -> Iterator[Finding]:
    checked = stages.checked_fit()
    parameter = stages.free_parameter()
    if checked.is_outlier.any():
        row = stages.inputs["measured_lags"].locate(np.flatnonzero(checked.is_outlier))
        message = f"{row}: this lag disagrees with the others, and pulls the fit. Correct it or remove it."
        yield Finding("warning", "lag_outlier", message)
    trigger = checked.trigger
    if trigger.is_significant:
        message = (
            f"The measured lags fit better with {plus_minus(1e6 * trigger.delay, 1e6 * trigger.error)} µs "
            f"added to each, as a delay in the trigger would cause. The fitted {parameter.name} has absorbed "
            "most of that. Correct the lags, or try another fit_parameter."
        )
        yield Finding("warning", "trigger_delay", message)
    if checked.relative_misfit > _POOR_MISFIT:
        message = (
            f"Even with {parameter.name} fitted, the model misses the measured lags by "
            f"{100 * checked.relative_misfit:.0f} %. Check them, or try another fit_parameter."
        )
        yield Finding("warning", "poor_fit", message)


def _about_map_against_fit(stages: TimeLagStages) -> Iterator[Finding]:
    """Whether the lags refute the settings, by more than the map's best lags admit to."""
    parameter = stages.free_parameter()
    fit = stages.parameter_fit()
    if np.isnan(fit.value):
        return
    fitted = stages.measured_lags().lag + fit.residual
    miss = np.linalg.norm(stages.model_lags() - fitted)
    # One lag alone has no error, and then counts as exact.
    noise = np.nan_to_num(fit.error) * np.linalg.norm(fit.jacobian)
    best = stages.best_peaks()
    error = stages.settings.voltage_error * np.nansum(best.lag_per_relative_error)
    relative_error = error / best.lag.sum() if best.lag.any() else 0.0
    admitted = max(relative_error, _HARMLESS_MISS) * np.linalg.norm(fitted)
    if miss > max(3 * noise, 2 * admitted):
        message = (
            f"The map's best lags are {100 * miss / np.linalg.norm(fitted):.0f} % off the measured ones, so "
            f"its plan does not suit this instrument. Check the settings and the lags' unit, or use the "
            f"fitted {parameter.name}."
        )
        yield Finding("warning", "map_misses_lags", message, fix={parameter.name: float(f"{fit.value:.6g}")})
