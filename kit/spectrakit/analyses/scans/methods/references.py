"""Make the axis absolute with reference lines. Until then, frequencies are relative.

`known` are the references' frequencies, sorted. `partners` has the index of each one's peak, or `UNMATCHED`.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from spectrakit.analyses.scans.methods.frequency_scale import (
    UNMATCHED,
    Scale,
    fit_scale,
    nearest_peaks,
    straight_scale,
)
from spectrakit.analyses.scans.methods.pattern_search import search_pattern
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.wording import counted, listing
from spectrakit.numerics.arrays import Array, Indices, nearest
from spectrakit.numerics.signal.picking import prominent_maxima
from spectrakit.numerics.signal.smoothing import filled, smoothed

_SIGNS_OF_SLOPE = {"auto": (1.0, -1.0), "rising": (1.0,), "falling": (-1.0,)}


@dataclass(frozen=True)
class References:
    """The known frequencies and how to use them, as in the settings.

    Each of `pairs` is a peak's relative frequency and its known one. With `is_scaled`, the relative axis is
    already in the references' unit. With `knows_width`, the line width on it was given, not measured.
    """

    lines: Sequence[float]
    pairs: Sequence[Sequence[float]]
    direction: str
    degree: int
    match_widths: float
    is_scaled: bool
    knows_width: bool


@dataclass(frozen=True, eq=False)
class Calibration:
    """`scale` is None while the axis is relative. `relative` is each reference's peak, or NaN."""

    scale: Scale | None
    known: Array
    relative: Array
    findings: tuple[Finding, ...] = ()


@dataclass(frozen=True, eq=False)
class _Matching:
    """Each reference's place, or NaN, among the peaks of one `width`. Both are on the relative axis."""

    places: Array
    width: float
    findings: list[Finding]


def calibrate(
    axis: Array, average: Array, noise: float, width_points: float, references: References
) -> Calibration:
    """Match the references with peaks of the `average`, and fit them against the relative `axis`.

    Lines are `width_points` wide. Where no spare reference shows the scatter, a peak's place is taken to be
    good to a tenth of that width.
    """
    known = np.unique([*references.lines, *(frequency for _, frequency in references.pairs)])
    nowhere = np.full(len(known), np.nan)
    if not len(known):
        return Calibration(scale=None, known=known, relative=nowhere)
    _require_enough(len(known), references)

    widths = [width_points]
    if not references.knows_width:
        # The references may be narrow features on the broad ones whose width was measured.
        widths += [width_points / divisor for divisor in (4, 16, 64) if width_points > 3 * divisor]
    matchings = [_match_at_width(axis, average, noise, each, known, references) for each in widths]
    best = max(matchings, key=lambda matching: _merit(matching.places, known))

    used = np.isfinite(best.places)
    if used.sum() < _fewest_references(references.degree, references.is_scaled):
        message = (
            "The references could not be placed, so the axis is still relative. Pair one with its peak, or "
            "two if fsr is unknown, by a click or in reference_pairs."
        )
        findings = (*best.findings, Finding("warning", "references_unplaced", message))
        return Calibration(scale=None, known=known, relative=nowhere, findings=findings)

    scale = _scale_through(best.places[used], known[used], best.width / 10, references)
    steps = np.diff(scale(axis))
    if not (np.all(steps > 0) or np.all(steps < 0)):
        raise InputError(
            "With these references, the calibration turns back within the scan. Use degree 1.",
            fix={"degree": 1} if references.degree > 1 else None,
        )
    findings = (*best.findings, *_doubts(scale, known, best, references))
    return Calibration(scale=scale, known=known, relative=best.places, findings=findings)


def _fewest_references(degree: int, is_scaled: bool) -> int:
    return 1 if is_scaled and degree == 1 else degree + 1


def _require_enough(count: int, references: References) -> None:
    needed = _fewest_references(references.degree, references.is_scaled)
    if count >= needed:
        return
    alternative = ", or one with fsr" if needed == 2 else ""
    suffice_for_a_line = count >= _fewest_references(1, references.is_scaled)
    raise InputError(
        f"A calibration of degree {references.degree} needs {needed} reference lines{alternative}, and "
        f"there are {count}.",
        fix={"degree": 1} if suffice_for_a_line else None,
    )


def _scale_through(places: Array, known: Array, place_error: float, references: References) -> Scale:
    if len(places) > 1:
        return fit_scale(places, known, references.degree, place_error)
    # A lone reference only shifts an axis that has the right unit already.
    slope = -1.0 if references.direction == "falling" else 1.0
    return Scale(np.array([known[0], slope]), covariance=np.diag([place_error**2, 0]), centre=places[0])


def _match_at_width(
    axis: Array, average: Array, noise: float, width_points: float, known: Array, references: References
) -> _Matching:
    peaks = _candidate_peaks(axis, average, noise, width_points)
    width = width_points * (axis[1] - axis[0])
    partners, findings = _match(peaks, known, width, references)
    places = np.full(len(known), np.nan)
    is_matched = partners != UNMATCHED
    places[is_matched] = peaks[partners[is_matched]]
    return _Matching(places, width, findings)


def _merit(places: Array, known: Array) -> tuple[int, float]:
    """More matches are better, and then a smaller scatter about a straight line."""
    used = np.isfinite(places)
    count = int(used.sum())
    if count < 3:
        return count, 0.0
    line = fit_scale(places[used], known[used], degree=1)
    return count, -float(np.std(known[used] - line(places[used])))


