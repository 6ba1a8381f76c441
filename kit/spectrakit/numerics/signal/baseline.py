"""What lies under the peaks of a trace: the baseline and its noise.

The trace is cut into blocks, each of which gives the baseline one node.

1. A rough level and noise come from each block's samples, leaving out those far above the rest.
2. A sample is *quiet* if the smoothed trace stays near that level for a peak's width on either side.
3. If most blocks have enough quiet samples, their mean and scatter replace the rough values.

Arrays have one value for each sample unless they are said to lie over blocks. Widths count samples.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.interpolate import CubicSpline

from spectrakit.numerics.arrays import Array, Indices, Mask
from spectrakit.numerics.signal import baseline_noise
from spectrakit.numerics.signal.smoothing import smoothed_by_running_mean
from spectrakit.numerics.signal.widths import PeakWidths

_CLIP_SD = 2.5
_CLIP_ROUNDS = 12
_SAMPLES_PER_BLOCK = 100
#: A sample is on a peak if, once smoothed, it is above both of these: in raw and in smoothed noise.
_PEAK_IN_RAW_SD = 2.0
_PEAK_IN_SMOOTHED_SD = 4
#: A block gives a node if it has this many quiet samples, and they are this share of it.
_FEWEST_QUIET = 8
_LEAST_QUIET_SHARE = 0.05
#: How far a baseline's scatter may exceed that over one peak width before it counts as bending.
_BENDING = 1.5
_FEWEST_NODES_OF_SPLINE = 4
_BLOCKS_IN_MEDIAN = 5


@dataclass(frozen=True, eq=False)
class Background:
    """The baseline and the noise model of a trace. Arrays have a value for each sample, in the unit of y.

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
    is_counted
        Whether it looks like a count of ions.
    is_gain_known
        Whether the gain was given or measured. Otherwise it is 0.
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
    is_counted: bool
    is_gain_known: bool
    bends: bool

    def variance(self, samples: Indices, signal: Array) -> Array:
        """noise² + gain·signal at these `samples`, for a `signal` that counts from the baseline."""
        return self.noise[samples] ** 2 + self.gain * np.maximum(signal, 0)


@dataclass(frozen=True, eq=False)
class _Level:
    """A baseline's `values` at every sample, and the `scatter` round it at each of its `nodes`."""

    values: Array
    nodes: Array
    scatter: Array
    bends: bool = False


@dataclass(frozen=True, eq=False)
class _QuietBlocks:
    """The quiet samples of the blocks between `edges`. `counts` and `is_usable` lie over blocks."""

    edges: Indices
    is_quiet: Mask
    counts: Array
    is_usable: Mask

    def means(self, values: Array) -> Array:
        """The mean over the quiet samples of each usable block."""
        sums = np.add.reduceat(values * self.is_quiet, self.edges[:-1])
        return np.asarray(sums[self.is_usable] / self.counts[self.is_usable], float)


