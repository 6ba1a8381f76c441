"""Start a coupled fit on the right side of each crossing.

The cost jumps wherever a level passes its partner, so a descent cannot carry an unseen state's origin
across. The grid treats each pair of levels as a 2×2 matrix, which is quick and near enough for a start.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from spectrakit.analyses.bandfit.rotors.energy import LineDesign
from spectrakit.analyses.bandfit.rotors.levels import Integers
from spectrakit.numerics.arrays import Array

_EVEN_ORIGINS, _CROSSING_ORIGINS, _STRENGTHS = 50, 90, 9
_ZOOM = np.linspace(-1, 1, 13)


@dataclass(frozen=True, eq=False)
class Pairs:
    """Each coupled level of a line, with one direct partner. `gap` and `element` are designs."""

    line: Integers
    sign: Array
    gap: Array
    element: Array

    @classmethod
    def of(cls, design: LineDesign) -> "Pairs":
        parts = [
            (blocks.rows, np.full(len(blocks.rows), float(sign)), -blocks.gaps[max(pair)], elements)
            for sign, blocks in design.blocks
            for pair, elements in zip(blocks.pairs, blocks.elements, strict=True)
            if 0 in pair
        ]
        return cls(*(np.concatenate(each) for each in zip(*parts, strict=True)))


def _shift(gap: Array, element: Array) -> Array:
    return np.asarray(np.copysign(np.hypot(gap / 2, element), gap) - gap / 2)


def scan(
    pairs: Pairs,
    values: Array,
    origin: Array,
    strength: Array,
    cost: Callable[[Integers, Array], Array],
    smallest_shift: float,
) -> tuple[float, float]:
    """The best steps from `values` along the directions `origin` and `strength`. Either may be all zero.

    `cost` takes the lines of some pairs and their displacements, over pair and trial.
    """
    by_origin, by_strength = pairs.gap @ origin, pairs.element @ strength
    moved = np.flatnonzero((by_strength != 0) | ((by_origin != 0) & pairs.element.any(axis=1)))
    if not len(moved):
        return 0.0, 0.0
    by_origin, by_strength, sign = by_origin[moved], by_strength[moved], pairs.sign[moved, None]
    gap, element = pairs.gap[moved] @ values, pairs.element[moved] @ values
    before = _shift(gap, element)[:, None]
    now = float(strength @ values / (strength @ strength)) if by_strength.any() else 0.0

    def best(origins: Array, strengths: Array) -> tuple[int, int]:
        gaps = gap[:, None] + by_origin[:, None] * origins
        shifts = (_shift(gaps, (element + by_strength * (each - now))[:, None]) for each in strengths)
        costs = np.array([cost(pairs.line[moved], sign * (shift - before)) for shift in shifts])
        row, column = np.unravel_index(costs.argmin(), costs.shape)
        return int(column), int(row)

    origins = _origins(-gap[by_origin != 0] / by_origin[by_origin != 0])
    reach = max(np.ptp(origins) / 4 if by_origin.any() else np.median(abs(gap)), 4 * smallest_shift)
    strengths = np.zeros(1)
    if by_strength.any():
        strengths = np.geomspace(smallest_shift, reach, _STRENGTHS) / abs(by_strength).max()
    column, row = best(origins, strengths)
    if len(origins) > 1:
        near = np.linspace(origins[max(column - 1, 0)], origins[min(column + 1, len(origins) - 1)], 21)
        origins = np.append(near, origins[column])
    if len(strengths) > 1:
        strengths = strengths[row] * (strengths[1] / strengths[0]) ** _ZOOM
    column, row = best(origins, strengths)
    return float(origins[column]), float(strengths[row] - now)


def _origins(crossings: Array) -> Array:
    """Steps of the origin: evenly over and beyond all the crossings, and closely between them."""
    if not len(crossings):
        return np.zeros(1)
    crossings = np.unique(crossings)
    margin = np.ptp(crossings) / 2 or 1.0
    between = (crossings[1:] + crossings[:-1]) / 2
    close = between[:: max(1, len(between) // _CROSSING_ORIGINS)]
    even = np.linspace(crossings[0] - margin, crossings[-1] + margin, _EVEN_ORIGINS)
    return np.unique([*even, *close])
