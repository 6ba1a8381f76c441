"""One peak and its neighbour, by direct integration."""

from dataclasses import dataclass

import numpy as np

from spectrakit.analyses.timelag.methods import metrics
from spectrakit.analyses.timelag.methods.densities import arrivals
from spectrakit.analyses.timelag.methods.flight import Instrument
from spectrakit.numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class Peak:
    """In SI units. Where no ion arrives, `height` is 0 and the width is NaN."""

    time: Array
    density: Array
    mode: float
    height: float
    fwhm: float


def peak_of(instrument: Instrument, mz: float, lag: float, points: int = 801) -> Peak:
    time, density = arrivals(instrument, mz, np.array([lag]), points, fineness=2)
    time, density = metrics.with_detector(
        time, density, instrument.detector_sd, least_points=4 * points, reach=60
    )
    mode, height = metrics.summit(time, density)
    arrives = height[0] * np.ptp(time) > 1e-12
    width = metrics.full_width(time, density, height)[0] if arrives else np.nan
    return Peak(time[0], density[0] * arrives, float(mode[0]), float(height[0] * arrives), float(width))


def valley_between(first: Peak, second: Peak) -> float:
    if not first.height or not second.height:
        return np.nan
    one, other = ((peak.time[None], peak.density[None]) for peak in (first, second))
    return float(metrics.valley(one, other, (np.array([first.mode]), np.array([second.mode])), points=401)[0])
