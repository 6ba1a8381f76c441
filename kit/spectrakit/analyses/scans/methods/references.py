"""Make the axis absolute with reference lines. Until then, frequencies are relative."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from spectrakit.analyses.scans.methods import matching
from spectrakit.analyses.scans.methods.matching import Scale
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.wording import counted, listing
from spectrakit.numerics.arrays import Array, Indices, nearest
from spectrakit.numerics.signal.picking import prominent_maxima
from spectrakit.numerics.signal.smoothing import filled, smoothed

_HINT = "Pair one with its peak, or two if fsr is unknown, by a click or in reference_pairs."


@dataclass(frozen=True)
class Wanted:
    """The settings of a calibration. With `is_scaled`, the relative axis is in the references' unit."""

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
    findings: tuple[Finding, ...]


def calibrated(axis: Array, y: Array, noise: float, points: float, wanted: Wanted) -> Calibration:
    """`y` is the average on the relative `axis`, and its lines are `points` wide."""
    known = np.unique([*wanted.lines, *(pair[1] for pair in wanted.pairs)])
    nowhere = np.full(len(known), np.nan)
    if not len(known):
        return Calibration(None, known, nowhere, ())
    if len(known) < (needed := 1 if wanted.is_scaled and wanted.degree == 1 else wanted.degree + 1):
        raise InputError(
            f"A calibration of degree {wanted.degree} needs {needed} reference lines"
            f"{', or one with fsr' if needed == 2 else ''}, and there are {len(known)}."
        )
    # Without a known width, the references may be narrow features on the broad ones that were measured.
    widths = [
        points,
        *(points / each for each in (4, 16, 64) if not wanted.knows_width and points > 3 * each),
    ]
    trials = [_trial(axis, y, noise, each, known, wanted) for each in widths]
    places, width, findings = max(trials, key=lambda trial: _merit(trial[0], known))
    if (used := np.isfinite(places)).sum() < needed:
        message = f"The references could not be placed, so the axis is still relative. {_HINT}"
        return Calibration(
            None, known, nowhere, (*findings, Finding("warning", "references_unplaced", message))
        )
    if used.sum() == 1:
        slope = -1.0 if wanted.direction == "falling" else 1.0
        scale = Scale(np.array([known[used][0], slope]), np.diag([(width / 10) ** 2, 0]), places[used][0])
    else:
        scale = matching.fitted_scale(places[used], known[used], wanted.degree, width / 10)
    steps = np.diff(scale(axis))
    if not (np.all(steps > 0) or np.all(steps < 0)):
        raise InputError("With these references, the calibration turns back within the scan. Use degree 1.")
    return Calibration(scale, known, places, (*findings, *_remarks(scale, known, places, width, wanted)))


def _trial(
    axis: Array, y: Array, noise: float, points: float, known: Array, wanted: Wanted
) -> tuple[Array, float, list[Finding]]:
    peaks, width = _candidates(axis, y, noise, points), points * (axis[1] - axis[0])
    found, findings = _matched(peaks, known, width, wanted)
    return np.r_[peaks, np.nan][found], width, findings


def _merit(places: Array, known: Array) -> tuple[int, float]:
    """More matches are better, and then a smaller scatter."""
    if (used := np.isfinite(places)).sum() < 3:
        return int(used.sum()), 0.0
    line = matching.fitted_scale(places[used], known[used], 1, 0)
    return int(used.sum()), -float(np.std(known[used] - line(places[used])))


def _candidates(axis: Array, y: Array, noise: float, points: float) -> Array:
    """Peaks that stand out from their near surroundings, so that a baseline does no harm."""
    smooth = filled(smoothed(y, points))
    least = max(2 * np.nan_to_num(noise), 0.005 * np.ptp(smooth))
    maxima = prominent_maxima(smooth, least, window=max(int(6 * points), 5))
    places = maxima.where(np.isfinite(y[maxima.tops])).positions(max(round(points / 8), 1))
    return np.unique(axis[0] + (axis[1] - axis[0]) * places)


