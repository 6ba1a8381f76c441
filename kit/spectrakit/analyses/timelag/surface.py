"""Height, width and valley over mass and lag, interpolated from a small family of exact peaks.

The family lies over u = (lag + ramp/2)/√(m/z). With a thermal source, a peak's shape depends on little else.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline, PchipInterpolator

from spectrakit.analyses.timelag import metrics
from spectrakit.analyses.timelag.flight import Array, Instrument, central_time, rough_height
from spectrakit.analyses.timelag.shapes import densities, time_grids

Peaks = tuple[Array, Array]

_TIMES = 161
_FIRST_NODES, _REFINEMENTS = 13, 5
# A node is added where the spline misses by this share of the best height, and so ends far closer.
_TOLERANCE = 2e-3
_MASSES_PER_E_FOLD = 11
# The ramp acts as a shift of the start. Below this share of the start, its effect is linear in 1/m.
_SMALL_SHIFT = 0.01


@dataclass(frozen=True, eq=False)
class Surface:
    """Tables over the mass nodes `mz` and the nodes `u`. Beyond a mass's `reach` in u, all is NaN."""

    instrument: Instrument
    mz: Array
    u: Array
    reach: Array
    log_height: Array
    log_width: Array
    log_overlap: Array

    def last_lag(self, mz: Array) -> Array:
        last: Array = (
            np.interp(np.log(mz), np.log(self.mz), self.reach) * np.sqrt(mz) - self.instrument.ramp / 2
        )
        return last

    def at(self, mz: Array, lag: Array) -> tuple[Array, Array, Array]:
        """Height, width and valley. `lag` has a row for each mass, or one row for all."""
        root = np.sqrt(mz)[:, None]
        u = (lag + self.instrument.ramp / 2) / root
        place = np.clip(np.searchsorted(self.u, u) - 1, 0, len(self.u) - 2)
        into = np.where(lag > self.last_lag(mz)[:, None] * (1 + 1e-9), np.nan, u - self.u[place])
        place += (len(self.u) - 1) * np.arange(len(mz))[:, None]

        def interpolated(table: Array, kind: Any) -> Array:
            cubic, *lower = kind(self.u, kind(np.log(self.mz), table)(np.log(mz)), axis=1).c
            values = cubic.T.ravel()[place]
            for coefficients in lower:
                values *= into
                values += coefficients.T.ravel()[place]
            exponential: Array = np.exp(values, out=values)
            return exponential

        height, width = (interpolated(table, CubicSpline) for table in (self.log_height, self.log_width))
        # A valley saturates at 0 and 1, where a spline would ring.
        overlap = interpolated(self.log_overlap, PchipInterpolator) * width**2
        valley = np.minimum(2 * np.exp(-1 / np.maximum(overlap, 0.02)), 1)
        return height / root, width * root, valley


