"""Choose and compute the few exact peaks from which a `Surface` is interpolated.

A family is one mass's peaks at all the nodes in u. A wait is lag + ramp/2, which is u·unit, because a linear
ramp acts as half its length of extra lag. Times and lags are in seconds.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from spectrakit.analyses.timelag.methods import metrics
from spectrakit.analyses.timelag.methods.densities import densities, leaves_early
from spectrakit.analyses.timelag.methods.flight import central_time
from spectrakit.analyses.timelag.methods.focus import first_order_lag, rough_height
from spectrakit.analyses.timelag.methods.instrument import Instrument
from spectrakit.analyses.timelag.methods.metrics import Curves
from spectrakit.analyses.timelag.methods.peaks import arrivals, unresolved
from spectrakit.analyses.timelag.methods.surface import Nodes, Surface, surface_through
from spectrakit.numerics.arrays import Array

#: The relative height down to which a surface goes when cells far out of focus are needed.
FAR_OUT_OF_FOCUS = 0.02

_TIMES = 161
_FIRST_NODES = 13
_REFINEMENTS = 7
_ENOUGH_NODES = 70
# A node is added where the spline misses by this share of the best height, and so ends far closer.
_TOLERANCE = 2e-3
# Blended families cost little, so there can be more of them.
_BLENDED_MASSES_PER_E_FOLD = 11
_EXACT_MASSES_PER_E_FOLD = 7
# A surface may end where the height is still this many times the least that was asked for.
_REACH_MARGIN = 1.6
# Two Gaussians have no valley once their width is this many times their distance.
_MERGED_WIDTH = np.sqrt(2 * np.log(2))
# The ramp acts as a shift of the start. Below this share of the start, its effect is linear in 1/m.
_SMALL_SHIFT = 0.01
# Heights are raised to this share of the best, so that their logarithm stays smooth.
_HEIGHT_FLOOR = 1e-3


def build_surface(
    instrument: Instrument, mz_range: tuple[float, float], lag_range: tuple[float, float], least_height: float
) -> Surface:
    """A surface that covers every cell whose relative height may exceed `least_height`."""
    # The rough height that sets the reach is too low for a spike with a long tail, so it is checked.
    for least_rough_height in (least_height, least_height / 5, 0):
        surface = _build(instrument, mz_range, lag_range, least_rough_height)
        if not _is_cut_short(surface, lag_range, least_height):
            break
    return surface


def _is_cut_short(surface: Surface, lag_range: tuple[float, float], least_height: float) -> bool:
    """Whether some mass's cells end within the range of lags while its peak is still high."""
    shortest, longest = lag_range
    mz = surface.nodes.mz
    ends = np.minimum(surface.last_lag(mz), longest)
    height = surface.at(mz, surface.lags_between(mz, shortest, np.maximum(ends, shortest), 60)).height
    ends_early = ends < longest * (1 - 1e-6)
    is_still_high = height[:, -1] > _REACH_MARGIN * least_height * height.max(axis=1)
    return bool(np.any(ends_early & is_still_high))


class _Guide(NamedTuple):
    """A mass whose heights decide where the nodes in u go."""

    mz: float
    unit: float


