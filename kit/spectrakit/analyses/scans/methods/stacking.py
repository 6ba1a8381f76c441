"""Lay the scans on one another, and average them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from spectrakit.analyses.scans.methods import alignment, averaging
from spectrakit.analyses.scans.methods.rulers import Ruled, Rulers
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.wording import listing
from spectrakit.numerics.arrays import Array
from spectrakit.numerics.signal.noise import noise_of_single_scan
from spectrakit.numerics.signal.smoothing import smoothed
from spectrakit.numerics.signal.widths import feature_width, narrow_width

_LEAST_LIKENESS, _OUTLYING = 0.5, 2.0


@dataclass(frozen=True, eq=False)
class Stack:
    """`place` is the even axis, in the ruler's unit. `shifts` and `width`, a narrow line's, are in points."""

    scans: tuple[Ruled, ...]
    place: Array
    rows: Array
    shifts: Array
    average: averaging.Average
    width: float
    noise: float
    findings: tuple[Finding, ...]


def stacked(rulers: Rulers, has_fringes: bool, criterion: str, subsample: bool, reach: float | None) -> Stack:
    scans, findings = list(rulers.scans), list[Finding]()
    nominal = np.array([(each.start - scans[0].start) / rulers.step for each in scans])
    shifts = nominal
    if len(scans) > 1 and criterion != "none":
        own = [each.at(np.arange(each.length, dtype=float)) for each in scans]
        width = max(min(feature_width(own[0]), narrow_width(smoothed(own[0], feature_width(own[0])))), 2)
        matches = _rough_matches(own, nominal, width, width * (reach or np.inf))
        kept = [at for at, match in enumerate(matches) if match.likeness >= _LEAST_LIKENESS]
        findings += _doubts(scans, matches)
        scans, own, nominal = [scans[at] for at in kept], [own[at] for at in kept], nominal[kept]
        shifts = np.array([matches[at].shift for at in kept], dtype=float)
        if criterion == "fringe":
            shifts = np.round(shifts * rulers.step) / rulers.step if has_fringes else nominal
        else:
            refine = _in_two_passes if subsample else _to_running_mean
            shifts = refine(scans, own, shifts, width, criterion)
    points, rows = _laid(scans, shifts)
    count = np.isfinite(rows).sum(axis=0)
    if len(scans) > 1 and count.max() < 2:
        raise InputError("The scans do not overlap. Give scans of the same stretch, or one at a time.")
    well_covered = np.flatnonzero(count >= count.max() / 2)
    inside = slice(well_covered[0], well_covered[-1] + 1)
    if (lost := 1 - (inside.stop - inside.start) / len(points)) > 0.1:
        message = f"{100 * lost:.0f} % of the range is left out, since fewer than half of the scans cover it."
        findings.append(Finding("info", "range_trimmed", message))
    rows = averaging.levelled(rows[:, inside])
    average = averaging.averaged(rows)
    if len(scans) > 2 and len(
        odd := np.flatnonzero(average.residuals > _OUTLYING * _middle(average.residuals))
    ):
        numbers = listing(scans[at].scan.number for at in odd)
        message = (
            f"Scan {numbers} differs from the average twice as much as the rest. Consider excluded_scans."
        )
        findings.append(Finding("warning", "scan_outlying", message))
    place = scans[0].start + rulers.step * points[inside]
    width = narrow_width(average.mean)
    noise = average.noise_after[-1] if len(scans) > 1 else noise_of_single_scan(average.mean, width)
    return Stack(tuple(scans), place, rows, shifts - nominal, average, width, float(noise), tuple(findings))


def _middle(values: Array) -> float:
    return float(np.median(np.nan_to_num(values))) + 1e-300


def _rough_matches(own: Sequence[Array], nominal: Array, width: float, reach: float) -> list[alignment.Match]:
    first, matches = smoothed(own[0], width, 2, 1), [alignment.Match(0, 1.0, np.nan, False)]
    for values, start in zip(own[1:], np.round(nominal[1:]).astype(int), strict=True):
        comparison = alignment.compared(first, smoothed(values, width, 2, 1))
        match = alignment.rough_match(replace(comparison, shifts=comparison.shifts - start), width, reach)
        matches.append(replace(match, shift=match.shift + start))
    return matches


def _doubts(scans: Sequence[Ruled], matches: Sequence[alignment.Match]) -> Iterator[Finding]:
    numbered = {each.scan.number: match for each, match in zip(scans, matches, strict=True)}
    unlike = [number for number, match in numbered.items() if match.likeness < _LEAST_LIKENESS]
    if len(unlike) == len(scans) - 1:
        raise InputError(
            f"No other scan overlaps {scans[0].scan}: at no shift do their lines agree. Exclude it if it is "
            "faulty, widen max_shift_widths, or set alignment to 'none' if they are too noisy to align."
        )
    if unlike:
        message = f"Scan {listing(unlike)} does not match the first at any shift, and is left out."
        yield Finding("warning", "scan_unmatched", message)
    used = {number: match for number, match in numbered.items() if number not in unlike}
    if numbers := [number for number, match in used.items() if match.at_edge]:
        message = (
            f"The best shift of scan {listing(numbers)} is at the edge of the search, so it may be wrong."
        )
        yield Finding("warning", "shift_at_edge", message)
    if numbers := [number for number, match in used.items() if np.isfinite(match.rival)]:
        message = (
            f"Another shift fits scan {listing(numbers)} about as well, as in a regular series of lines. "
            "Check the aligned scans, or set max_shift_widths."
        )
        yield Finding("warning", "shift_ambiguous", message)


def _laid(scans: Sequence[Ruled], shifts: Array) -> tuple[Array, Array]:
    end = max(shift + each.length for each, shift in zip(scans, shifts, strict=True))
    if end - shifts.min() > sum(each.length for each in scans):
        raise InputError("The scans do not overlap. Give scans of the same stretch, or one at a time.")
    points = np.arange(np.ceil(shifts.min()), np.floor(end))
    return points, np.array([each.at(points - shift) for each, shift in zip(scans, shifts, strict=True)])


def _in_two_passes(
    scans: Sequence[Ruled], own: Sequence[Array], rough: Array, width: float, by: str
) -> Array:
    def against(reference: Array, about: Array) -> Array:
        smooth = smoothed(reference, width)
        pairs = zip(own, about, strict=True)
        return np.array([alignment.fine_shift(smooth, each, round(at), width, by) for each, at in pairs])

    points, rows = _laid(scans, shifts := against(own[0], rough))
    shifts = against(averaging.mean_of(averaging.levelled(rows))[0], shifts - points[0])
    return np.asarray(shifts - shifts[0])


def _to_running_mean(
    scans: Sequence[Ruled], own: Sequence[Array], rough: Array, width: float, by: str
) -> Array:
    points, rows = _laid(scans, rough)
    total, count, shifts = np.nan_to_num(rows[0]), np.isfinite(rows[0]) * 1.0, rough.copy()
    for at in range(1, len(scans)):
        mean = smoothed(np.divide(total, count, out=np.full(len(total), np.nan), where=count > 0), width)
        shifts[at] = points[0] + round(
            alignment.fine_shift(mean, own[at], int(rough[at] - points[0]), width, by)
        )
        row = scans[at].at(points - shifts[at])
        total, count = total + np.nan_to_num(row), count + np.isfinite(row)
    return shifts
