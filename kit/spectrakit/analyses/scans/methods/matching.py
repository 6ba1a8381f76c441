"""Match known frequencies with peaks, and fit the axis to them."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from math import comb

import numpy as np

from spectrakit.numerics.arrays import Array, Indices, nearest, ranges
from spectrakit.numerics.fitting.linear import fit_linear

_MOST_TRIALS, _MOST_VOTERS = 2_000_000, 40
#: How far a stated free spectral range may be off.
_SLACK = 0.02


@dataclass(frozen=True, eq=False)
class Scale:
    """Frequency as a polynomial in (place − centre), lowest power first."""

    coefficients: Array
    covariance: Array
    centre: float = 0.0

    def __call__(self, places: Array) -> Array:
        return np.asarray(np.polynomial.polynomial.polyval(places - self.centre, self.coefficients))

    def error(self, places: Array) -> Array:
        powers = np.vander(places - self.centre, len(self.coefficients), increasing=True)
        return np.asarray(np.sqrt(np.abs(np.sum(powers @ self.covariance * powers, axis=1))))


def straight(offset: float, slope: float) -> Scale:
    return Scale(np.array([offset, slope]), np.zeros((2, 2)))


def fitted_scale(places: Array, known: Array, degree: int, place_error: float) -> Scale:
    """With no spare reference, the scatter is taken to be `place_error`."""
    centre, span = float(places.mean()), np.ptp(places)
    powers = np.vander((places - centre) / span, degree + 1, increasing=True)
    fit = fit_linear(powers, known - known.mean())
    span_powers = span ** np.arange(degree + 1)
    coefficients = fit.coefficients / span_powers
    coefficients[0] += known.mean()
    variance = fit.residual_variance if fit.degrees_of_freedom else (place_error * coefficients[1]) ** 2
    covariance = variance * fit.unscaled_covariance / np.outer(span_powers, span_powers)
    return Scale(coefficients, covariance, centre)


def partners(scale: Scale, peaks: Array, known: Array, tolerance: float) -> Indices:
    """Each reference's peak, or −1. No peak serves two. `tolerance` is in the unit of the peaks."""
    calculated = scale(peaks)
    order = np.argsort(calculated)
    found = order[nearest(calculated[order], known)]
    miss = np.abs(calculated[found] - known)
    closest_first = np.argsort(miss, kind="stable")
    winners = closest_first[np.unique(found[closest_first], return_index=True)[1]]
    is_matched = np.isin(np.arange(len(known)), winners) & (miss <= tolerance * abs(scale.coefficients[1]))
    return np.where(is_matched, found, -1)


def searched(
    peaks: Array, known: Array, is_scaled: bool, tolerance: float, signs: Sequence[float]
) -> Scale | None:
    """The straight line that pairs the references with rising `peaks`, if one is clearly the best.

    Two references are tried on every two peaks. A trial is judged by its odds of arising by chance.
    With `is_scaled` the slope is about ±1, and it has one of the `signs`.
    """
    if len(known) < 3 or len(peaks) < 3:
        return None
    voters = np.sort(known)[np.unique(np.linspace(0, len(known) - 1, _MOST_VOTERS).astype(int))]
    anchors = sorted(itertools.combinations(voters, 2), key=lambda pair: pair[0] - pair[1])
    trials = np.zeros((0, 2))
    for low, high in anchors[:: len(anchors) // 30 + 1]:
        more = _lines_through(peaks, low, high, is_scaled)
        more = more[np.isin(np.sign(more[:, 1]), signs)]
        if len(trials) + len(more) > _MOST_TRIALS // len(voters):
            break
        trials = np.r_[trials, more]
    if not len(trials):
        return None
    places = (voters - trials[:, :1]) / trials[:, 1:]
    found = nearest(peaks, places)
    miss = np.abs(places - peaks[found])
    miss[:, 1:][found[:, 1:] == found[:, :-1]] = np.inf
    # The chance that k of the other references would lie as close to some peak, for the most telling k.
    miss = np.sort(miss, axis=1)[:, 2:]
    chance = np.where(miss <= tolerance, 2 * np.maximum(miss, tolerance / 20) * len(peaks) / np.ptp(peaks), 1)
    counts = np.arange(1, len(voters) - 1)
    ways = np.log([float(comb(len(counts), int(k))) for k in counts])
    surprise = np.max(-ways - counts * np.log(np.minimum(chance, 1)), axis=1)
    best = int(np.argmax(surprise))
    differs = np.median(np.abs(places - places[best]), axis=1) > 4 * tolerance
    needed = max(
        np.log(10 * len(trials) / min(len(anchors), 30)), surprise[differs].max(initial=0) + np.log(20)
    )
    return straight(*trials[best]) if surprise[best] > needed else None


def _lines_through(peaks: Array, low: float, high: float, is_scaled: bool) -> Array:
    """Rows of offset and slope."""
    if not is_scaled:
        if len(peaks) ** 2 > _MOST_TRIALS:
            return np.zeros((0, 2))
        first, second = np.nonzero(~np.eye(len(peaks), dtype=bool))
    else:
        reach = np.searchsorted(peaks, peaks + (high - low) * np.array([[1 - _SLACK], [1 + _SLACK]]))
        right, left = ranges(reach[0], reach[1])
        first, second = np.r_[left, right], np.r_[right, left]
    slopes = (high - low) / (peaks[second] - peaks[first])
    return np.column_stack([low - slopes * peaks[first], slopes])