def build_surface(
    instrument: Instrument, mz_range: tuple[float, float], lag_range: tuple[float, float], least_height: float
) -> Surface:
    """Cover every cell whose relative height may exceed `least_height`."""
    low, high = mz_range[0], max(mz_range[1], 1.01 * mz_range[0])
    mz = np.geomspace(low, high, int(np.clip(_MASSES_PER_E_FOLD * np.log(high / low), 4, 60)))
    reach = _reach(instrument, mz, lag_range, least_height)
    first = (lag_range[0] + instrument.ramp / 2) / np.sqrt(high)
    shift = instrument.acceleration(low) * instrument.ramp**2 / 24
    scales = instrument.temperature is not None and shift < _SMALL_SHIFT * instrument.start
    guides = [mz[-1]] if scales else [mz[0], mz[len(mz) // 2], mz[-1]]
    u, heaviest = _refined_nodes(instrument, guides, first, max(reach.max(), 1.01 * first))

    if scales:
        # The lightest mass is computed on the same scaled times, and those between are blends of the two.
        time, heavy = heaviest[0] / np.sqrt(high), heaviest[1] * np.sqrt(high)
        light = (
            _family(instrument, low, u, time * np.sqrt(low))[1] * np.sqrt(low) if instrument.ramp else heavy
        )
        shares = (1 / mz - 1 / high) / (1 / low - 1 / high)
        families = [
            (time * np.sqrt(m), (heavy + share * (light - heavy)) / np.sqrt(m))
            for m, share in zip(mz, shares, strict=True)
        ]
    else:
        families = [*(_family(instrument, m, u) for m in mz[:-1]), heaviest]

    time, density = (np.concatenate(each) for each in zip(*families, strict=True))
    time, density = _detected(instrument, (time, density))
    masses = np.repeat(mz, len(u))
    mode, height = metrics.summit(time, density)
    width = metrics.full_width(time, density, height)
    dip = _valleys(instrument, masses, u, (time, density), mode)
    height, width, dip, root = (each.reshape(len(mz), -1) for each in (height, width, dip, np.sqrt(masses)))
    height = np.maximum(height, np.maximum(1e-3 * height.max(axis=1, keepdims=True), 1e-30))
    # Of two Gaussians the valley is 2·exp(−1/overlap), and overlap/width² hardly varies.
    log_width = np.log(np.fmax(width, 1e-16) / root)
    log_overlap = -np.log(np.log(2 / np.clip(dip, 1e-8, 1))) - 2 * log_width
    return Surface(instrument, mz, u, reach, np.log(height * root), log_width, log_overlap)


def _reach(instrument: Instrument, mz: Array, lag_range: tuple[float, float], least_height: float) -> Array:
    """For each mass, the u beyond which its peak is far out of focus, or else the end of the range."""
    lags = lag_range[0] + (lag_range[1] - lag_range[0]) * np.linspace(0, 1, 60) ** 2.5
    height = rough_height(instrument, mz[:, None], lags)
    last = metrics.crossings(np.broadcast_to(lags, height.shape), height, least_height * height.max(axis=1))[
        1
    ]
    reach: Array = (np.maximum(last, lags[3]) + instrument.ramp / 2) / np.sqrt(mz)
    # Where only the range ends a mass's cells, the largest reach keeps interpolation from cutting them.
    return np.where(last >= lags[-1] * (1 - 1e-9), reach.max(), reach)


def _family(instrument: Instrument, mz: float, u: Array, time: Array | None = None) -> Peaks:
    """One mass's peaks over u, with times counted from the central ion."""
    lags = u * np.sqrt(mz) - instrument.ramp / 2
    centre = np.nan_to_num(central_time(instrument, mz, lags))[:, None]
    times = time_grids(instrument, mz, lags, _TIMES) if time is None else time + centre
    return times - centre, densities(instrument, mz, lags, times)


def _detected(instrument: Instrument, peaks: Peaks) -> Peaks:
    return metrics.with_detector(*peaks, instrument.detector_sd, points=256, reach=9)


def _refined_nodes(
    instrument: Instrument, guides: list[float], first: float, last: float
) -> tuple[Array, Peaks]:
    """Nodes in u that are dense wherever the guide masses' heights bend, and the last guide's peaks there."""

    def evaluate(u: Array) -> tuple[Array, Array, Array]:
        families = [_family(instrument, mz, u) for mz in guides]
        heights = [metrics.summit(*_detected(instrument, family))[1] for family in families]
        return np.maximum(np.column_stack(heights), 1e-30), *families[-1]

    u = np.linspace(first, last, _FIRST_NODES)
    known, doubtful = evaluate(u), np.ones(len(u) - 1, bool)
    for _ in range(_REFINEMENTS):
        middles = ((u[1:] + u[:-1]) / 2)[doubtful]
        new, best = evaluate(middles), known[0].max(axis=0)
        guessed = np.exp(CubicSpline(u, np.log(np.maximum(known[0], 1e-3 * best)))(middles))
        # Far out, the best height of a light mass may be no more than the local one.
        scale = np.clip(3 * new[0], 0.02 * best, best)
        missed = np.any(np.abs(guessed - new[0]) > _TOLERANCE * scale, axis=1)
        order = np.argsort(np.concatenate([u, middles]))
        flags = np.concatenate([np.zeros(len(u), bool), missed])[order]
        u, doubtful = np.concatenate([u, middles])[order], flags[1:] | flags[:-1]
        heights, time, density = (np.concatenate(pair)[order] for pair in zip(known, new, strict=True))
        known = heights, time, density
        if not doubtful.any():
            break
    return u, known[1:]


def _valleys(instrument: Instrument, mz: Array, u: Array, peaks: Peaks, mode: Array) -> Array:
    """The neighbour, one unit of mass later, is a stretched copy of the peak at a slightly smaller u."""
    rows, neighbour = np.arange(len(mz)), mz + 1 / instrument.charge
    stretch, own_u = np.sqrt(neighbour / mz), u[rows % len(u)]
    lag = own_u * np.sqrt(mz) - instrument.ramp / 2
    gap = np.nan_to_num(central_time(instrument, neighbour, lag) - central_time(instrument, mz, lag))
    before = rows - (rows % len(u) > 0)
    share = np.minimum(own_u * (1 - 1 / stretch) / np.maximum(own_u - own_u[before], 1e-300), 1)[:, None]
    time, density, top = (each + share * (each[before] - each) for each in (*peaks, mode[:, None]))
    second = (gap[:, None] + time * stretch[:, None], density / stretch[:, None])
    return metrics.valley(peaks, second, (mode, gap + top[:, 0] * stretch), points=49)
