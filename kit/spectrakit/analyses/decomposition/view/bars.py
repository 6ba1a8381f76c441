"""Lay out the components' contributions as stacked bars, with their colours and labels."""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from spectrakit.analyses.decomposition.model.component import BACKGROUND, is_background
from spectrakit.numerics.arrays import Array, Indices, Mask
from spectrakit.ui.figures import theme

LONGEST_LABEL = 12
_MOST_LABELS = 30
_ELEMENT_COLOURS = (theme.BLUE, theme.SKY, theme.GREEN)
_INTERFERENCE_COLOURS = (theme.ORANGE, theme.PURPLE, theme.VERMILION, theme.YELLOW)
#: Shares of a peak: the least that is drawn, and the least that needs a colour of its own.
_LEAST_DRAWN_SHARE = 1e-5
_LEAST_NOTICED_SHARE = 0.01
#: One colour twice within a bar is this much worse than in neighbouring bars.
_COST_WITHIN_BAR = 10.0
#: How much text fits across and up an unzoomed plot.
_CHARACTERS_ACROSS = 75
_LINES_UP = 9


@dataclass(frozen=True, eq=False)
class Bars:
    """`signal` lies over components and masses, `totals` over masses, and the rest over the bars' pieces."""

    signal: Array
    totals: Array
    mass: Indices
    component: Indices
    size: Array
    top: Array

    @property
    def bottom(self) -> Array:
        return self.top - self.size


class _Label(NamedTuple):
    x: float
    y: float
    half_width: float


def stack_bars(contribution: Array) -> Bars:
    """Of the positive contributions. The smallest goes lowest, where a log scale gives it room."""
    signal = np.maximum(contribution, 0)
    signal = np.where(signal > _LEAST_DRAWN_SHARE * signal.sum(axis=0), signal, 0)
    order = np.argsort(signal, axis=0, kind="stable")
    sizes = np.take_along_axis(signal, order, axis=0)
    tops = np.cumsum(sizes, axis=0)
    level, mass = np.nonzero(sizes)
    return Bars(
        signal=signal,
        totals=tops[-1],
        mass=mass,
        component=order[level, mass],
        size=sizes[level, mass],
        top=tops[level, mass],
    )


def component_colours(names: np.ndarray, bars: Bars) -> np.ndarray:
    """Cool colours for elements and warm ones for the rest, differing wherever two share or adjoin a peak."""
    is_present = bars.signal > _LEAST_NOTICED_SHARE * bars.totals
    is_near = is_present | np.roll(is_present, 1, axis=1) | np.roll(is_present, -1, axis=1)
    cost_if_alike = (_COST_WITHIN_BAR * is_present + is_near) @ is_present.T
    colours: list[str] = []
    for index, name in enumerate(names):
        if is_background(name):
            colours.append(theme.GREY)
            continue
        palette = _ELEMENT_COLOURS if re.fullmatch(r"[A-Z][a-z]?", name) else _INTERFERENCE_COLOURS
        with_earlier = cost_if_alike[index, :index]
        costs = [with_earlier @ [earlier == colour for earlier in colours] for colour in palette]
        colours.append(palette[costs.index(min(costs))])
    return np.array(colours)


def labelled_components(names: np.ndarray, is_detected: Mask, bars: Bars) -> Indices:
    """The strongest of those detected, in the order of the components."""
    candidates = np.flatnonzero(is_detected & (np.char.lower(names) != BACKGROUND))
    strongest_first = np.argsort(-bars.signal.max(axis=1)[candidates], kind="stable")
    return np.sort(candidates[strongest_first[:_MOST_LABELS]])


def label_heights(x: Array, y: Array, texts: list[str], width: float, height: float) -> list[float]:
    """Each label on its peak, or lifted above the labels that it would cover in an unzoomed plot.

    `width` and `height` are the plot's, in the units of `x` and `y`.
    """
    character_width = width / _CHARACTERS_ACROSS
    line_height = (height or 1) / _LINES_UP
    placed: list[_Label] = []
    for centre, peak, text in zip(x.tolist(), y.tolist(), texts, strict=True):
        half_width = character_width * len(text) / 2
        taken = [other.y for other in placed if abs(other.x - centre) < other.half_width + half_width]
        level = peak
        for other_level in sorted(taken):
            if abs(other_level - level) < line_height:
                level = other_level + line_height
        placed.append(_Label(x=centre, y=level, half_width=half_width))
    return [label.y for label in placed]
