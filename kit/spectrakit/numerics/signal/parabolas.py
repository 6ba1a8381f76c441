"""Place a maximum between samples, at the vertex of a parabola.

`vertices` is for many peaks of one evenly sampled trace, and can average noise over more than three samples.
`three_point_vertex` is for one extremum in each of many smooth curves, which need not be evenly sampled.
"""

from typing import NamedTuple

import numpy as np

from spectrakit.numerics.arrays import Array, Indices


class ParabolaSums(NamedTuple):
    """N = Σ1, S₂ = Σj² and S₄ = Σj⁴ over the offsets j of a window, as in Bardin's program FIND."""

    samples: int
    squares: int
    fourth_powers: int


def parabola_sums(half: int) -> ParabolaSums:
    """The sums for j from −half to half."""
    offsets = range(-half, half + 1)
    return ParabolaSums(
        samples=len(offsets),
        squares=sum(j**2 for j in offsets),
        fourth_powers=sum(j**4 for j in offsets),
    )


def vertices(y: Array, tops: Indices, half: int = 1) -> Array:
    """The place, in samples, of the top of a parabola fitted to each of `tops` and `half` samples each side.

    The least-squares parabola a + b·j + c·j² has b = Σj·y/S₂ and c = (N·Σj²·y − S₂·Σy)/(N·S₄ − S₂²), and its
    vertex is at j = −b/2c. That is kept within the window, and is 0 if the parabola has no maximum. Beyond
    the ends of the trace, the end sample is repeated.
    """
    offsets = np.arange(-half, half + 1.0)
    n, s2, s4 = map(float, parabola_sums(half))
    windows = y[np.clip(tops[:, None] + offsets.astype(np.intp), 0, len(y) - 1)]
    slope = windows @ offsets / s2
    curvature = (n * (windows @ offsets**2) - s2 * windows.sum(axis=1)) / (n * s4 - s2**2)
    shift = np.divide(-slope, 2 * curvature, out=np.zeros(len(tops)), where=curvature < 0)
    return np.asarray(tops + np.clip(shift, -half, half))


class Vertex(NamedTuple):
    """The x and y of each curve's extremum."""

    position: Array
    height: Array


def three_point_vertex(x: Array, y: Array, index: Indices) -> Vertex:
    """The extremum of the parabola through each row's point `index` and its two neighbours.

    `x` and `y` have the shape (curves, points). About the middle point, the parabola is y₁ + b·d + c·d², so
    its vertex is at d = −b/2c, with the height y₁ + b·d/2. At the end of a row, or where the three points
    are in line, the point itself is returned.
    """
    rows = np.arange(len(y))
    middle = np.clip(index, 1, y.shape[1] - 2)
    x0, x1, x2 = (x[rows, middle + offset] for offset in (-1, 0, 1))
    y0, y1, y2 = (y[rows, middle + offset] for offset in (-1, 0, 1))
    with np.errstate(invalid="ignore", divide="ignore"):
        slope_before = (y1 - y0) / (x1 - x0)
        slope_after = (y2 - y1) / (x2 - x1)
        curvature = (slope_after - slope_before) / (x2 - x0)
        slope = slope_before + curvature * (x1 - x0)
        shift = -slope / (2 * curvature)
    has_vertex = (index == middle) & np.isfinite(shift)
    shift = np.where(has_vertex, shift, 0)
    slope = np.where(has_vertex, slope, 0)
    return Vertex(position=x[rows, index] + shift, height=y[rows, index] + slope * shift / 2)