def _build(
    instrument: Instrument, mz_range: tuple[float, float], lag_range: tuple[float, float], least_height: float
) -> Surface:
    low = mz_range[0]
    high = max(mz_range[1], 1.01 * low)
    can_blend = _shapes_scale_with_mass(instrument, low)
    per_e_fold = _BLENDED_MASSES_PER_E_FOLD if can_blend else _EXACT_MASSES_PER_E_FOLD
    mz = np.geomspace(low, high, int(np.clip(per_e_fold * np.log(high / low), 5, 60)))
    unit = np.sqrt(mz) if can_blend else _unit_from_focus(instrument, mz)
    reach = _reach(instrument, mz, unit, lag_range, least_height)

    guide_rows = [-1] if can_blend else [0, len(mz) // 2, -1]
    guides = [_Guide(mz[row], unit[row]) for row in guide_rows]
    first_u = (lag_range[0] + instrument.ramp / 2) / unit.max()
    u, heaviest = _refined_nodes(instrument, guides, first_u, max(reach.max(), 1.01 * first_u))
    nodes = Nodes(mz=mz, unit=unit, reach=reach, u=u)

    families = _blended_families(instrument, nodes, heaviest) if can_blend else None
    if families is None:
        families = [_family(instrument, mz[row], u * unit[row]) for row in range(len(mz) - 1)]
        families.append(heaviest)
    return _surface_of_families(instrument, nodes, families)


def _shapes_scale_with_mass(instrument: Instrument, lightest_mz: float) -> bool:
    """Whether p(t; m, lag) is nearly P(t/√m; u)/√m, which needs a thermal source and a quick ramp."""
    if instrument.temperature is None:
        return False
    shift = instrument.acceleration(lightest_mz) * instrument.ramp**2 / 24
    return bool(shift < _SMALL_SHIFT * instrument.start) and not leaves_early(instrument, lightest_mz)


def _unit_from_focus(instrument: Instrument, mz: Array) -> Array:
    """The wait at each mass's first-order focus, or √(m/z) if some mass has none."""
    wait = first_order_lag(instrument, mz) + instrument.ramp / 2
    return wait if np.isfinite(wait).all() else np.sqrt(mz)


def _reach(
    instrument: Instrument, mz: Array, unit: Array, lag_range: tuple[float, float], least_height: float
) -> Array:
    """For each mass, the u beyond which its peak is far out of focus, or else the end of the range."""
    shortest, longest = lag_range
    lags = shortest + (longest - shortest) * np.linspace(0, 1, 60) ** 2.5
    height = rough_height(instrument, mz[:, None], lags)
    level = least_height * height.max(axis=1)
    last_lag = metrics.crossings(np.broadcast_to(lags, height.shape), height, level).high
    reach: Array = (np.maximum(last_lag, lags[3]) + instrument.ramp / 2) / unit
    # Where only the range ends a mass's cells, the largest reach keeps interpolation from cutting them.
    return np.where(last_lag >= lags[-1] * (1 - 1e-9), reach.max(), reach)


def _family(instrument: Instrument, mz: float, waits: Array, time: Array | None = None) -> Curves:
    """One mass's peaks at `waits`, with times counted from the central ion. They are chosen if not given."""
    lags = waits - instrument.ramp / 2
    centre = np.nan_to_num(central_time(instrument, mz, lags))[:, None]
    if time is None:
        peaks = arrivals(instrument, mz, lags, _TIMES)
        return Curves(peaks.time - centre, peaks.density)
    return Curves(time, densities(instrument, mz, lags, time + centre))


def _blended_families(instrument: Instrument, nodes: Nodes, heaviest: Curves) -> list[Curves] | None:
    """Each mass's family as a blend, linear in 1/m, of the lightest's and the heaviest's.

    Both are taken at the same times t/√m. None if those do not resolve the lightest mass's peaks.
    """
    mz = nodes.mz
    root_mz = nodes.unit
    scaled_time = heaviest.time / root_mz[-1]
    heavy = heaviest.density * root_mz[-1]
    light = heavy
    if instrument.ramp:
        light = (
            _family(instrument, mz[0], nodes.u * root_mz[0], scaled_time * root_mz[0]).density * root_mz[0]
        )
        if len(unresolved(light, least=0.9)):
            return None
    shares_of_light = (1 / mz - 1 / mz[-1]) / (1 / mz[0] - 1 / mz[-1])
    return [
        Curves(time=scaled_time * root, density=(heavy + share * (light - heavy)) / root)
        for root, share in zip(root_mz, shares_of_light, strict=True)
    ]


def _joined(families: Sequence[Curves]) -> Curves:
    return Curves(
        time=np.concatenate([family.time for family in families]),
        density=np.concatenate([family.density for family in families]),
    )


def _detected(instrument: Instrument, peaks: Curves) -> Curves:
    return metrics.with_detector(peaks, instrument.detector_sd, least_points=256, reach=9)


def _refined_nodes(
    instrument: Instrument, guides: list[_Guide], first: float, last: float
) -> tuple[Array, Curves]:
    """Nodes in u that are dense wherever the guides' heights bend, and the last guide's family there.

    Every doubtful interval is halved. Its halves stay doubtful if a spline through the earlier nodes missed
    the height in its middle.
    """

    def heights_and_last_family(u: Array) -> tuple[Array, Curves]:
        families = [_family(instrument, guide.mz, u * guide.unit) for guide in guides]
        heights = [metrics.summit(*_detected(instrument, family)).height for family in families]
        return np.maximum(np.column_stack(heights), 1e-30), families[-1]

    u = np.linspace(first, last, _FIRST_NODES)
    heights, family = heights_and_last_family(u)
    is_doubtful = np.ones(len(u) - 1, bool)
    # Sampled peaks are too noisy to refine on.
    refinements = 1 if leaves_early(instrument, guides[0].mz) else _REFINEMENTS
    for _ in range(refinements):
        middles = ((u[1:] + u[:-1]) / 2)[is_doubtful]
        new_heights, new_family = heights_and_last_family(middles)
        best = heights.max(axis=0)
        predicted = np.exp(CubicSpline(u, np.log(np.maximum(heights, _HEIGHT_FLOOR * best)))(middles))
        # Far out, the best height of a light mass may be no more than the local one.
        scale = np.clip(3 * new_heights, 0.02 * best, best)
        is_missed = np.any(np.abs(predicted - new_heights) > _TOLERANCE * scale, axis=1)

        order = np.argsort(np.concatenate([u, middles]))
        is_missed_node = np.concatenate([np.zeros(len(u), bool), is_missed])[order]
        is_doubtful = is_missed_node[1:] | is_missed_node[:-1]
        u = np.concatenate([u, middles])[order]
        heights = np.concatenate([heights, new_heights])[order]
        unsorted = _joined([family, new_family])
        family = Curves(unsorted.time[order], unsorted.density[order])
        if not is_doubtful.any() or len(u) > _ENOUGH_NODES:
            break
    return u, family


def _surface_of_families(instrument: Instrument, nodes: Nodes, families: Sequence[Curves]) -> Surface:
    """Measure every peak as the detector sees it, and lay the splines through the values."""
    peaks = _detected(instrument, _joined(families))
    mode, height = metrics.summit(peaks.time, peaks.density)
    width = np.fmax(metrics.full_width(peaks, height), 1e-16)
    overlap = _overlaps(instrument, nodes, peaks, mode, width)

    shape = (len(nodes.mz), len(nodes.u))
    height = height.reshape(shape)
    floor = np.maximum(_HEIGHT_FLOOR * height.max(axis=1, keepdims=True), 1e-30)
    return surface_through(
        instrument,
        nodes,
        height=np.maximum(height, floor),
        width=width.reshape(shape),
        overlap=overlap.reshape(shape),
    )


def _overlaps(instrument: Instrument, nodes: Nodes, peaks: Curves, mode: Array, width: Array) -> Array:
    """1/ln(2/valley) for each of the `peaks`, whose rows run through u for one mass after another.

    The neighbour, 1 u heavier, needs no integral. It is the peak at a u that is smaller by √(m′/m), which is
    interpolated towards the node before, and stretched in time by that same factor.
    """
    per_mass = len(nodes.u)
    mz = np.repeat(nodes.mz, per_mass)
    wait = np.outer(nodes.unit, nodes.u).ravel()
    lag = wait - instrument.ramp / 2
    neighbour_mz = mz + 1 / instrument.charge
    separation = np.nan_to_num(
        central_time(instrument, neighbour_mz, lag) - central_time(instrument, mz, lag)
    )
    stretch = np.sqrt(neighbour_mz / mz)

    rows = np.arange(len(wait))
    before = np.where(rows % per_mass > 0, rows - 1, rows)
    share = np.minimum(wait * (1 - 1 / stretch) / np.maximum(wait - wait[before], 1e-300), 1)

    def at_smaller_u(values: Array) -> Array:
        return np.asarray(values + share[:, None] * (values[before] - values))

    neighbours = Curves(
        time=separation[:, None] + at_smaller_u(peaks.time) * stretch[:, None],
        density=at_smaller_u(peaks.density) / stretch[:, None],
    )
    neighbour_mode = separation + at_smaller_u(mode[:, None])[:, 0] * stretch
    valley = metrics.valley(peaks, neighbours, mode, neighbour_mode, points=49)
    overlap = 1 / np.log(2 / np.clip(valley, 1e-8, 1))
    # Where the valley is stuck at 1, the overlap goes on growing as that of two Gaussians would.
    of_gaussians = (width / np.maximum(np.abs(separation), 1e-20) / _MERGED_WIDTH) ** 2 / np.log(2)
    return np.where(valley >= 1, np.maximum(overlap, of_gaussians), overlap)
