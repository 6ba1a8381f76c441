"""The maps over mass and lag, and how the focus moves with the voltages."""

from dataclasses import dataclass, replace

import numpy as np

from spectrakit.analyses.timelag.methods import flight
from spectrakit.analyses.timelag.methods.flight import Instrument
from spectrakit.analyses.timelag.methods.profiles import Profiles
from spectrakit.analyses.timelag.methods.surface import CELLS_AT_ONCE, Surface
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
