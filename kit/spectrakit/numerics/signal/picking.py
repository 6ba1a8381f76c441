"""Pick the maxima of a trace by their prominence. Places and lengths are in samples.

A maximum's prominence is its height above the higher of its two bases, which are the lowest points on either
side before the trace rises above it or ends. So no baseline is needed, and one threshold serves the whole
trace. Where the noise changes along the trace or grows with the signal, use `detection.find_tops`.
"""

from dataclasses import dataclass

import numpy as np
from scipy import signal

from spectrakit.numerics.arrays import Array, Indices, Mask
from spectrakit.numerics.signal.parabolas import vertices


@dataclass(frozen=True, eq=False)
class HalfHeight:
    """Where each peak crosses half of its prominence, on the `left` and `right`, and the `width` between."""

    width: Array
    left: Array
    right: Array


@dataclass(frozen=True, eq=False)
class Maxima:
    """Some maxima of a `trace`: each one's highest sample, its prominence, and the samples of its bases."""

    trace: Array
    tops: Indices
    prominences: Array
    left_bases: Indices
    right_bases: Indices

    def __len__(self) -> int:
        return len(self.tops)

    def where(self, keep: Mask) -> "Maxima":
        """Only the maxima for which `keep` is true."""
        return Maxima(
            trace=self.trace,
            tops=self.tops[keep],
            prominences=self.prominences[keep],
            left_bases=self.left_bases[keep],
            right_bases=self.right_bases[keep],
        )

    def positions(self, half: int = 1) -> Array:
        """The places between samples, from a parabola over each top and `half` samples on both sides."""
        return vertices(self.trace, self.tops, half)

    def half_height(self) -> HalfHeight:
        """The crossings, interpolated linearly. The width is the FWHM if a peak stands on level ground."""
        bases = (self.prominences, self.left_bases, self.right_bases)
        width, _, left, right = signal.peak_widths(self.trace, self.tops, 0.5, bases)
        return HalfHeight(width=width, left=left, right=right)


def prominent_maxima(trace: Array, least_prominence: float, window: int | None = None) -> Maxima:
    """The maxima with at least that prominence, in the trace's own unit, from left to right.

    With a `window`, the bases are looked for only within so many samples, centred on each maximum.
    """
    tops, properties = signal.find_peaks(trace, prominence=least_prominence, wlen=window)
    return Maxima(
        trace=trace,
        tops=tops,
        prominences=properties["prominences"],
        left_bases=properties["left_bases"],
        right_bases=properties["right_bases"],
    )


def tallest_above_zero(trace: Array) -> Maxima:
    """The highest sample as the only peak, measured from zero, for a trace that has no baseline."""
    top = np.array([np.argmax(trace)])
    return Maxima(
        trace=trace,
        tops=top,
        prominences=trace[top],
        left_bases=np.array([0]),
        right_bases=np.array([len(trace) - 1]),
    )
