"""Start a match on an axis that is roughly m/z: the strong peaks vote on its offset and slope."""

from dataclasses import dataclass

import numpy as np

from spectrakit.analyses.calibration.curve.laws import ppm
from spectrakit.analyses.calibration.matching.growing import FEWEST_TO_START, Pairs, pairs_within, unique
from spectrakit.numerics.arrays import Array

_FEWEST_VOTERS = 50
_FEWEST_IONS = 15
_FIRST_WIDTH_PPM = 3.0
_MOST_SLOPES = 121
#: In widths of the voting window: an offset further than this from the winner is another answer.
_APART = 5
_MOST_RIVALS = 4


@dataclass(frozen=True, eq=False)
class Vote:
    """`offsets` [ppm] and their `votes` begin with the winner. `width` is that of the voting window."""

    pairs: Pairs
    offsets: list[float]
    votes: list[int]
    width: float

    @property
    def doubt(self) -> float:
        """The best rival's votes over the winner's."""
        return self.votes[1] / self.votes[0] if len(self.votes) > 1 else 0.0


def vote(mz: Array, intensity: Array | None, ions: Array, span_ppm: float) -> Vote:
    strong = np.arange(len(mz))
    if intensity is not None:
        strong = np.sort(
            np.argsort(-np.nan_to_num(intensity), kind="stable")[: max(len(mz) // 5, _FEWEST_VOTERS)]
        )
    found = _vote_among(mz[strong], ions, span_ppm)
    if len(found.pairs) < FEWEST_TO_START and len(strong) < len(mz):
        return _vote_among(mz, ions, span_ppm)  # the calibrant may be weak beside the sample
    return Vote(Pairs(strong[found.pairs.peak], found.pairs.ion), found.offsets, found.votes, found.width)


def _vote_among(mz: Array, ions: Array, span: float) -> Vote:
    centre = float(np.median(mz))
    pairs = pairs_within(mz, span, ions)
    lever = ions[pairs.ion] / centre - 1
    # Far from the centre the error is no straight line, so use no more of the range than it takes.
    distances = np.sort(np.abs(ions[np.unique(pairs.ion)] / centre - 1))
    near = np.abs(lever) <= max(0.1, distances[:_FEWEST_IONS].max(initial=0))
    pairs, lever = pairs[near], lever[near]
    error, width = ppm(mz[pairs.peak], ions[pairs.ion]), _FIRST_WIDTH_PPM
    if not len(pairs):
        return Vote(pairs, [], [], width)
    best, support = _count(pairs, error, lever, span, width), -np.inf
    # A less precise instrument scatters its pairs over more than the first window.
    while width <= max(span, _FIRST_WIDTH_PPM):
        found = best if width == _FIRST_WIDTH_PPM else _count(pairs, error, lever, span, width)
        by_chance = (len(pairs) - found.votes[0]) * width / max(2 * span - width, width)
        if (net := len(found.pairs) - 3 * by_chance) > support + 0.1 * len(best.pairs):
            best, support = found, net
        width *= 2
    return best


def _count(pairs: Pairs, error: Array, lever: Array, span: float, width: float) -> Vote:
    step = min(5.0, width / 2 / max(np.abs(lever).max(), 1e-9))
    steps = min(int(span / step), _MOST_SLOPES // 2)
    slopes = np.linspace(-span, span, 2 * steps + 1) if steps else np.zeros(1)
    slopes = slopes[np.argsort(np.abs(slopes), kind="stable")]  # of equal votes, the flattest wins
    levelled = np.sort(error - slopes[:, None] * lever, axis=1)
    votes = np.array([np.searchsorted(row, row + width, "right") - np.arange(len(row)) for row in levelled])
    slope, place = np.unravel_index(votes.argmax(), votes.shape)
    own = error - slopes[slope] * lever
    winners = unique(pairs[(own >= levelled[slope, place]) & (own <= levelled[slope, place] + width)])
    offsets, counts = list[float](), list[int]()
    while votes.any() and len(offsets) <= _MOST_RIVALS:
        slope, place = np.unravel_index(votes.argmax(), votes.shape)
        offsets.append(float(np.median(levelled[slope, place : place + votes[slope, place]])))
        counts.append(int(votes.max()))
        votes[np.abs(levelled + width / 2 - offsets[-1]) <= _APART * width] = 0
    return Vote(winners, offsets, counts, width)