def estimate_background(
    y: Array,
    widths: PeakWidths,
    *,
    block_size: int,
    kind: str,
    known_noise: float | None,
    known_gain: float | None,
    is_thinned: bool,
    threshold: float,
) -> Background:
    """The baseline and the noise model of a trace, by the three steps at the top of this module.

    Parameters
    ----------
    y
        The trace, with its peaks pointing up.
    widths
        Those of its peaks.
    block_size
        About how many samples lie between the baseline's nodes.
    kind
        The baseline to return: ``"smooth"``, its median for ``"constant"``, or 0 for ``"none"``. The noise
        is measured round the smooth one in every case.
    known_noise, known_gain
        Values to take in place of the measured ones.
    is_thinned
        Whether the instrument has kept only the peaks, which leaves no noise to measure.
    threshold
        The level below which it has set the trace to zero, or 0.
    """
    block_count = int(np.clip(round(len(y) / block_size), min(2, len(y)), len(y)))
    edges = np.linspace(0, len(y), block_count + 1).astype(np.intp)
    least_noise = baseline_noise.least_noise(y)
    if threshold:
        least_noise = baseline_noise.noise_under_threshold(y, threshold)
    level = _rough_level(y, edges, least_noise, known_noise)

    smooth = smoothed_by_running_mean(y, widths.for_smoothing)
    white_shrink = _shrink_of_white_noise(widths)
    limits = level.scatter * max(_PEAK_IN_RAW_SD, _PEAK_IN_SMOOTHED_SD * white_shrink)
    blocks = _quiet_blocks(smooth - level.values, edges, limits, widths.usual)
    has_gaps = bool(blocks.is_usable.mean() >= 0.5)
    shows_no_baseline = is_thinned or threshold > 0
    correlation = 1.0
    if has_gaps and not shows_no_baseline:
        level = _level_of_quiet_samples(y, blocks, widths.usual, least_noise)
        correlation = baseline_noise.correlation_factor(
            y - level.values, smooth - level.values, blocks.is_quiet, white_shrink
        )

    if known_noise is not None:
        noise_at_nodes = np.full(len(level.nodes), known_noise)
    elif shows_no_baseline:
        noise_at_nodes = np.full(len(level.nodes), least_noise)
    else:
        noise_at_nodes = np.maximum(level.scatter, least_noise)
    noise = np.interp(np.arange(len(y)), level.nodes, noise_at_nodes)

    floor = np.zeros(len(y)) if shows_no_baseline else level.values
    is_counted = baseline_noise.is_counted(y, floor, noise)
    gain = known_gain
    if gain is None:
        gain = baseline_noise.variance_gain(y, smooth - floor, noise, widths.for_smoothing, is_counted)

    baseline = level.values
    # A node is the mean of its block's quiet samples, and has the error of such a mean.
    baseline_share = correlation / np.sqrt(max(np.median(blocks.counts), _FEWEST_QUIET))
    if kind == "constant":
        baseline = np.full(len(y), np.median(baseline[blocks.is_quiet] if has_gaps else baseline))
    elif kind == "none":
        baseline = np.zeros(len(y))
        baseline_share = 0.0
    return Background(
        baseline=baseline,
        smooth=smooth - baseline,
        noise=noise,
        gain=gain or 0.0,
        shrink=min(white_shrink * correlation, 1.0),
        correlation=correlation,
        baseline_share=baseline_share,
        is_blank=known_noise is None and bool(np.median(noise_at_nodes) <= least_noise),
        is_counted=is_counted,
        is_gain_known=gain is not None,
        bends=level.bends,
    )


def _rough_level(y: Array, edges: Indices, least_noise: float, known_noise: float | None) -> _Level:
    """Step 1. It is done twice, since a slope within a block passes for noise until it is taken out."""
    middles = (edges[1:] + edges[:-1] - 1) / 2
    block_levels, _ = _clipped_level_and_noise(y, edges, least_noise, known_noise)
    first_pass = _straight_between(middles, block_levels, len(y))
    corrections, scatter = _clipped_level_and_noise(y - first_pass, edges, least_noise, known_noise)
    return _Level(
        values=first_pass + _straight_between(middles, corrections, len(y)),
        nodes=middles,
        scatter=_running_median(scatter),
    )


def _clipped_level_and_noise(
    y: Array, edges: Indices, least_noise: float, known_noise: float | None
) -> tuple[Array, Array]:
    """Each block's level and noise, from evenly spread samples, by sigma clipping on the upper side.

    The noise is the RMS deviation of the samples below the level, which no peak reaches. The level is the
    mean of the samples that are not far above it. Each is found from the other in turn.
    """
    sizes = np.diff(edges)
    count = min(_SAMPLES_PER_BLOCK, int(sizes.min()))
    samples = edges[:-1, None] + sizes[:, None] * (np.arange(count) + 0.5) / count
    values = y[samples.astype(np.intp)]
    level = np.median(values, axis=1, keepdims=True)
    for _ in range(_CLIP_ROUNDS):
        squares_below = np.sum(np.minimum(values - level, 0) ** 2, axis=1, keepdims=True)
        count_below = np.sum(values <= level, axis=1, keepdims=True)
        noise = np.maximum(np.sqrt(squares_below / np.maximum(count_below, 1)), least_noise)
        if known_noise is not None:
            noise = np.minimum(noise, 2 * known_noise)
        is_kept = values <= level + _CLIP_SD * noise
        level = np.sum(values * is_kept, axis=1, keepdims=True) / is_kept.sum(axis=1, keepdims=True)
    return level[:, 0], noise[:, 0]


