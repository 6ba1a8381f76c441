"""The samples round many peaks, laid end to end so that one array operation serves them all."""

from dataclasses import dataclass

import numpy as np

from spectrakit.analyses.peaks.methods.profile import Profile
from spectrakit.numerics.arrays import Array, Indices, ranges
from spectrakit.numerics.signal.detection import Extents

#: The rows of an array of the shape (2, peaks): the side before each peak's top, and the side after it.
BEFORE = 0
AFTER = 1


@dataclass(frozen=True, eq=False)
class Windows:
    """The trace round each peak, as straight segments from one sample to the next.

    Attributes
    ----------
    ends
        Each window's first and last sample, with the shape (2, peaks). The other arrays lie over segments.
    peak, side
        The peak that a segment belongs to, and whether it lies `BEFORE` or `AFTER` that one's top.
    x0, x1, y0, y1
        Its two ends. x counts from the peak's top sample, and y from the baseline.
    step, highest, inverse_rise
        x1 − x0, the larger of y0 and y1, and 1/|y1 − y0|.
    variance
        That of y0.
    flank
        Its place in a flattened array of the shape (2, peaks).
    """

    ends: Indices
    peak: Indices
    side: Indices
    x0: Array
    x1: Array
    y0: Array
    y1: Array
    step: Array
    highest: Array
    inverse_rise: Array
    variance: Array
    flank: Indices

    def total(self, values: Array) -> Array:
        """The sum of `values` over each peak's segments."""
        return np.asarray(np.bincount(self.peak, values, self.ends.shape[1]), float)

    def total_by_side(self, values: Array) -> Array:
        """The sums before and after each top, with the shape (2, peaks)."""
        return np.asarray(np.bincount(self.flank, values, self.ends.size), float).reshape(2, -1)

    def share_above(self, level: Array) -> Array:
        """How much of each segment lies above its peak's `level`, from 0 to 1."""
        return np.clip((self.highest - level[self.peak]) * self.inverse_rise, 0, 1)

    def reach(self, level: Array) -> Array:
        """Over how much of x each peak is above its `level`, on each side, with the shape (2, peaks).

        Adding up the stretches above the level is unbiased, whereas noise brings the first crossing inwards.
        """
        return self.total_by_side(self.share_above(level) * self.step)


def cut_windows(profile: Profile, extents: Extents, fwhms: float) -> Windows:
    """Windows that go so many rough FWHM to either side of each top, or to the valley if that is nearer."""
    span = np.ceil(fwhms * extents.width).astype(np.intp) + 1
    first = np.maximum(extents.top - span, extents.first)
    last = np.minimum(extents.top + span, extents.last)
    samples, peak = ranges(first, last)
    origin = profile.x[extents.top][peak]
    x0 = profile.x[samples] - origin
    x1 = profile.x[samples + 1] - origin
    y0 = profile.net[samples]
    y1 = profile.net[samples + 1]
    side = (x0 >= 0).astype(np.intp)
    return Windows(
        ends=np.array([first, last]),
        peak=peak,
        side=side,
        x0=x0,
        x1=x1,
        y0=y0,
        y1=y1,
        step=x1 - x0,
        highest=np.maximum(y0, y1),
        inverse_rise=1 / np.maximum(np.abs(y1 - y0), 1e-150),
        variance=profile.background.variance(samples, y0),
        flank=peak + len(first) * side,
    )
