"""Height, width and valley at any mass and lag, interpolated from a small family of exact peaks.

The family lies over u = (lag + ramp/2)/unit, where the unit follows the focus from mass to mass. With a
thermal source it is √(m/z), and a peak's shape depends on little but u. What is interpolated is chosen to
vary slowly: the logarithms of height·√(m/z), of the scaled width FWHM/√(m/z), and of the overlap over the
scaled width squared. The overlap is 1/ln(2/valley), which for two Gaussians goes as their width squared.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.interpolate import BSpline, CubicSpline, PchipInterpolator, make_interp_spline

from spectrakit.analyses.timelag.methods.instrument import Instrument
from spectrakit.numerics.arrays import Array

#: Blocks of this size stay in the processor's cache.
CELLS_AT_ONCE = 25_000
# This is a valley of 4e-22, and keeps the exponential from underflowing.
_LEAST_OVERLAP = 0.02


class PeakMeasures(NamedTuple):
    """The height per ion formed [1/s], the FWHM [s] and the valley, each over masses and lags."""

    height: Array
    width: Array
    valley: Array


class Nodes(NamedTuple):
    """Where the exact peaks lie: at each of `u`, for each of `mz`, which has its `unit` and `reach` in u."""

    mz: Array
    unit: Array
    reach: Array
    u: Array


@dataclass(frozen=True, eq=False)
class Surface:
    """Splines through the `nodes`. Beyond a mass's reach, all is NaN.

    Attributes
    ----------
    log_unit
        ln(unit), as a function of ln(m/z).
    height_and_width_cubics, overlap_cubics
        Functions of ln(m/z) that give the coefficients of a cubic in each interval of u. Their shapes are
        (masses, 2, powers, intervals) and (masses, powers, intervals), with the highest power first.
    """

    instrument: Instrument
    nodes: Nodes
    log_unit: CubicSpline
    height_and_width_cubics: CubicSpline
    overlap_cubics: BSpline

    def covers(self, low_mz: float, high_mz: float) -> bool:
        """Whether these masses are within those of the nodes."""
        return bool(self.nodes.mz[0] <= low_mz and high_mz <= self.nodes.mz[-1])

    def last_lag(self, mz: Array) -> Array:
        """The longest lag [s] that was computed for each mass."""
        reach = np.interp(np.log(mz), np.log(self.nodes.mz), self.nodes.reach)
        last: Array = reach * self._unit(mz) - self.instrument.ramp / 2
        return last

    def lags_between(self, mz: Array, first: float, last: Array, count: int) -> Array:
        """For each mass, `count` lags [s] from `first` to its `last`, which crowd where the nodes do."""
        unit = self._unit(mz)
        half_ramp = self.instrument.ramp / 2
        node_numbers = np.arange(len(self.nodes.u))
        start = np.interp((first + half_ramp) / unit, self.nodes.u, node_numbers)
        end = np.interp((last + half_ramp) / unit, self.nodes.u, node_numbers)
        u = np.interp(np.linspace(start, end, count, axis=1), node_numbers, self.nodes.u)
        lags = u * unit[:, None] - half_ramp
        lags[:, 0] = first
        lags[:, -1] = last
        return np.asarray(lags, float)

    def at(self, mz: Array, lag: Array) -> PeakMeasures:
        """The peaks at `lag` [s], which has a row for each mass, or one row for all."""
        lag = np.broadcast_to(lag, (len(mz), lag.shape[1]))
        stacked = np.empty((len(PeakMeasures._fields), *lag.shape))
        rows_at_once = max(1, CELLS_AT_ONCE // lag.shape[1])
        for start in range(0, len(mz), rows_at_once):
            rows = slice(start, start + rows_at_once)
            stacked[:, rows] = self._block_at(mz[rows], lag[rows])
        return PeakMeasures(*stacked)

    def _unit(self, mz: Array) -> Array:
        return np.asarray(np.exp(self.log_unit(np.log(mz))))

    def _block_at(self, mz: Array, lag: Array) -> PeakMeasures:
        knots = self.nodes.u
        u = (lag + self.instrument.ramp / 2) / self._unit(mz)[:, None]
        interval = np.searchsorted(knots[1:-1], u)
        is_beyond_reach = lag > self.last_lag(mz)[:, None] * (1 + 1e-9)
        into_interval = np.where(is_beyond_reach, np.nan, u - knots[interval])
        flat_index = interval + (len(knots) - 1) * np.arange(len(mz))[:, None]

        def exp_of_cubic(coefficients: Array) -> Array:
            """Horner's rule, in place for speed."""
            values: Array = coefficients[:, 0].take(flat_index)
            for term in (1, 2, 3):
                values *= into_interval
                values += coefficients[:, term].take(flat_index)
            return np.exp(values, out=values)

        height_cubics, width_cubics = self.height_and_width_cubics(np.log(mz)).swapaxes(0, 1)
        scaled_height = exp_of_cubic(height_cubics)
        scaled_width = exp_of_cubic(width_cubics)
        overlap = exp_of_cubic(self.overlap_cubics(np.log(mz))) * scaled_width**2
        root_mz = np.sqrt(mz)[:, None]
        return PeakMeasures(
            height=scaled_height / root_mz,
            width=scaled_width * root_mz,
            valley=np.minimum(2 * np.exp(-1 / np.maximum(overlap, _LEAST_OVERLAP)), 1),
        )


def surface_through(
    instrument: Instrument, nodes: Nodes, *, height: Array, width: Array, overlap: Array
) -> Surface:
    """The splines through the exact peaks' values, each of which has the shape (nodes.mz, nodes.u)."""
    log_mz = np.log(nodes.mz)
    root_mz = np.sqrt(nodes.mz)[:, None]
    scaled_width = width / root_mz
    smooth_tables = np.stack([np.log(height * root_mz), np.log(scaled_width)])
    smooth_cubics = CubicSpline(nodes.u, smooth_tables, axis=2).c
    # A valley saturates at 0 and 1, where a spline would ring.
    overlap_cubics = PchipInterpolator(nodes.u, np.log(overlap / scaled_width**2), axis=1).c
    return Surface(
        instrument=instrument,
        nodes=nodes,
        log_unit=CubicSpline(log_mz, np.log(nodes.unit)),
        height_and_width_cubics=CubicSpline(log_mz, smooth_cubics.transpose(3, 2, 0, 1)),
        overlap_cubics=make_interp_spline(log_mz, overlap_cubics.transpose(2, 0, 1), k=1),
    )
