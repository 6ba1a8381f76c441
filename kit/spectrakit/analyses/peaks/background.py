"""What lies under the peaks: the baseline and the noise. Widths here count samples."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, signal

from spectrakit.numerics.arrays import Array, Indices, Mask

_CLIP_SD = 2.5
_CLIP_ROUNDS = 12
_SAMPLES_PER_BLOCK = 100
_FEWEST_QUIET = 8
#: Below this width, differences of neighbours show the peak's own curvature and not its noise.
_NARROWEST_FOR_GAIN = 7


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
    """

    baseline: Array
    smooth: Array
    noise: Array
    gain: float
    shrink: float
    correlation: float
    baseline_share: float
    is_blank: bool


def typical_width(y: Array) -> float:
    """The FWHM of the tall peaks."""
    size = max(len(y) // 60, 1)
    tops = y[: len(y) // size * size].reshape(-1, size).argmax(axis=1)
    tops = np.append(tops + size * np.arange(len(tops)), y.argmax())
    tops = np.unique(tops[(tops > 0) & (tops < len(y) - 1)])
    tops = tops[(y[tops] > y[tops - 1]) & (y[tops] >= y[tops + 1])]
    # scipy warns of a top that is only a step, so those go first.
    tops = np.array([top for top in tops if _falls_after(y, top)], np.intp)
    if not len(tops):
        return 1.0
    prominence = signal.peak_prominences(y, tops)
    widths = signal.peak_widths(y, tops, prominence_data=prominence)[0]
    order = np.argsort(widths)
    # A spike on one sample says nothing of the peaks.
    weight = np.cumsum(((prominence[0] / prominence[0].max() * np.minimum(widths, 4)) ** 2)[order])
    return max(float(widths[order][np.searchsorted(weight, weight[-1] / 2)]), 1.0)


def _falls_after(y: Array, top: int) -> bool:
    return bool(y[top + 1] < y[top] or y[top + np.argmax(y[top:] != y[top])] < y[top])


def smoothed(y: Array, width: float) -> Array:
    """Twice a running mean over about 0.4 of the `width`, which broadens a peak by some 7 %."""
    size = 2 * int(0.2 * width + 0.3) + 1
    once = ndimage.uniform_filter1d(y, size, mode="nearest")
    return y if size == 1 else np.asarray(ndimage.uniform_filter1d(once, size, mode="nearest"), float)


def estimate(
    y: Array, width: float, block: int, kind: str, noise: float | None, gain: float | None, is_thinned: bool
) -> Background:
    """`kind` is "smooth", "constant" or "none". The baseline has a node in each `block` of samples.

    If the trace `is_thinned` to its peaks alone, it has no noise to measure.
    """
    count = int(np.clip(round(len(y) / block), min(2, len(y)), len(y)))
    edges = np.linspace(0, len(y), count + 1).astype(np.intp)
    middles = (edges[1:] + edges[:-1] - 1) / 2
    floor = _resolution(y)
    level = _spread_out(middles, _clipped(y, edges, floor)[0], len(y))
    # A slope within a block passes for noise until it is taken out.
    change, spread = _clipped(y - level, edges, floor)
    level, spread = level + _spread_out(middles, change, len(y)), _steadied(spread)

    impulse = np.zeros(2 * int(width) + 9)
    impulse[len(impulse) // 2] = 1
    white_shrink = float(np.linalg.norm(smoothed(impulse, width)))
    smooth = smoothed(y, width)
    limit = np.repeat(spread, np.diff(edges)) * max(2.0, 4 * white_shrink)
    quiet = ~ndimage.maximum_filter1d(smooth - level > limit, 2 * int(np.ceil(width)) + 1)
    counts = np.add.reduceat(quiet, edges[:-1], dtype=float)
    usable = counts >= np.maximum(_FEWEST_QUIET, 0.05 * np.diff(edges))
    if has_gaps := bool(usable.mean() >= 0.5):

        def mean(values: Array) -> Array:
            return np.asarray(np.add.reduceat(values * quiet, edges[:-1])[usable] / counts[usable], float)

        middles = mean(np.arange(len(y), dtype=float))
        level = _spread_out(middles, mean(y), len(y))
        spread = _steadied(np.sqrt(mean((y - level) ** 2)))
    spread = np.maximum(spread * (not is_thinned), floor) if noise is None else np.full(len(middles), noise)
    sd = np.interp(np.arange(len(y)), middles, spread)

    correlation = _correlation(y - level, smooth - level, quiet, white_shrink) if has_gaps else 1.0
    if kind != "smooth":
        level = np.full(len(y), 0.0 if kind == "none" else np.median(level[quiet] if has_gaps else level))
    is_blank = noise is None and bool(np.median(spread) <= floor)
    return Background(
        level,
        smooth - level,
        sd,
        _gain(y - level, smooth - level, sd, width) if gain is None else gain,
        min(white_shrink * correlation, 1.0),
        correlation,
        0.0 if kind == "none" else correlation / np.sqrt(max(np.median(counts), _FEWEST_QUIET)),
        is_blank,
    )


def _resolution(y: Array) -> float:
    """The least noise to assume. Where most samples are equal, it is the step that takes one off them."""
    sample = y[:: len(y) // 20_000 + 1]
    values, counts = np.unique(sample, return_counts=True)
    least = 1e-7 * float(np.ptp(y)) or 1.0
    if len(values) < 2 or counts.max() < 0.3 * len(sample):
        return least
    step = float(np.partition(np.abs(values - values[counts.argmax()]), 1)[1])
    # Noise visits the first step often, and a peak without noise only passes through it.
    return max(step, least) if np.sort(counts)[-2] > 20 else least


def _clipped(y: Array, edges: Indices, floor: float) -> tuple[Array, Array]:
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


def _correlation(net: Array, smooth: Array, quiet: Mask, white_shrink: float) -> float:
    raw = float(np.std(net[quiet]))
    return max(float(np.std(smooth[quiet])) / (raw * white_shrink), 1.0) if raw else 1.0


def _gain(net: Array, smooth: Array, noise: Array, width: float) -> float:
    """How fast the variance grows with the signal, from sixth differences on the peaks."""
    on_peaks = np.flatnonzero(smooth[3:-3] > 5 * noise[3:-3])[:200_000] + 3
    if width < _NARROWEST_FOR_GAIN or len(on_peaks) < 200:
        return 0.0
    weights = np.array([1, -6, 15, -20, 15, -6, 1])
    squares = (net[on_peaks[:, None] + np.arange(-3, 4)] @ weights) ** 2 / (weights @ weights)
    # The median of a squared normal deviate is 0.455.
    return max(float(np.median((squares / 0.455 - noise[on_peaks] ** 2) / smooth[on_peaks])), 0.0)