def _matched(peaks: Array, known: Array, width: float, wanted: Wanted) -> tuple[Indices, list[Finding]]:
    found, findings = np.full(len(known), -1), list[Finding]()
    if not len(peaks):
        return found, findings
    tolerance = wanted.match_widths * width
    for place, frequency in wanted.pairs:
        at, own = int(nearest(peaks, np.array([place]))[0]), np.searchsorted(known, frequency)
        if abs(peaks[at] - place) > max(width, tolerance):
            message = f"There is no peak at the relative frequency {place:g}, so its pair is not used."
            findings.append(Finding("warning", "pair_without_peak", message))
        elif at in np.delete(found, own) or found[own] not in (-1, at):
            message = f"The peak at {place:g}, or {frequency:.10g}, is paired twice. Only the first counts."
            findings.append(Finding("warning", "paired_twice", message))
        else:
            found[own] = at
    if (paired := np.sum(found >= 0)) > 1:
        return _grown(peaks, known, found, None, tolerance), findings
    signs = {"auto": (1.0, -1.0), "rising": (1.0,), "falling": (-1.0,)}[wanted.direction]
    if paired and wanted.is_scaled:
        trials = [_grown(peaks, known, found, sign, tolerance) for sign in signs]
        counts = [np.sum(each >= 0) for each in trials]
        if len(signs) == 2 and counts[0] == counts[1]:
            message = (
                "The references do not tell which way frequency runs, so it was taken to rise. Set direction."
            )
            findings.append(Finding("warning", "direction_assumed", message))
        return trials[int(np.argmax(counts))], findings
    if not paired and (line := matching.searched(peaks, known, wanted.is_scaled, tolerance, signs)):
        found = matching.partners(line, peaks, known, tolerance / 2)
        return (_grown(peaks, known, found, None, tolerance) if np.sum(found >= 0) > 1 else found), findings
    return np.full(len(known), -1), findings


def _grown(peaks: Array, known: Array, start: Indices, sign: float | None, tolerance: float) -> Indices:
    """Add references from the nearest outwards, so that each is predicted from those before it."""
    found = start.copy()
    distance = np.abs(known[:, None] - known[found >= 0]).min(axis=1)
    for at in np.argsort(distance, kind="stable")[np.sum(found >= 0) :]:
        places, values = peaks[found[found >= 0]], known[found >= 0]
        if sign and np.ptp(places) < 50 * tolerance:
            line = matching.straight(float(np.mean(values - sign * places)), sign)
        else:
            line = matching.fitted_scale(places, values, 1, 0)
        if (partner := matching.partners(line, peaks, known[[at]], tolerance)[0]) not in found:
            found[at] = partner
    return found


def _remarks(scale: Scale, known: Array, places: Array, width: float, wanted: Wanted) -> Iterator[Finding]:
    used, slope = np.isfinite(places), scale.coefficients[1]
    if not used.all():
        message = f"No peak matches the reference {listing(f'{each:.10g}' for each in known[~used])}."
        yield Finding("warning" if used.mean() < 0.7 else "info", "references_unmatched", message)
    if used.sum() <= len(scale.coefficients):
        message = f"With {counted(used.sum(), 'reference')} none is spare, so a wrong one would not show."
        yield Finding("warning", "no_spare_references", message)
    elif np.std(known[used] - scale(places[used])) > 0.2 * width * abs(slope):
        message = "The references miss by over a fifth of a line width. Look for a blend or a wrong pair."
        yield Finding("warning", "references_scatter", message)
    if wanted.is_scaled and abs(abs(slope) - 1) > 0.02:
        message = f"The references stretch the axis {abs(slope):.4g} times. Check fsr and reference_pairs."
        yield Finding("warning", "scale_disagrees", message)
    if wanted.direction == ("falling" if slope > 0 else "rising"):
        message = f"The paired references contradict the direction {wanted.direction!r}, and they decide."
        yield Finding("warning", "direction_contradicted", message)
