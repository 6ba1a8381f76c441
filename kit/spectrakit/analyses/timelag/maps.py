"""The variables over mass and lag."""

from dataclasses import dataclass, replace

import numpy as np

from spectrakit.analyses.timelag import flight
from spectrakit.analyses.timelag.flight import Instrument
from spectrakit.analyses.timelag.planning import Profiles, both
from spectrakit.analyses.timelag.surface import CELLS_AT_ONCE, Surface
from spectrakit.core.results import Variables, variable
from spectrakit.numerics.arrays import Array

_COARSE_MASSES = 60


@dataclass(frozen=True, eq=False)
class Maps:
    """Each over mass and lag. `fwhm` is in ns."""

    relative_height: Array
    valley: Array
    fwhm: Array
    resolving_power: Array
    transmission: Array


def maps_of(surface: Surface, profiles: Profiles, lags_us: Array) -> Maps:
    instrument, mz, lags = surface.instrument, profiles.mz, 1e-6 * lags_us
    height, width, valley = surface.at(mz, lags[None])
    blocks = np.array_split(mz[:, None], len(mz) * len(lags) // CELLS_AT_ONCE + 1)
    transmission = np.concatenate([flight.transmission(instrument, block, lags) for block in blocks])
    relative = np.minimum(height / np.maximum(profiles.best_height, 1e-300)[:, None], 1)
    # The lag moves the flight time by parts in ten thousand, so each mass's at its best lag will do.
    time = flight.central_time(instrument, mz, profiles.best_lag)[:, None]
    empty = transmission < 1e-4
    for values in (relative, valley, width):
        values[empty] = np.nan
    return Maps(relative, valley, 1e9 * width, time / (2 * width), transmission)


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


def sensitivities(instrument: Instrument, mz: Array) -> tuple[Array, Array, Array]:
    """The first-order lag, its change per volt of U1, and its error per relative error of the voltages.

    They are smooth in mass, so a few masses are computed.
    """
    coarse = np.geomspace(mz[0], mz[-1], _COARSE_MASSES)
    lag, nudge = flight.first_order_lag(instrument, coarse), 1e-4
    variants = [replace(instrument, extraction=instrument.extraction * (1 + nudge))]
    for index, stage in enumerate(instrument.stages):
        if stage.potential:
            nudged = replace(stage, potential=stage.potential * (1 + nudge))
            variants.append(
                replace(
                    instrument, stages=(*instrument.stages[:index], nudged, *instrument.stages[index + 1 :])
                )
            )
    slopes = np.array([flight.first_order_lag(each, coarse, start=lag) - lag for each in variants]) / nudge
    curves = (lag, slopes[0] / instrument.extraction, np.linalg.norm(slopes, axis=0))
    first, per_volt, overall = (np.interp(np.sqrt(mz), np.sqrt(coarse), each) for each in curves)
    return first, per_volt, overall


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