def _shrink_of_white_noise(widths: PeakWidths) -> float:
    """What smoothing multiplies the standard deviation of white noise by: √Σw² for its weights w."""
    impulse = np.zeros(2 * int(widths.usual) + 9)
    impulse[len(impulse) // 2] = 1
    return float(np.linalg.norm(smoothed_by_running_mean(impulse, widths.for_smoothing)))


def _quiet_blocks(signal: Array, edges: Indices, limits: Array, width: float) -> _QuietBlocks:
    """Step 2. A sample is quiet unless, within `width` of it, the `signal` exceeds its block's limit."""
    sizes = np.diff(edges)
    is_on_peak = signal > np.repeat(limits, sizes)
    is_quiet = ~ndimage.maximum_filter1d(is_on_peak, 2 * int(np.ceil(width)) + 1)
    counts = np.add.reduceat(is_quiet, edges[:-1], dtype=float)
    is_usable = counts >= np.maximum(_FEWEST_QUIET, _LEAST_QUIET_SHARE * sizes)
    return _QuietBlocks(edges=edges, is_quiet=is_quiet, counts=counts, is_usable=is_usable)


def _level_of_quiet_samples(y: Array, blocks: _QuietBlocks, width: float, least_noise: float) -> _Level:
    """Step 3: straight lines through the means of the quiet samples, or a spline if the baseline bends."""
    samples = np.arange(len(y), dtype=float)
    nodes = blocks.means(samples)
    means = blocks.means(y)

    def with_scatter(values: Array) -> _Level:
        residuals = y - values
        scatter = np.sqrt(blocks.means(residuals**2))
        local_noise = baseline_noise.noise_over_one_width(residuals, blocks.is_quiet, width, blocks.edges)
        is_excessive = scatter > _BENDING * np.maximum(local_noise[blocks.is_usable], least_noise)
        # One block may hold a weak, broad peak, but a bend spans its neighbour too.
        bends = bool(np.any(is_excessive[1:] & is_excessive[:-1]))
        return _Level(values=values, nodes=nodes, scatter=_running_median(scatter), bends=bends)

    straight = with_scatter(_straight_between(nodes, means, len(y)))
    if not straight.bends or len(nodes) < _FEWEST_NODES_OF_SPLINE:
        return straight
    curve = CubicSpline(nodes, means)(samples)
    # On a curve, a block's mean is not the value at its middle.
    curve += CubicSpline(nodes, blocks.means(y - curve))(samples)
    return with_scatter(curve)


def _running_median(scatter: Array) -> Array:
    if len(scatter) <= 2:
        return scatter
    return np.asarray(ndimage.median_filter(scatter, _BLOCKS_IN_MEDIAN, mode="mirror"), float)


def _straight_between(nodes: Array, values: Array, size: int) -> Array:
    """Straight lines between the nodes, at each of `size` samples. The outer two go on to the ends."""
    if len(nodes) > 1:
        outer = [0, -1]
        slopes = (np.diff(values) / np.diff(nodes))[outer]
        at_start, at_end = values[outer] + slopes * (np.array([-1, size]) - nodes[outer])
        nodes = np.r_[-1, nodes, size]
        values = np.r_[at_start, values, at_end]
    return np.asarray(np.interp(np.arange(size), nodes, values), float)
