"""Place reference lines among the peaks by their pattern alone, when no pair is given."""

import itertools
from collections.abc import Sequence
from math import comb
from typing import NamedTuple

import numpy as np

from spectrakit.analyses.scans.methods.frequency_scale import Scale, straight_scale
from spectrakit.numerics.arrays import Array, nearest, ranges

# These bound the work: the references that judge a trial, the pairs of them that make trials, and the
# number of trials times judges.
_MOST_JUDGES = 40
_MOST_ANCHORS = 30
_MOST_COMPARISONS = 2_000_000
#: The share by which a stated free spectral range may be off.
_FSR_SLACK = 0.02
#: How many times less likely by chance the best trial must be than the best of all chance trials of one
#: anchor, and than any trial that places the references elsewhere.
_ODDS_OVER_CHANCE = 10
_ODDS_OVER_RIVAL = 20


class _Trials(NamedTuple):
    """Straight lines, frequency = offset + slope·place."""

    offsets: Array
    slopes: Array


def search_pattern(
    peaks: Array, known: Array, is_scaled: bool, tolerance: float, signs: Sequence[float]
) -> Scale | None:
    """The straight line that pairs the `known` frequencies with the rising `peaks`, if one is clearly best.

    Two references, the anchor, are laid on every two peaks, and each such trial is judged by how unlikely it
    is that the other references lie so near to peaks by chance. `tolerance` is in the unit of the peaks. The
    slope has one of the `signs`, and with `is_scaled` it is about ±1.
    """
    if len(known) < 3 or len(peaks) < 3:
        return None
    judges = np.sort(known)[np.unique(np.linspace(0, len(known) - 1, _MOST_JUDGES).astype(int))]
    widest_first = sorted(itertools.combinations(judges, 2), key=lambda pair: pair[0] - pair[1])
    anchors = widest_first[:: len(widest_first) // _MOST_ANCHORS + 1]

    offsets = np.zeros(0)
    slopes = np.zeros(0)
    for low, high in anchors:
        trials = _lines_through(peaks, low, high, is_scaled)
        is_allowed = np.isin(np.sign(trials.slopes), signs)
        if len(slopes) + is_allowed.sum() > _MOST_COMPARISONS // len(judges):
            break
        offsets = np.r_[offsets, trials.offsets[is_allowed]]
        slopes = np.r_[slopes, trials.slopes[is_allowed]]
    if not len(slopes):
        return None

    places = (judges - offsets[:, None]) / slopes[:, None]
    surprise = _surprise(places, peaks, tolerance)
    best = int(np.argmax(surprise))
    is_rival = np.median(np.abs(places - places[best]), axis=1) > 4 * tolerance
    over_chance = np.log(_ODDS_OVER_CHANCE * len(slopes) / min(len(widest_first), _MOST_ANCHORS))
    over_rivals = surprise[is_rival].max(initial=0) + np.log(_ODDS_OVER_RIVAL)
    if surprise[best] > max(over_chance, over_rivals):
        return straight_scale(offsets[best], slopes[best])
    return None


def _surprise(places: Array, peaks: Array, tolerance: float) -> Array:
    """For each trial, −ln of the chance that its references would lie so near to peaks at random.

    `places` has the shape (trials, references). A random place lies within d of some peak with the
    probability p = 2d × the peaks' density. That k of the m references outside the anchor do so has a
    probability of at most C(m, k)·pᵏ, where d is the k-th smallest miss. The most telling k is taken.

    A miss beyond `tolerance` is no evidence (p = 1), and neither is a second reference on the same peak.
    A miss counts as at least a twentieth of `tolerance`, so that one lucky coincidence cannot decide.
    """
    partners = nearest(peaks, places)
    miss = np.abs(places - peaks[partners])
    shares_a_peak = partners[:, 1:] == partners[:, :-1]
    miss[:, 1:][shares_a_peak] = np.inf
    # The two smallest misses are the anchor's own.
    miss = np.sort(miss, axis=1)[:, 2:]
    chance = 2 * np.maximum(miss, tolerance / 20) * len(peaks) / np.ptp(peaks)
    chance = np.where(miss <= tolerance, np.minimum(chance, 1), 1)

    others = miss.shape[1]
    counts = np.arange(1, others + 1)
    log_ways = np.log([float(comb(others, int(k))) for k in counts])
    return np.asarray(np.max(-log_ways - counts * np.log(chance), axis=1))


def _lines_through(peaks: Array, low: float, high: float, is_scaled: bool) -> _Trials:
    """Every line that gives one peak the frequency `low` and another `high`."""
    if is_scaled:
        shortest = np.searchsorted(peaks, peaks + (high - low) * (1 - _FSR_SLACK))
        longest = np.searchsorted(peaks, peaks + (high - low) * (1 + _FSR_SLACK))
        right, left = ranges(shortest, longest)
        at_low = np.r_[left, right]
        at_high = np.r_[right, left]
    elif len(peaks) ** 2 <= _MOST_COMPARISONS:
        at_low, at_high = np.nonzero(~np.eye(len(peaks), dtype=bool))
    else:
        return _Trials(offsets=np.zeros(0), slopes=np.zeros(0))
    slopes = (high - low) / (peaks[at_high] - peaks[at_low])
    return _Trials(offsets=low - slopes * peaks[at_low], slopes=slopes)
