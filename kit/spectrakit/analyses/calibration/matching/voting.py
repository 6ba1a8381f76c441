"""Start a match on an axis that is roughly m/z: the strong peaks vote on its offset and slope.

Near the median mass c, the axis is taken to be off by offset + slope·(m/c − 1), in ppm. Every pair of a peak
and an ion within the span is a vote. True pairs lie along one such line, and chance pairs lie anywhere, so
the narrow band that holds most pairs wins.
"""

from dataclasses import dataclass, replace

import numpy as np

from spectrakit.analyses.calibration.curve.laws import ppm
from spectrakit.analyses.calibration.matching.pairs import FEWEST_TO_START, Pairs, pairs_within
from spectrakit.numerics.arrays import Array

#: The strongest fifth of the peaks vote, but at least this many.
_FEWEST_VOTERS = 50
#: The votes come from within this share of the median mass, or further if it takes that to cover enough ions.
_NEAR_CENTRE = 0.1
_FEWEST_IONS = 15
_FIRST_WIDTH_PPM = 3.0
_COARSEST_SLOPE_STEP_PPM = 5.0
_MOST_SLOPES = 121
#: In widths of the band: an offset further than this from the winner is another answer.
_APART = 5
_MOST_RIVALS = 4


@dataclass(frozen=True, eq=False)
class Vote:
    """The winning band's unambiguous `pairs`. `offsets_ppm` and their `votes` begin with the winner."""

    pairs: Pairs
    offsets_ppm: list[float]
    votes: list[int]
    width_ppm: float

    @property
    def doubt(self) -> float:
        """The best rival's votes over the winner's."""
        return self.votes[1] / self.votes[0] if len(self.votes) > 1 else 0.0


def vote(mz: Array, intensity: Array | None, ion_mz: Array, span_ppm: float) -> Vote:
    """Vote among peaks of rising `mz`, whose axis is off by no more than ± `span_ppm`."""
    strong = np.arange(len(mz))
    if intensity is not None:
        strongest_first = np.argsort(-np.nan_to_num(intensity), kind="stable")
        strong = np.sort(strongest_first[: max(len(mz) // 5, _FEWEST_VOTERS)])
    outcome = _vote_among(mz[strong], ion_mz, span_ppm)
    if len(outcome.pairs) < FEWEST_TO_START and len(strong) < len(mz):
        return _vote_among(mz, ion_mz, span_ppm)  # the calibrant may be weak beside the sample
    return replace(outcome, pairs=Pairs(peak=strong[outcome.pairs.peak], ion=outcome.pairs.ion))


def _vote_among(mz: Array, ion_mz: Array, span_ppm: float) -> Vote:
    """The vote with the best width of band, which is doubled from 3 ppm up to the span.

    A less precise instrument scatters its pairs over more than the first width. A width's support is its
    pairs less three times those expected by chance. A wider band must raise that by a tenth of the pairs.
    """
    centre = float(np.median(mz))
    pairs = pairs_within(mz, span_ppm, ion_mz)
    # Far from the centre the error is no straight line, so use no more of the range than it takes.
    distances = np.sort(np.abs(ion_mz[np.unique(pairs.ion)] / centre - 1))
    reach = max(_NEAR_CENTRE, distances[:_FEWEST_IONS].max(initial=0))
    pairs = pairs[np.abs(ion_mz[pairs.ion] / centre - 1) <= reach]
    best = Vote(pairs=pairs[:0], offsets_ppm=[], votes=[], width_ppm=_FIRST_WIDTH_PPM)
    if not len(pairs):
        return best

    lever = ion_mz[pairs.ion] / centre - 1
    error_ppm = ppm(mz[pairs.peak], ion_mz[pairs.ion])
    best_support = -np.inf
    width = _FIRST_WIDTH_PPM
    while width <= max(span_ppm, _FIRST_WIDTH_PPM):
        outcome = _count_votes(pairs, error_ppm, lever, span_ppm, width)
        outside_band = len(pairs) - outcome.votes[0]
        by_chance = outside_band * width / max(2 * span_ppm - width, width)
        support = len(outcome.pairs) - 3 * by_chance
        if support > best_support + 0.1 * len(best.pairs):
            best = outcome
            best_support = support
        width *= 2
    return best


def _count_votes(pairs: Pairs, error_ppm: Array, lever: Array, span_ppm: float, width: float) -> Vote:
    """The bands of this width [ppm] that hold most pairs. `lever` is each pair's m/c − 1."""
    slopes = _trial_slopes(lever, span_ppm, width)
    # Both have the shape (slopes, pairs): the rising offsets, and the votes of the band that each begins.
    offsets = np.sort(error_ppm - slopes[:, None] * lever, axis=1)
    votes = np.array([np.searchsorted(row, row + width, "right") - np.arange(len(row)) for row in offsets])

    slope, first = np.unravel_index(votes.argmax(), votes.shape)
    band_start = offsets[slope, first]
    pair_offset = error_ppm - slopes[slope] * lever
    winners = pairs[(pair_offset >= band_start) & (pair_offset <= band_start + width)].unambiguous()

    leading_offsets: list[float] = []
    leading_votes: list[int] = []
    while votes.any() and len(leading_offsets) <= _MOST_RIVALS:
        slope, first = np.unravel_index(votes.argmax(), votes.shape)
        count = int(votes[slope, first])
        offset = float(np.median(offsets[slope, first : first + count]))
        leading_offsets.append(offset)
        leading_votes.append(count)
        votes[np.abs(offsets + width / 2 - offset) <= _APART * width] = 0
    return Vote(pairs=winners, offsets_ppm=leading_offsets, votes=leading_votes, width_ppm=width)


def _trial_slopes(lever: Array, span_ppm: float, width: float) -> Array:
    """Within ± the span, in steps that move a pair by about half a band at most, if their number allows.

    The flattest come first, so that they win a tie.
    """
    step = min(_COARSEST_SLOPE_STEP_PPM, width / 2 / max(np.abs(lever).max(), 1e-9))
    steps = min(int(span_ppm / step), _MOST_SLOPES // 2)
    slopes = np.linspace(-span_ppm, span_ppm, 2 * steps + 1) if steps else np.zeros(1)
    return slopes[np.argsort(np.abs(slopes), kind="stable")]
