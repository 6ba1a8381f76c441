"""The maps over mass and lag, and each mass's peak at its best lag."""

from dataclasses import dataclass

import numpy as np

from spectrakit.analyses.timelag.methods import flight
from spectrakit.analyses.timelag.methods.focus import Focus
from spectrakit.analyses.timelag.methods.profiles import Profiles, relative_to
from spectrakit.analyses.timelag.methods.surface import CELLS_AT_ONCE, Surface
from spectrakit.numerics.arrays import Array

# A cell with less transmission than this has no peak to speak of.
_NO_IONS = 1e-4


@dataclass(frozen=True, eq=False)
class Maps:
    """Each with the shape (masses, lags). The resolving power is t/(2·FWHM)."""

    relative_height: Array
    valley: Array
    fwhm_ns: Array
    resolving_power: Array
    transmission: Array


def maps_of(surface: Surface, profiles: Profiles, lags: Array) -> Maps:
    """The maps at the masses of `profiles` and at `lags` [s]."""
    instrument = surface.instrument
    mz = profiles.mz
    height, width, valley = surface.at(mz, lags[None])
    relative_height = np.minimum(relative_to(height, profiles.best_height[:, None]), 1)
    blocks = np.array_split(mz[:, None], len(mz) * len(lags) // CELLS_AT_ONCE + 1)
    transmission = np.concatenate([flight.transmission(instrument, block, lags) for block in blocks])
    is_empty = transmission < _NO_IONS
    for values in (relative_height, valley, width):
        values[is_empty] = np.nan
    # The lag moves the flight time by parts in ten thousand, so each mass's at its best lag will do.
    time = flight.central_time(instrument, mz, profiles.best_lag)[:, None]
    return Maps(
        relative_height=relative_height,
        valley=valley,
        fwhm_ns=1e9 * width,
        resolving_power=time / (2 * width),
        transmission=transmission,
    )


@dataclass(frozen=True, eq=False)
class BestPeaks:
    """Each mass at its best `lag` [s], whose error is `lag_per_relative_error` times that of the voltages."""

    mz: Array
    lag: Array
    lag_per_relative_error: Array
    flight_time: Array
    resolving_power: Array
    transmission: Array


def best_peaks_of(surface: Surface, profiles: Profiles, focus: Focus) -> BestPeaks:
    """The best lag is taken to move with the voltages as the first-order `focus` does."""
    mz = profiles.mz
    lag = profiles.best_lag
    width = surface.at(mz, lag[:, None]).width[:, 0]
    time = flight.central_time(surface.instrument, mz, lag)
    # A best lag at an end of the range is no focus, so the focus's error is not its own.
    is_inner = (lag > profiles.lag[:, 0]) & (lag < profiles.lag[:, -1])
    return BestPeaks(
        mz=mz,
        lag=lag,
        lag_per_relative_error=np.where(is_inner, focus.per_relative_error, np.nan),
        flight_time=time,
        resolving_power=time / (2 * width),
        transmission=flight.transmission(surface.instrument, mz, lag),
    )
