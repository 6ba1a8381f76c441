"""A trace made ready for finding peaks: the right way up, with its baseline, noise and usual peak width."""

from dataclasses import dataclass

import numpy as np

from spectrakit.numerics.arrays import Array
from spectrakit.numerics.signal.baseline import Background, estimate_background
from spectrakit.numerics.signal.stored_profiles import storage_threshold
from spectrakit.numerics.signal.widths import PeakWidths, typical_widths

#: In samples.
_SHORTEST_BLOCK = 100
#: In peak widths. The next is tried while the baseline bends between its nodes.
_NODE_SPACINGS = (40, 20, 10)


@dataclass(frozen=True, eq=False)
class Profile:
    """Rising `x`, the trace `y`, and `net`, which is y above the baseline.

    `width` is the usual FWHM of the tall peaks, in samples. Values below the `threshold` were stored as zero
    or not at all. It is 0 if there is none.
    """

    x: Array
    y: Array
    net: Array
    background: Background
    width: float
    threshold: float


def prepare_profile(
    x: Array,
    y: Array,
    *,
    has_only_peaks: bool,
    baseline: str,
    node_spacing: float | None,
    expected_fwhm: float | None,
    known_noise: float | None,
    known_gain: float | None,
) -> Profile:
    """Measure the baseline and the noise of a trace whose peaks point up.

    `node_spacing` is in peak widths and `expected_fwhm` in the unit of x. What is None is found from the
    trace. One that `has_only_peaks`, or was stored above a threshold, shows no baseline and gets none.
    """
    if expected_fwhm is None:
        widths = typical_widths(y)
    else:
        samples = float(np.clip(expected_fwhm / np.median(np.diff(x)), 1, len(y)))
        widths = PeakWidths(usual=samples, for_smoothing=samples)
    threshold = storage_threshold(y)
    kind = "none" if has_only_peaks or threshold else baseline
    spacings = (node_spacing,) if node_spacing else _NODE_SPACINGS
    for spacing in spacings:
        block_size = int(max(spacing * widths.usual, _SHORTEST_BLOCK))
        background = estimate_background(
            y,
            widths,
            block_size=block_size,
            kind=kind,
            known_noise=known_noise,
            known_gain=known_gain,
            is_thinned=has_only_peaks,
            threshold=threshold,
        )
        needs_closer_nodes = background.bends and kind == "smooth"
        if not needs_closer_nodes or block_size == _SHORTEST_BLOCK:
            break
    net = y - background.baseline
    return Profile(x=x, y=y, net=net, background=background, width=widths.usual, threshold=threshold)
