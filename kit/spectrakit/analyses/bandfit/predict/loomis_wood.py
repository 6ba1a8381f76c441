"""Lay out one series for a Loomis-Wood plot.

A *series* is the lines that differ only in J, such as ``nu5 RP3``. A strip is cut round each predicted line,
and the strips are stacked by J. A correct series is then a vertical line of peaks, which a wrong constant
tilts or bends and a perturbation kinks.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from spectrakit.analyses.bandfit.fit.solution import Estimate, Fit
from spectrakit.analyses.bandfit.predict.prediction import positions_of
from spectrakit.analyses.bandfit.predict.traces import Trace
from spectrakit.analyses.bandfit.rotors import labels
from spectrakit.analyses.bandfit.rotors.levels import Integers, Scheme, Transitions, is_allowed
from spectrakit.analyses.bandfit.rotors.lines import Lines, Texts, groups_of
from spectrakit.numerics.arrays import Array, Mask

#: What a peak in a strip can be: the strip's own line, in use or not, another line in use, or none.
ASSIGNED = "assigned"
NOT_USED = "not used"
OTHER_LINE = "other line"
UNASSIGNED = "unassigned"

_MOST_PEAKS = 4000
_POINTS_PER_STRIP = 240
#: The strips go this far beyond the highest J that is listed in the band.
_FURTHER_J = 12
#: A peak is a listed line if they agree within this share of a strip's reach.
_SAME_POSITION = 1e-4
#: Among series with equally many lines in use, the lines that are not in use decide.
_UNUSED_LINE_COUNTS = 0.001


def listed_series(fit: Fit) -> list[str]:
    """The names of the series that have lines, with the longest in use first."""
    lines = fit.lines.transitions
    series = groups_of(
        lines.band, lines.isotope, lines.ell, lines.m, lines.delta_K, lines.delta_J, lines.parity
    )
    has_letters = (abs(lines.delta_K) <= 3) & (abs(lines.delta_J) <= 2)
    lengths = np.bincount(series.group, fit.used + _UNUSED_LINE_COUNTS) * has_letters[series.first]
    longest = lengths.argmax()
    others = [each for each in np.flatnonzero(lengths) if each != longest]
    return labels.series_names(fit.lines.scheme, lines.take(series.first[[longest, *others]]))


def neighbouring_series(name: str, step: int, scheme: Scheme) -> str:
    """The series with the same ΔJ, and an m that is higher by `step`."""
    series = labels.parse_series(name, scheme)
    if abs(series.delta_K[0]) == 1:
        m = series.m + step
        series = replace(series, delta_K=np.where(m < 0, -1, 1), K=abs(m))
    else:
        series = replace(series, K=np.maximum(series.K + step, 0))
    return labels.series_names(scheme, series)[0]


@dataclass(frozen=True, eq=False)
class StripPeaks:
    """Arrays over the peaks of all strips. `line` names the strip's line, and `state` says what a peak is."""

    strip: Integers
    line: Texts
    position: Array
    height: Array
    state: Texts


@dataclass(frozen=True, eq=False)
class LoomisWood:
    """The strips of one series, in the unit of the fit.

    Attributes
    ----------
    J, centre : (strips,)
        The lower J and the predicted position of each strip's line.
    offsets : (points,)
        The distances from the centre at which the spectrum is sampled. Without one, there are none.
    intensity : (strips, points)
    """

    series: str
    reach: float
    J: Integers
    centre: Estimate
    offsets: Array
    intensity: Array
    peaks: StripPeaks


def loomis_wood(fit: Fit, name: str, peaks: Trace | None, spectrum: Trace | None, reach: float) -> LoomisWood:
    """What lies within `reach` of each line of a series. Without `peaks`, the line list stands in."""
    series = labels.parse_series(name, fit.lines.scheme)
    strips, centre = _predicted_series(fit, series)
    if peaks is None:
        listed = np.unique(fit.lines.position)
        peaks = Trace(position=listed, intensity=np.ones(len(listed)))
    offsets = np.zeros(0)
    intensity = np.zeros((len(strips), 0))
    if spectrum is not None:
        offsets = np.linspace(-reach, reach, _POINTS_PER_STRIP)
        positions = centre.value[:, None] + offsets
        intensity = np.interp(positions, spectrum.position, spectrum.intensity, left=np.nan, right=np.nan)
    members = np.flatnonzero(_is_member(fit.lines, series) & np.isin(fit.lines.transitions.J, strips.J))
    return LoomisWood(
        series=name,
        reach=reach,
        J=strips.J,
        centre=centre,
        offsets=offsets,
        intensity=intensity,
        peaks=_strip_peaks(fit, strips, centre.value, members, peaks, reach),
    )


