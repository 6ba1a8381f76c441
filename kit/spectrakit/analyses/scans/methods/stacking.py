"""Lay the scans on one another, and average them.

A scan's shift is the place of its first point on the axis of the first scan. Shifts and widths are in points.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from spectrakit.analyses.scans.methods import alignment, averaging
from spectrakit.analyses.scans.methods.alignment import Match
from spectrakit.analyses.scans.methods.rulers import RuledScan, Rulers
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.wording import listing
from spectrakit.numerics.arrays import Array
from spectrakit.numerics.signal.noise import noise_of_single_scan
from spectrakit.numerics.signal.smoothing import smoothed
from spectrakit.numerics.signal.widths import feature_width, narrow_width

#: A scan that correlates less than this with the first is left out.
_LEAST_CORRELATION = 0.5
#: A scan is outlying if its residual is over so many times the median one.
_OUTLYING = 2.0
_NO_OVERLAP = "The scans do not overlap. Give scans of the same stretch, or one at a time."


@dataclass(frozen=True, eq=False)
class Aligned:
    """The scans that match the first, and their `shifts`. `nominal` are the shifts by their rulers alone."""

    scans: tuple[RuledScan, ...]
    shifts: Array
    nominal: Array
    findings: tuple[Finding, ...] = ()


@dataclass(frozen=True, eq=False)
class Stack:
    """The aligned scans and their average.

    Attributes
    ----------
    scans
        Those that are used.
    axis
        The even axis, in the rulers' unit.
    rows
        The aligned scans, with the shape (scans, points).
    shifts
        How far each was moved from where its ruler alone puts it.
    width
        The FWHM of the average's narrow lines.
    noise
        The average's standard deviation, in the signal's unit.
    """

    scans: tuple[RuledScan, ...]
    axis: Array
    rows: Array
    shifts: Array
    average: averaging.Average
    width: float
    noise: float
    findings: tuple[Finding, ...]


def align_scans(
    rulers: Rulers, *, has_fringes: bool, criterion: str, subsample: bool, reach_widths: float | None
) -> Aligned:
    """Find each scan's shift: roughly by its correlation with the first, and then by the `criterion`.

    The rough search goes `reach_widths` line widths from the nominal shift, or without that any distance.
    """
    scans = rulers.scans
    nominal = np.array([(each.start - scans[0].start) / rulers.step for each in scans])
    if len(scans) == 1 or criterion == "none":
        return Aligned(scans, shifts=nominal, nominal=nominal)

    signals = [each.at(np.arange(each.length, dtype=float)) for each in scans]
    width = _line_width(signals[0])
    matches = _rough_matches(signals, nominal, width, reach=width * (reach_widths or np.inf))
    findings = tuple(_doubts(scans, matches))

    kept = [at for at, match in enumerate(matches) if match.correlation >= _LEAST_CORRELATION]
    scans = tuple(scans[at] for at in kept)
    signals = [signals[at] for at in kept]
    nominal = nominal[kept]
    rough = np.array([matches[at].shift for at in kept], dtype=float)

    if criterion == "fringe":
        # Bardin's criterion A: the nearest whole number of fringes.
        shifts = np.round(rough * rulers.step) / rulers.step if has_fringes else nominal
    elif subsample:
        shifts = _shifts_in_two_passes(scans, signals, rough, width, criterion)
    else:
        shifts = _shifts_to_running_mean(scans, signals, rough, width, criterion)
    return Aligned(scans, shifts, nominal, findings)


def stack_scans(aligned: Aligned, step: float) -> Stack:
    """Average the scans over the range that half of them cover. `step` is that of their rulers."""
    scans = aligned.scans
    points, rows = _on_common_axis(scans, aligned.shifts)
    count = np.isfinite(rows).sum(axis=0)
    if len(scans) > 1 and count.max() < 2:
        raise InputError(_NO_OVERLAP)

    well_covered = np.flatnonzero(count >= count.max() / 2)
    inside = slice(well_covered[0], well_covered[-1] + 1)
    findings = aligned.findings
    lost = 1 - (inside.stop - inside.start) / len(points)
    if lost > 0.1:
        message = f"{100 * lost:.0f} % of the range is left out, since fewer than half of the scans cover it."
        findings += (Finding("info", "range_trimmed", message),)

    rows = averaging.levelled(rows[:, inside])
    average = averaging.average_scans(rows)
    width = narrow_width(average.mean)
    noise = average.noise_after[-1] if len(scans) > 1 else noise_of_single_scan(average.mean, width)
    return Stack(
        scans=scans,
        axis=scans[0].start + step * points[inside],
        rows=rows,
        shifts=aligned.shifts - aligned.nominal,
        average=average,
        width=width,
        noise=float(noise),
        findings=findings,
    )


def outlying_scans(stack: Stack) -> list[int]:
    """The numbers of those that differ from the average far more than the rest. It takes three scans."""
    if len(stack.scans) < 3:
        return []
    residuals = stack.average.residuals
    usual = float(np.median(np.nan_to_num(residuals))) + 1e-300
    return [stack.scans[at].scan.number for at in np.flatnonzero(residuals > _OUTLYING * usual)]


def _line_width(signal: Array) -> float:
    """The FWHM of the narrow lines of one noisy scan."""
    broad = feature_width(signal)
    return max(min(broad, narrow_width(smoothed(signal, broad))), 2)


def _rough_matches(signals: Sequence[Array], nominal: Array, width: float, reach: float) -> list[Match]:
    first = smoothed(signals[0], width, order=2, passes=1)
    matches = [Match(shift=0, correlation=1.0)]
    for signal, start in zip(signals[1:], np.round(nominal[1:]).astype(int), strict=True):
        comparison = alignment.compare(first, smoothed(signal, width, order=2, passes=1))
        from_nominal = replace(comparison, shifts=comparison.shifts - start)
        match = alignment.rough_match(from_nominal, width, reach)
        matches.append(replace(match, shift=match.shift + start))
    return matches


def _doubts(scans: Sequence[RuledScan], matches: Sequence[Match]) -> Iterator[Finding]:
    by_number = {each.scan.number: match for each, match in zip(scans, matches, strict=True)}
    unlike = [number for number, match in by_number.items() if match.correlation < _LEAST_CORRELATION]
    if len(unlike) == len(scans) - 1:
        raise InputError(
            f"No other scan overlaps {scans[0].scan}: at no shift do their lines agree. Exclude it if it is "
            "faulty, widen max_shift_widths, or set alignment to 'none' if they are too noisy to align."
        )
    if unlike:
        message = f"Scan {listing(unlike)} does not match the first at any shift, and is left out."
        yield Finding("warning", "scan_unmatched", message)

    used = {number: match for number, match in by_number.items() if number not in unlike}
    at_edge = [number for number, match in used.items() if match.at_edge]
    if at_edge:
        message = (
            f"The best shift of scan {listing(at_edge)} is at the edge of the search, so it may be wrong."
        )
        yield Finding("warning", "shift_at_edge", message)
    ambiguous = [number for number, match in used.items() if match.has_rival]
    if ambiguous:
        message = (
            f"Another shift fits scan {listing(ambiguous)} about as well, as in a regular series of lines. "
            "Check the aligned scans, or set max_shift_widths."
        )
        yield Finding("warning", "shift_ambiguous", message)


def _on_common_axis(scans: Sequence[RuledScan], shifts: Array) -> tuple[Array, Array]:
    """The whole points that any scan covers, and each scan's signal there as a row."""
    end = max(shift + each.length for each, shift in zip(scans, shifts, strict=True))
    if end - shifts.min() > sum(each.length for each in scans):
        raise InputError(_NO_OVERLAP)
    points = np.arange(np.ceil(shifts.min()), np.floor(end))
    rows = np.array([each.at(points - shift) for each, shift in zip(scans, shifts, strict=True)])
    return points, rows


