"""Height, width and valley over mass and lag, interpolated from a small family of exact peaks.

The family lies over u = (lag + ramp/2)/unit, where the unit follows the focus from mass to mass. With a
thermal source it is √(m/z), and a peak's shape depends on little but u.
"""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline, PchipInterpolator, make_interp_spline

from spectrakit.analyses.timelag.methods import metrics
from spectrakit.analyses.timelag.methods.densities import arrivals, densities, leaves_early, unresolved
from spectrakit.analyses.timelag.methods.flight import Instrument, central_time, first_order_lag, rough_height
from spectrakit.numerics.arrays import Array

Peaks = tuple[Array, Array]

_TIMES = 161
# Blocks of this size stay in the processor's cache.
CELLS_AT_ONCE = 25_000
_FIRST_NODES, _REFINEMENTS, _ENOUGH_NODES = 13, 7, 70
# A node is added where the spline misses by this share of the best height, and so ends far closer.
_TOLERANCE = 2e-3
# By whether they are blends, which cost little.
_MASSES_PER_E_FOLD = {True: 11, False: 7}
_REACH_MARGIN = 1.6
# Two Gaussians have no valley once their width is this many times their distance.
_MERGED_WIDTH = np.sqrt(2 * np.log(2))
# The ramp acts as a shift of the start. Below this share of the start, its effect is linear in 1/m.
_SMALL_SHIFT = 0.01