def _predicted_series(fit: Fit, series: Transitions) -> tuple[Transitions, Estimate]:
    """The allowed lines of the series whose positions the fit determines, and those positions."""
    listed = fit.lines.transitions
    highest_listed = listed.J[listed.band == series.band].max(initial=0)
    J = np.arange(max(highest_listed, series.K[0]) + _FURTHER_J + 1)
    lines = replace(series.take(np.zeros_like(J)), J=J)
    lines = lines.take(is_allowed(fit.lines.scheme, lines))
    position, error = positions_of(fit, lines)
    is_determined = np.isfinite(position)
    return lines.take(is_determined), Estimate(value=position[is_determined], error=error[is_determined])


def _is_member(lines: Lines, series: Transitions) -> Mask:
    """Whether each listed line is a single line of the series, and still stands."""
    is_member = ~lines.is_replaced & ~lines.is_head
    for quantum in ("band", "isotope", "delta_K", "delta_J", "K", "ell", "parity"):
        is_member &= getattr(lines.transitions, quantum) == getattr(series, quantum)
    return is_member


def _strip_peaks(
    fit: Fit, strips: Transitions, centres: Array, members: Integers, peaks: Trace, reach: float
) -> StripPeaks:
    """The peaks in each strip, and then the series' listed `members`, which replace the peaks under them."""
    lines = fit.lines
    tolerance = _SAME_POSITION * reach
    member_strip = np.searchsorted(strips.J, lines.transitions.J[members])
    member_position = lines.position[members]
    member_height = np.ones(len(members))
    if len(peaks.position):
        member_height = np.interp(member_position, peaks.position, peaks.intensity)

    strip, peak = _peaks_within(peaks, centres, reach)
    is_member = np.zeros(len(peak), dtype=bool)
    for its_strip, its_position in zip(member_strip, member_position, strict=True):
        is_member |= (strip == its_strip) & (abs(peaks.position[peak] - its_position) <= tolerance)
    strip = strip[~is_member]
    peak = peak[~is_member]
    is_other_line = _is_near(np.sort(lines.position[fit.used]), peaks.position[peak], tolerance)
    strip_names = np.array(labels.line_names(lines.scheme, strips), dtype=str)
    return StripPeaks(
        strip=np.append(strip, member_strip),
        line=np.append(strip_names[strip], lines.names[members]),
        position=np.append(peaks.position[peak], member_position),
        height=np.append(peaks.intensity[peak], member_height),
        state=np.append(
            np.where(is_other_line, OTHER_LINE, UNASSIGNED), np.where(fit.used[members], ASSIGNED, NOT_USED)
        ),
    )


class _Sightings(NamedTuple):
    """Pairs of a strip and a peak in it. Strips may overlap, so a peak may be in several."""

    strip: Integers
    peak: Integers


def _peaks_within(peaks: Trace, centres: Array, reach: float) -> _Sightings:
    """The peaks within `reach` of each centre. Of very many, only each strip's strongest."""
    starts = np.searchsorted(peaks.position, centres - reach)
    ends = np.searchsorted(peaks.position, centres + reach)
    most_per_strip = _MOST_PEAKS // max(len(centres), 1) + 1
    strips: list[int] = []
    chosen: list[int] = []
    for strip, (start, end) in enumerate(zip(starts, ends, strict=True)):
        strongest = start + np.argsort(-peaks.intensity[start:end], kind="stable")[:most_per_strip]
        strips += [strip] * len(strongest)
        chosen += strongest.tolist()
    return _Sightings(strip=np.array(strips, dtype=np.int64), peak=np.array(chosen, dtype=np.int64))


def _is_near(rising: Array, positions: Array, distance: float) -> Mask:
    """Whether any of the `rising` values lies within `distance` of each position."""
    return np.asarray(
        np.searchsorted(rising, positions - distance) < np.searchsorted(rising, positions + distance)
    )