def _shifts_in_two_passes(
    scans: Sequence[RuledScan], signals: Sequence[Array], rough: Array, width: float, criterion: str
) -> Array:
    """Align to the smoothed first scan, and then again to the smoothed average, which is less noisy."""

    def shifts_against(reference: Array, starts: Array) -> Array:
        smooth = smoothed(reference, width)
        shifts = [
            alignment.fine_shift(smooth, signal, round(start), width, criterion)
            for signal, start in zip(signals, starts, strict=True)
        ]
        return np.array(shifts)

    first_pass = shifts_against(signals[0], rough)
    points, rows = _on_common_axis(scans, first_pass)
    average = averaging.mean_of(averaging.levelled(rows))
    second_pass = shifts_against(average, first_pass - points[0])
    return np.asarray(second_pass - second_pass[0])


def _shifts_to_running_mean(
    scans: Sequence[RuledScan], signals: Sequence[Array], rough: Array, width: float, criterion: str
) -> Array:
    """As Bardin did: align each scan by whole points to the mean of those before it."""
    points, rows = _on_common_axis(scans, rough)
    total = np.nan_to_num(rows[0])
    count = np.isfinite(rows[0]).astype(float)
    shifts = rough.copy()
    for at in range(1, len(scans)):
        mean = smoothed(averaging.mean_from_total(total, count), width)
        shift = alignment.fine_shift(mean, signals[at], int(rough[at] - points[0]), width, criterion)
        shifts[at] = points[0] + round(shift)
        row = scans[at].at(points - shifts[at])
        total = total + np.nan_to_num(row)
        count = count + np.isfinite(row)
    return shifts