def _candidate_peaks(axis: Array, average: Array, noise: float, width_points: float) -> Array:
    """The rising places of peaks that stand out from their near surroundings, whatever the baseline."""
    smooth = filled(smoothed(average, width_points))
    least_prominence = max(2 * np.nan_to_num(noise), 0.005 * np.ptp(smooth))
    maxima = prominent_maxima(smooth, least_prominence, window=max(int(6 * width_points), 5))
    maxima = maxima.where(np.isfinite(average[maxima.tops]))
    points = maxima.positions(max(round(width_points / 8), 1))
    return np.unique(axis[0] + (axis[1] - axis[0]) * points)


def _count_matched(partners: Indices) -> int:
    return int(np.sum(partners != UNMATCHED))


def _match(peaks: Array, known: Array, width: float, references: References) -> tuple[Indices, list[Finding]]:
    """The partners, starting from the user's pairs, or else from the references' pattern."""
    nothing = np.full(len(known), UNMATCHED)
    if not len(peaks):
        return nothing, []
    tolerance = references.match_widths * width
    signs = _SIGNS_OF_SLOPE[references.direction]
    partners, findings = _paired_by_user(peaks, known, references.pairs, reach=max(width, tolerance))

    if _count_matched(partners) == 1:
        if not references.is_scaled:
            return nothing, findings
        trials = [_extended(peaks, known, partners, tolerance, slope=sign) for sign in signs]
        counts = [_count_matched(each) for each in trials]
        if len(signs) == 2 and counts[0] == counts[1]:
            message = (
                "The references do not tell which way frequency runs, so it was taken to rise. Set direction."
            )
            findings.append(Finding("warning", "direction_assumed", message))
        return trials[int(np.argmax(counts))], findings

    if _count_matched(partners) == 0:
        line = search_pattern(peaks, known, references.is_scaled, tolerance, signs)
        if line is not None:
            partners = nearest_peaks(line, peaks, known, tolerance / 2)
    if _count_matched(partners) > 1:
        partners = _extended(peaks, known, partners, tolerance)
    return partners, findings


def _paired_by_user(
    peaks: Array, known: Array, pairs: Sequence[Sequence[float]], reach: float
) -> tuple[Indices, list[Finding]]:
    partners = np.full(len(known), UNMATCHED)
    findings = []
    for place, frequency in pairs:
        peak = int(nearest(peaks, np.array([place]))[0])
        reference = np.searchsorted(known, frequency)
        if abs(peaks[peak] - place) > reach:
            message = f"There is no peak at the relative frequency {place:g}, so its pair is not used."
            findings.append(Finding("warning", "pair_without_peak", message))
        elif peak in np.delete(partners, reference) or partners[reference] not in (UNMATCHED, peak):
            message = f"The peak at {place:g}, or {frequency:.10g}, is paired twice. Only the first counts."
            findings.append(Finding("warning", "paired_twice", message))
        else:
            partners[reference] = peak
    return partners, findings


def _extended(
    peaks: Array, known: Array, start: Indices, tolerance: float, slope: float | None = None
) -> Indices:
    """Add references from the nearest outwards, each predicted by a line through those before it.

    A given `slope` is used until the matched peaks span enough to fit a better one.
    """
    partners = start.copy()
    distance = np.abs(known[:, None] - known[start != UNMATCHED]).min(axis=1)
    for reference in np.argsort(distance, kind="stable")[_count_matched(start) :]:
        is_matched = partners != UNMATCHED
        places = peaks[partners[is_matched]]
        frequencies = known[is_matched]
        if slope and np.ptp(places) < 50 * tolerance:
            line = straight_scale(float(np.mean(frequencies - slope * places)), slope)
        else:
            line = fit_scale(places, frequencies, degree=1)
        (peak,) = nearest_peaks(line, peaks, known[[reference]], tolerance)
        if peak not in partners:
            partners[reference] = peak
    return partners


def _doubts(scale: Scale, known: Array, matching: _Matching, references: References) -> Iterator[Finding]:
    used = np.isfinite(matching.places)
    stretch = abs(scale.slope)
    if not used.all():
        message = f"No peak matches the reference {listing(f'{each:.10g}' for each in known[~used])}."
        yield Finding("warning" if used.mean() < 0.7 else "info", "references_unmatched", message)
    if used.sum() <= len(scale.coefficients):
        message = f"With {counted(used.sum(), 'reference')} none is spare, so a wrong one would not show."
        yield Finding("warning", "no_spare_references", message)
    elif np.std(known[used] - scale(matching.places[used])) > 0.2 * matching.width * stretch:
        message = "The references miss by over a fifth of a line width. Look for a blend or a wrong pair."
        yield Finding("warning", "references_scatter", message)
    if references.is_scaled and abs(stretch - 1) > 0.02:
        message = f"The references stretch the axis {stretch:.4g} times. Check fsr and reference_pairs."
        yield Finding("warning", "scale_disagrees", message)
    if references.direction == ("falling" if scale.slope > 0 else "rising"):
        message = f"The paired references contradict the direction {references.direction!r}, and they decide."
        yield Finding("warning", "direction_contradicted", message)
