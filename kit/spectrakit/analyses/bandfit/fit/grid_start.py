"""Start a coupled fit on the right side of each crossing.

The cost jumps wherever a level passes its partner, so a descent cannot carry an unseen state's origin
across. The grid treats each pair of levels as a 2×2 matrix, which is quick and near enough for a start.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from spectrakit.analyses.bandfit.rotors.energy import LineDesign
from spectrakit.analyses.bandfit.rotors.levels import Integers
from spectrakit.numerics.arrays import Array

#: The points of the coarse grid, and then of the fine one round its best point.
_EVEN_ORIGINS = 50
_CROSSING_ORIGINS = 90
_STRENGTHS = 9
_FINE_ORIGINS = 21
_FINE_STRENGTHS = 13


@dataclass(frozen=True, eq=False)
class Pairs:
    """Each coupled level of a line, with one direct partner.

    Attributes
    ----------
    line, sign : (pairs,)
        The level's line, and +1 if it is the upper level or −1 if it is the lower.
    gap, element : (pairs, constants)
        The designs of the level's energy above its partner, and of the matrix element between them.
    """

    line: Integers
    sign: Array
    gap: Array
    element: Array

    @classmethod
    def of(cls, design: LineDesign) -> "Pairs":
        lines = []
        signs = []
        gaps = []
        elements = []
        for sign, blocks in design.coupled_ends:
            for members, element in zip(blocks.pairs, blocks.elements, strict=True):
                # The line's own level is member 0.
                if 0 in members:
                    partner = max(members)
                    lines.append(blocks.rows)
                    signs.append(np.full(len(blocks.rows), float(sign)))
                    gaps.append(-blocks.gaps[partner])
                    elements.append(element)
        return cls(
            line=np.concatenate(lines),
            sign=np.concatenate(signs),
            gap=np.concatenate(gaps),
            element=np.concatenate(elements),
        )


def _level_shift(gap: Array, element: Array) -> Array:
    """sign(d)·√(d² + h²) − d for half the gap d and the element h, as in Wilt et al."""
    return np.asarray(np.copysign(np.hypot(gap / 2, element), gap) - gap / 2)


class Steps(NamedTuple):
    origin: float
    strength: float


def best_steps(
    pairs: Pairs,
    values: Array,
    origin: Array,
    strength: Array,
    costs: Callable[[Integers, Array], Array],
    smallest_shift: float,
) -> Steps:
    """The steps of an origin and a strength that cost least, on a coarse grid and then a fine one.

    Parameters
    ----------
    values : (constants,)
        Where the steps start.
    origin, strength : (constants,)
        The two directions. Either may be all zero.
    costs
        From the lines of some pairs, and their shifts of shape (pairs, trials), to the cost of each trial.
    smallest_shift
        The strengths start where the largest matrix element is this energy, and rise geometrically.
    """
    gap_slope = pairs.gap @ origin
    element_slope = pairs.element @ strength
    moved = np.flatnonzero((element_slope != 0) | ((gap_slope != 0) & pairs.element.any(axis=1)))
    if not len(moved):
        return Steps(origin=0.0, strength=0.0)
    gap_slope = gap_slope[moved]
    element_slope = element_slope[moved]
    sign = pairs.sign[moved, None]
    gap = pairs.gap[moved] @ values
    element = pairs.element[moved] @ values
    present_shift = _level_shift(gap, element)[:, None]
    present_strength = float(strength @ values / (strength @ strength)) if element_slope.any() else 0.0

    def cheapest(origin_steps: Array, strengths: Array) -> tuple[int, int]:
        """The places of the best origin and the best strength."""
        gaps = gap[:, None] + gap_slope[:, None] * origin_steps
        grid = []
        for trial_strength in strengths:
            elements = element + element_slope * (trial_strength - present_strength)
            shifts = _level_shift(gaps, elements[:, None]) - present_shift
            grid.append(costs(pairs.line[moved], sign * shifts))
        best_strength, best_origin = divmod(int(np.argmin(grid)), len(origin_steps))
        return best_origin, best_strength

    can_cross = gap_slope != 0
    origin_steps = _origin_steps(-gap[can_cross] / gap_slope[can_cross])
    strengths = np.zeros(1)
    if element_slope.any():
        typical_gap = np.ptp(origin_steps) / 4 if can_cross.any() else np.median(abs(gap))
        largest_element = max(typical_gap, 4 * smallest_shift)
        strengths = np.geomspace(smallest_shift, largest_element, _STRENGTHS) / abs(element_slope).max()
    best_origin, best_strength = cheapest(origin_steps, strengths)

    # The fine grid reaches to the neighbours of the best point.
    if len(origin_steps) > 1:
        below = origin_steps[max(best_origin - 1, 0)]
        above = origin_steps[min(best_origin + 1, len(origin_steps) - 1)]
        origin_steps = np.append(np.linspace(below, above, _FINE_ORIGINS), origin_steps[best_origin])
    if len(strengths) > 1:
        coarse_ratio = strengths[1] / strengths[0]
        strengths = strengths[best_strength] * coarse_ratio ** np.linspace(-1, 1, _FINE_STRENGTHS)
    best_origin, best_strength = cheapest(origin_steps, strengths)
    return Steps(
        origin=float(origin_steps[best_origin]), strength=float(strengths[best_strength] - present_strength)
    )


def _origin_steps(crossings: Array) -> Array:
    """Steps evenly over and beyond all those at which two levels cross, and also midway between them."""
    if not len(crossings):
        return np.zeros(1)
    crossings = np.unique(crossings)
    margin = np.ptp(crossings) / 2 or 1.0
    midpoints = (crossings[1:] + crossings[:-1]) / 2
    midpoints = midpoints[:: max(1, len(midpoints) // _CROSSING_ORIGINS)]
    even = np.linspace(crossings[0] - margin, crossings[-1] + margin, _EVEN_ORIGINS)
    return np.union1d(even, midpoints)