@dataclass(frozen=True, eq=False)
class Surface:
    """Tables over the mass nodes `mz` and the nodes `u`. Beyond a mass's `reach` in u, all is NaN."""

    instrument: Instrument
    mz: Array
    unit: Array
    u: Array
    reach: Array
    log_height: Array
    log_width: Array
    log_overlap: Array

    @functools.cached_property
    def _log_unit(self) -> CubicSpline:
        return CubicSpline(np.log(self.mz), np.log(self.unit))

    def last_lag(self, mz: Array) -> Array:
        reach = np.interp(np.log(mz), np.log(self.mz), self.reach)
        last: Array = reach * np.exp(self._log_unit(np.log(mz))) - self.instrument.ramp / 2
        return last

    def lags_between(self, mz: Array, first: float, last: Array, count: int) -> Array:
        """A row of lags for each mass, which crowd where the nodes do."""
        unit, half_ramp = np.exp(self._log_unit(np.log(mz))), self.instrument.ramp / 2
        numbers = np.arange(len(self.u))
        start, end = (np.interp((lag + half_ramp) / unit, self.u, numbers) for lag in (first, last))
        lags = np.interp(np.linspace(start, end, count, axis=1), numbers, self.u) * unit[:, None] - half_ramp
        lags[:, 0], lags[:, -1] = first, last
        return np.asarray(lags, float)

    @functools.cached_property
    def _cubics(self) -> tuple[CubicSpline, Any]:
        """Functions of log m that give the coefficients in u: of height and width, and of overlap."""
        log_mz = np.log(self.mz)
        smooth = CubicSpline(self.u, np.stack([self.log_height, self.log_width]), axis=2).c
        # A valley saturates at 0 and 1, where a spline would ring.
        overlap = PchipInterpolator(self.u, self.log_overlap, axis=1).c
        return CubicSpline(log_mz, smooth.transpose(3, 2, 0, 1)), make_interp_spline(
            log_mz, overlap.transpose(2, 0, 1), k=1
        )

    def at(self, mz: Array, lag: Array) -> Array:
        """Height, width and valley, stacked. `lag` has a row for each mass, or one row for all."""
        lag = np.broadcast_to(lag, (len(mz), lag.shape[1]))
        found, step = np.empty((3, *lag.shape)), max(1, CELLS_AT_ONCE // lag.shape[1])
        for start in range(0, len(mz), step):
            rows = slice(start, start + step)
            found[:, rows] = self._at(mz[rows], lag[rows])
        return found

    def _at(self, mz: Array, lag: Array) -> tuple[Array, Array, Array]:
        root = np.sqrt(mz)[:, None]
        u = (lag + self.instrument.ramp / 2) / np.exp(self._log_unit(np.log(mz)))[:, None]
        place = np.searchsorted(self.u[1:-1], u)
        into = np.where(lag > self.last_lag(mz)[:, None] * (1 + 1e-9), np.nan, u - self.u[place])
        place += (len(self.u) - 1) * np.arange(len(mz))[:, None]

        def evaluated(cubics: Array) -> Array:
            values: Array = cubics[:, 0].take(place)
            for power in (1, 2, 3):
                values *= into
                values += cubics[:, power].take(place)
            return np.exp(values, out=values)

        smooth, overlaps = (cubics(np.log(mz)) for cubics in self._cubics)
        height, width, overlap = evaluated(smooth[:, 0]), evaluated(smooth[:, 1]), evaluated(overlaps)
        valley = np.minimum(2 * np.exp(-1 / np.maximum(overlap * width**2, 0.02)), 1)
        return height / root, width * root, valley


def build_surface(
    instrument: Instrument, mz_range: tuple[float, float], lag_range: tuple[float, float], least_height: float
) -> Surface:
    """Cover every cell whose relative height may exceed `least_height`."""
    for guess in (least_height, least_height / 5, 0):
        surface = _build(instrument, mz_range, lag_range, guess)
        # The rough height that sets the reach is too low for a spike with a long tail, so check it.
        ends = np.minimum(surface.last_lag(surface.mz), lag_range[1])
        heights = surface.at(
            surface.mz, surface.lags_between(surface.mz, lag_range[0], np.maximum(ends, lag_range[0]), 60)
        )[0]
        cut_short = (ends < lag_range[1] * (1 - 1e-6)) & (
            heights[:, -1] > _REACH_MARGIN * least_height * heights.max(axis=1)
        )
        if not cut_short.any():
            break
    return surface


def _build(
    instrument: Instrument, mz_range: tuple[float, float], lag_range: tuple[float, float], least_height: float
) -> Surface:
    low, high = mz_range[0], max(mz_range[1], 1.01 * mz_range[0])
    shift = instrument.acceleration(low) * instrument.ramp**2 / 24
    scales = instrument.temperature is not None and shift < _SMALL_SHIFT * instrument.start
    scales = scales and not leaves_early(instrument, low)
    mz = np.geomspace(low, high, int(np.clip(_MASSES_PER_E_FOLD[scales] * np.log(high / low), 5, 60)))
    focus = np.nan * mz if scales else first_order_lag(instrument, mz) + instrument.ramp / 2
    unit = focus if np.isfinite(focus).all() else np.sqrt(mz)
    reach = _reach(instrument, mz, unit, lag_range, least_height)
    first = (lag_range[0] + instrument.ramp / 2) / unit.max()
    guides = [(mz[row], unit[row]) for row in ([-1] if scales else [0, len(mz) // 2, -1])]
    u, heaviest = _refined_nodes(instrument, guides, first, max(reach.max(), 1.01 * first))

    # The lightest mass is computed on the same scaled times, and those between are blends of the two.
    time, heavy = heaviest[0] / unit[-1], heaviest[1] * unit[-1]
    light = (
        _family(instrument, low, u * unit[0], time * unit[0])[1] * unit[0]
        if scales and instrument.ramp
        else heavy
    )
    if scales and (light is heavy or not len(unresolved(light, 0.9))):
        shares = (1 / mz - 1 / high) / (1 / low - 1 / high)
        families = [
            (time * root, (heavy + share * (light - heavy)) / root)
            for root, share in zip(unit, shares, strict=True)
        ]
    else:
        families = [
            *(_family(instrument, m, u * each) for m, each in zip(mz[:-1], unit, strict=False)),
            heaviest,
        ]

    time, density = (np.concatenate(each) for each in zip(*families, strict=True))
    time, density = _detected(instrument, (time, density))
    mode, height = metrics.summit(time, density)
    width = np.fmax(metrics.full_width(time, density, height), 1e-16)
    overlap = _overlaps(instrument, mz, np.outer(unit, u), (time, density), mode, width)
    height, width, overlap = (each.reshape(len(mz), -1) for each in (height, width, overlap))
    height = np.maximum(height, np.maximum(1e-3 * height.max(axis=1, keepdims=True), 1e-30))
    root = np.sqrt(mz)[:, None]
    tables = np.log(height * root), np.log(width / root), np.log(overlap / (width / root) ** 2)
    return Surface(instrument, mz, unit, u, reach, *tables)


def _reach(
    instrument: Instrument, mz: Array, unit: Array, lag_range: tuple[float, float], least_height: float
) -> Array:
    """For each mass, the u beyond which its peak is far out of focus, or else the end of the range."""
    lags = lag_range[0] + (lag_range[1] - lag_range[0]) * np.linspace(0, 1, 60) ** 2.5
    height = rough_height(instrument, mz[:, None], lags)
    last = metrics.crossings(np.broadcast_to(lags, height.shape), height, least_height * height.max(axis=1))[
        1
    ]
    reach: Array = (np.maximum(last, lags[3]) + instrument.ramp / 2) / unit
    # Where only the range ends a mass's cells, the largest reach keeps interpolation from cutting them.
    return np.where(last >= lags[-1] * (1 - 1e-9), reach.max(), reach)


def _family(instrument: Instrument, mz: float, waits: Array, time: Array | None = None) -> Peaks:
    """One mass's peaks at `waits` of lag + ramp/2, with times counted from the central ion."""
    lags = waits - instrument.ramp / 2
    centre = np.nan_to_num(central_time(instrument, mz, lags))[:, None]
    if time is None:
        times, density = arrivals(instrument, mz, lags, _TIMES)
        return times - centre, density
    return time, densities(instrument, mz, lags, time + centre)


def _detected(instrument: Instrument, peaks: Peaks) -> Peaks:
    return metrics.with_detector(*peaks, instrument.detector_sd, least_points=256, reach=9)


def _refined_nodes(
    instrument: Instrument, guides: list[tuple[float, float]], first: float, last: float
) -> tuple[Array, Peaks]:
    """Nodes in u that are dense wherever the guide masses' heights bend, and the last guide's peaks there."""

    def evaluate(u: Array) -> tuple[Array, Array, Array]:
        families = [_family(instrument, mz, u * unit) for mz, unit in guides]
        heights = [metrics.summit(*_detected(instrument, family))[1] for family in families]
        return np.maximum(np.column_stack(heights), 1e-30), *families[-1]

    u = np.linspace(first, last, _FIRST_NODES)
    known, doubtful = evaluate(u), np.ones(len(u) - 1, bool)
    # Sampled peaks are too noisy to refine on.
    for _ in range(1 if leaves_early(instrument, guides[0][0]) else _REFINEMENTS):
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
        if not doubtful.any() or len(u) > _ENOUGH_NODES:
            break
    return u, known[1:]


def _overlaps(
    instrument: Instrument, nodes: Array, waits: Array, peaks: Peaks, mode: Array, width: Array
) -> Array:
    """The valley of each peak, as 1/ln(2/valley). Over the width squared, that hardly varies."""
    rows, count = np.arange(waits.size), waits.shape[1]
    mz, wait = np.repeat(nodes, count), waits.ravel()
    neighbour, lag = mz + 1 / instrument.charge, wait - instrument.ramp / 2
    gap = np.nan_to_num(central_time(instrument, neighbour, lag) - central_time(instrument, mz, lag))
    # The neighbour, one unit of mass later, is a stretched copy of the peak at a slightly smaller u.
    stretch, before = np.sqrt(neighbour / mz), rows - (rows % count > 0)
    share = np.minimum(wait * (1 - 1 / stretch) / np.maximum(wait - wait[before], 1e-300), 1)[:, None]
    time, density, top = (each + share * (each[before] - each) for each in (*peaks, mode[:, None]))
    second = (gap[:, None] + time * stretch[:, None], density / stretch[:, None])
    valley = metrics.valley(peaks, second, (mode, gap + top[:, 0] * stretch), points=49)
    overlap = 1 / np.log(2 / np.clip(valley, 1e-8, 1))
    # Where the valley is stuck at 1, the overlap goes on growing as that of two Gaussians would.
    gaussian = (width / np.maximum(np.abs(gap), 1e-20) / _MERGED_WIDTH) ** 2 / np.log(2)
    return np.where(valley >= 1, np.maximum(overlap, gaussian), overlap)
