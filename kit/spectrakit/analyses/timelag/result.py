"""The variables of a time-lag map's result."""

import numpy as np

from spectrakit.analyses.timelag.methods import flight
from spectrakit.analyses.timelag.methods.maps import Maps
from spectrakit.analyses.timelag.methods.plans import Plan
from spectrakit.analyses.timelag.methods.profiles import Profiles, both
from spectrakit.analyses.timelag.methods.surface import Surface
from spectrakit.core.results import Variables, variable
from spectrakit.numerics.arrays import Array


def over_cells(maps: Maps, mz: Array, lags_us: Array, min_height: float, max_valley: float) -> Variables:
    dims = ("mz", "lag")
    usable = (maps.relative_height >= min_height) & (maps.valley <= max_valley)
    return {
        "mz": variable("mz", mz, "u", "m/z"),
        "lag": variable("lag", lags_us, "µs", "time lag"),
        "relative_height": variable(dims, maps.relative_height, "1", "height over the mass's greatest"),
        "valley": variable(dims, maps.valley, "1", "valley between m and m + 1"),
        "fwhm": variable(dims, maps.fwhm, "ns", "full width at half maximum"),
        "resolving_power": variable(dims, maps.resolving_power, "1", "resolving power, t/(2·FWHM)"),
        "transmission": variable(dims, maps.transmission, "1", "share of ions that arrive"),
        "usable": variable(dims, usable, "1", "high enough and resolved"),
    }


def over_masses(
    surface: Surface,
    profiles: Profiles,
    focus: tuple[Array, Array, Array],
    limits: tuple[float, float],
    error: float,
    longest: float,
) -> Variables:
    instrument, mz, best = surface.instrument, profiles.mz, profiles.best_lag
    high, resolved = profiles.high_enough(limits[0]), profiles.resolved(limits[1])
    width = surface.at(mz, best[:, None])[1][:, 0]
    time = flight.central_time(instrument, mz, best)
    # A best lag at an end of the range is no focus, so the focus's error is not its own.
    is_inner = (best > profiles.lag[:, 0]) & (best < profiles.lag[:, -1])
    variables = {
        "best_lag": variable("mz", 1e6 * best, "µs", "lag of greatest height"),
        "best_lag_error": variable(
            "mz",
            1e6 * error * np.where(is_inner, focus[2], np.nan),
            "µs",
            "its error from uncertain voltages",
        ),
        "lag_per_volt": variable("mz", 1e6 * focus[1], "µs/V", "change of the focus with extraction_v"),
        "first_order_lag": variable("mz", 1e6 * focus[0], "µs", "lag that cancels velocity to first order"),
        "flight_time": variable("mz", 1e6 * time, "µs", "central ion's flight time at the best lag"),
        "best_resolving_power": variable("mz", time / (2 * width), "1", "resolving power at the best lag"),
    }
    usable = both(high, resolved)
    # Where the computed cells end before the range does, the valley's boundary lies somewhere beyond.
    unknown = (resolved[1] >= profiles.lag[:, -1]) & (profiles.lag[:, -1] < longest * (1 - 1e-9))
    resolved = resolved[0], np.where(unknown, np.nan, resolved[1])
    for name, interval, meaning in [
        ("height", high, "high enough"),
        ("valley", resolved, "resolved"),
        ("usable", usable, "usable"),
    ]:
        variables[f"{name}_lag_min"] = variable(
            "mz", 1e6 * interval[0], "µs", f"shortest lag that is {meaning}"
        )
        variables[f"{name}_lag_max"] = variable(
            "mz", 1e6 * interval[1], "µs", f"longest lag that is {meaning}"
        )
    return variables


def over_windows(dim: str, rows: Array) -> Variables:
    return {
        f"{dim}_lag": variable(dim, 1e6 * rows[:, 0], "µs", "the window's lag"),
        f"{dim}_mz_min": variable(dim, rows[:, 1], "u", "its lowest m/z"),
        f"{dim}_mz_max": variable(dim, rows[:, 2], "u", "its highest m/z"),
        f"{dim}_height": variable(dim, np.minimum(rows[:, 3], 1), "1", "its least relative height"),
        f"{dim}_valley": variable(dim, rows[:, 4], "1", "its highest valley"),
    }


def scalars(plan: Plan, scored_name: str) -> Variables:
    first = plan.uncovered[0] if len(plan.uncovered) else np.nan
    return {
        "window_count": variable((), len(plan.windows), "1", "number of windows"),
        "plan_height": variable((), min(plan.worst_height, 1), "1", "least relative height in the plan"),
        "plan_complete": variable((), not len(plan.uncovered), "1", "every mass has a window"),
        "first_failing_mz": variable((), first, "u", "lowest mass with no window"),
        "failing_criterion": variable((), plan.criterion, "1", "why: valley, height, or too few windows"),
        "scored_plan": variable((), scored_name, "1", "the plan over own_window"),
    }
