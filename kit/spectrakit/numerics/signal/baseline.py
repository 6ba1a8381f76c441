"""What lies under the peaks: the baseline and the noise. Widths here count samples."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.interpolate import CubicSpline

from spectrakit.numerics.arrays import Array, Indices
from spectrakit.numerics.signal import baseline_noise
from spectrakit.numerics.signal.smoothing import smoothed_by_running_mean

_CLIP_SD = 2.5
_CLIP_ROUNDS = 12
_SAMPLES_PER_BLOCK = 100
_FEWEST_QUIET = 8
#: How far a baseline's scatter may exceed that over one peak width before it counts as bending.
_BENDING = 1.5


@dataclass(frozen=True, eq=False)
class Background:
    """Arrays have a value for each sample.

    Attributes
    ----------
    smooth
        The trace less its `baseline`, smoothed for finding peaks. Smoothing multiplies noise by `shrink`.
    noise, gain
        A sample that is y above the baseline has the variance noise² + gain·y.
    correlation
        How much larger the error of a sum is than it would be for independent samples.
    baseline_share
        The baseline's own error, as a share of the noise. It is 0 if none was measured.
    is_blank
        Whether the trace is mostly exactly flat, so that its noise could not be measured.
    bends
        Whether the baseline curves between its nodes by more than the noise.
    """

    baseline: Array
    smooth: Array
    noise: Array
    gain: float
    shrink: float
    correlation: float
    baseline_share: float
    is_blank: bool
    is_gain_known: bool
    bends: bool


def estimate(
    y: Array,
    widths: tuple[float, float],
    block: int,
    kind: str,
    noise: float | None,
    gain: float | None,
    is_thinned: bool,
) -> Background:
    """`kind` is "smooth", "constant" or "none". The baseline has a node in each `block` of samples.

    If the trace `is_thinned` to its peaks alone, it has no noise to measure.
    """
    width, narrow = widths
    count = int(np.clip(round(len(y) / block), min(2, len(y)), len(y)))
    edges = np.linspace(0, len(y), count + 1).astype(np.intp)
    middles = (edges[1:] + edges[:-1] - 1) / 2
    floor = baseline_noise.least_noise(y)
    level = _spread_out(middles, _clipped(y, edges, floor, noise)[0], len(y))
    # A slope within a block passes for noise until it is taken out.
    change, spread = _clipped(y - level, edges, floor, noise)
    level, spread = level + _spread_out(middles, change, len(y)), _steadied(spread)

    impulse = np.zeros(2 * int(width) + 9)
    impulse[len(impulse) // 2] = 1
    white_shrink = float(np.linalg.norm(smoothed_by_running_mean(impulse, narrow)))
    smooth = smoothed_by_running_mean(y, narrow)
    limit = np.repeat(spread, np.diff(edges)) * max(2.0, 4 * white_shrink)
    quiet = ~ndimage.maximum_filter1d(smooth - level > limit, 2 * int(np.ceil(width)) + 1)
    counts = np.add.reduceat(quiet, edges[:-1], dtype=float)
    usable = counts >= np.maximum(_FEWEST_QUIET, 0.05 * np.diff(edges))
    bends = False
    if has_gaps := bool(usable.mean() >= 0.5):

        def mean(values: Array) -> Array:
            return np.asarray(np.add.reduceat(values * quiet, edges[:-1])[usable] / counts[usable], float)

        middles = mean(np.arange(len(y), dtype=float))

        def scatter() -> tuple[Array, bool]:
            whole = np.sqrt(mean((y - level) ** 2))
            nearby = baseline_noise.noise_over_one_width(y - level, quiet, width, edges)[usable]
            # One block may hold a weak, broad peak, but a bend spans its neighbour too.
            exceeds = whole > _BENDING * np.maximum(nearby, floor)
            return _steadied(whole), bool(np.any(exceeds[1:] & exceeds[:-1]))

        level = _spread_out(middles, mean(y), len(y))
        spread, bends = scatter()
        if bends and len(middles) > 3:
            level = CubicSpline(middles, mean(y))(np.arange(len(y)))
            # On a curve, a block's mean is not the value at its middle.
            level += CubicSpline(middles, mean(y - level))(np.arange(len(y)))
            spread, bends = scatter()
    spread = np.maximum(spread * (not is_thinned), floor) if noise is None else np.full(len(middles), noise)
    sd = np.interp(np.arange(len(y)), middles, spread)

    correlation = (
        baseline_noise.correlation_factor(y - level, smooth - level, quiet, white_shrink) if has_gaps else 1.0
    )
    under = level
    if kind != "smooth":
        level = np.full(len(y), 0.0 if kind == "none" else np.median(level[quiet] if has_gaps else level))
    is_blank = noise is None and bool(np.median(spread) <= floor)
    gain = baseline_noise.variance_gain(y, under, smooth - under, sd, narrow) if gain is None else gain
    return Background(
        level,
        smooth - level,
        sd,
        gain or 0.0,
        min(white_shrink * correlation, 1.0),
        correlation,
        0.0 if kind == "none" else correlation / np.sqrt(max(np.median(counts), _FEWEST_QUIET)),
        is_blank,
        gain is not None,
        bends,
    )


def _clipped(y: Array, edges: Indices, floor: float, known: float | None) -> tuple[Array, Array]:
    """Each block's level and noise, by leaving out what lies far above until little does."""
    taken = min(_SAMPLES_PER_BLOCK, int(np.diff(edges).min()))
    values = y[
        (edges[:-1, None] + np.diff(edges)[:, None] * (np.arange(taken) + 0.5) / taken).astype(np.intp)
    ]
    level = np.median(values, axis=1, keepdims=True)
    for _ in range(_CLIP_ROUNDS):
        below = np.minimum(values - level, 0)
        lower = np.sum(values <= level, axis=1, keepdims=True)
        spread = np.maximum(np.sqrt(np.sum(below**2, axis=1, keepdims=True) / np.maximum(lower, 1)), floor)
        spread = spread if known is None else np.minimum(spread, 2 * known)
        kept = values <= level + _CLIP_SD * spread
        level = np.sum(values * kept, axis=1, keepdims=True) / kept.sum(axis=1, keepdims=True)
    return level[:, 0], spread[:, 0]


def _steadied(spread: Array) -> Array:
    return np.asarray(ndimage.median_filter(spread, 5, mode="mirror") if len(spread) > 2 else spread, float)


def _spread_out(nodes: Array, values: Array, size: int) -> Array:
    """Straight lines between the nodes, which go on to both ends."""
    if len(nodes) > 1:
        slopes = (np.diff(values) / np.diff(nodes))[[0, -1]]
        ends = values[[0, -1]] + slopes * (np.array([-1, size]) - nodes[[0, -1]])
        nodes, values = np.r_[-1, nodes, size], np.r_[ends[0], values, ends[1]]
    return np.asarray(np.interp(np.arange(size), nodes, values), float)
