"""Where a calibration expects the lock masses."""

from dataclasses import dataclass

import numpy as np

from spectrakit.analyses.calibration.curve.calibration import Calibration
from spectrakit.numerics.arrays import Array, Mask

_GRID_POINTS = 400
_NEWTON_STEPS = 3
#: The step of the numerical derivative, as a share of the range that is searched.
_DERIVATIVE_STEP = 1e-7


@dataclass(frozen=True, eq=False)
class LockTargets:
    """The locks in order of mass.

    Attributes
    ----------
    mz
        Each one's exact m/z.
    position
        Where it would be without drift. It is NaN if the curve does not reach that mass.
    low, high
        The positions between which it is sought, which are `window_ppm` away in mass.
    """

    mz: Array
    position: Array
    low: Array
    high: Array
    window_ppm: float

    @property
    def half_window(self) -> Array:
        return (self.high - self.low) / 2

    @property
    def position_per_ppm(self) -> Array:
        return self.half_window / self.window_ppm

    @property
    def is_out_of_reach(self) -> Mask:
        return np.isnan(self.position + self.low + self.high)

    def subset(self, chosen: Mask) -> "LockTargets":
        return LockTargets(
            mz=self.mz[chosen],
            position=self.position[chosen],
            low=self.low[chosen],
            high=self.high[chosen],
            window_ppm=self.window_ppm,
        )


def locate_targets(calibration: Calibration, mz: Array, window_ppm: float) -> LockTargets:
    """The positions of these rising masses, and of the ends of their windows."""
    wanted = mz[:, None] * (1 + 1e-6 * window_ppm * np.array([0, -1, 1]))
    centre, lighter, heavier = _positions_of(wanted.ravel(), calibration).reshape(wanted.shape).T
    return LockTargets(
        mz=mz,
        position=centre,
        low=np.minimum(lighter, heavier),
        high=np.maximum(lighter, heavier),
        window_ppm=window_ppm,
    )


def _positions_of(mz: Array, calibration: Calibration) -> Array:
    """Invert the curve, by interpolating on a grid and then by Newton's method. NaN beyond the grid."""
    mass = calibration.curve.mass
    low, high = _search_range(calibration)
    grid = np.linspace(low, high, _GRID_POINTS)
    grid_mz = mass(grid)
    order = np.argsort(grid_mz)[: np.isfinite(grid_mz).sum()]
    position = np.interp(mz, grid_mz[order], grid[order], left=np.nan, right=np.nan)
    inside = np.isfinite(position)
    step = _DERIVATIVE_STEP * (high - low)
    for _ in range(_NEWTON_STEPS):
        reached = mass(position[inside])
        position[inside] -= (reached - mz[inside]) * step / (mass(position[inside] + step) - reached)
    return position


def _search_range(calibration: Calibration) -> tuple[float, float]:
    """Over all the peaks, and at least half the references' range beyond each of their ends."""
    first, last = calibration.used.position[[0, -1]]
    lowest_peak, highest_peak = calibration.used.span
    margin = (last - first) / 2
    low = min(lowest_peak, first - margin)
    if calibration.used.law.reciprocal:
        low = max(low, first / 3)  # a frequency must stay above zero
    return low, max(highest_peak, last + margin)
