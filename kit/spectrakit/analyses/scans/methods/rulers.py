"""Give every scan its ruler, from its fringes or its own axis, and say where the fringes are irregular."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from spectrakit.analyses.scans.methods import fringes
from spectrakit.analyses.scans.methods.fringes import FEWEST_FRINGES, Fault, FaultKind, Numbering
from spectrakit.analyses.scans.methods.scan import Scan
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.wording import counted, listing
from spectrakit.numerics.arrays import Array

_FEWEST_POINTS = 8
_MOST_POINTS = 20_000_000
#: So many points to a sample add nothing, and are refused once they are numerous enough to take seconds.
_MOST_POINTS_PER_SAMPLE = 10
_MOST_QUICK_POINTS = 500_000
#: How far rounding may put a point beyond the end of a scan, in points.
_ROUNDING = 1e-6


@dataclass(frozen=True, eq=False)
class Fringes:
    """One numbering for each scan, or none. `crop` keeps only the regular stretch of those with a jump."""

    numberings: tuple[Numbering, ...]
    crop: list[float] | None
    findings: tuple[Finding, ...]


class RuledScan:
    """A scan that can be read anywhere on an even axis, which has `length` points from `start`.

    The samples at `places` lie at `marks` on that axis, and `kind` says how `fringes.ruler` joins them.
    `start` and `step` are in the unit of the marks.
    """

    def __init__(self, scan: Scan, marks: Array, places: Array, kind: str, step: float) -> None:
        self.scan = scan
        self.start = float(marks[0])
        self._end = float(marks[-1])
        self._step = step
        self._ruler = fringes.ruler(marks, places, kind)
        self.length = int((self._end - self.start) / step + _ROUNDING) + 1

    def at(self, points: Array) -> Array:
        """The signal, interpolated linearly, at so many steps from `start`. Beyond the scan it is NaN."""
        inside = (points > -_ROUNDING) & (points < self.length - 1 + _ROUNDING)
        places = self._ruler(np.clip(self.start + points[inside] * self._step, self.start, self._end))
        values = np.full(len(points), np.nan)
        # Rounded, so that a point on a sample does not take the NaN beside it.
        values[inside] = np.interp(places.round(6), np.arange(len(self.scan.x)), self.scan.signal)
        return values


@dataclass(frozen=True, eq=False)
class Rulers:
    """`step` is in fringes, or else in the unit of the scans' x. `samples_per_point` is the first's."""

    scans: tuple[RuledScan, ...]
    step: float
    samples_per_point: float


def count_fringes(scans: Sequence[Scan], half_width: int | None, repair: bool) -> Fringes:
    """Locate and number the fringes of every scan, and refuse a scan with too few regular ones."""
    numberings = []
    for scan in scans:
        if scan.fringe is None:
            return Fringes(numberings=(), crop=None, findings=())
        located = fringes.locate_fringes(scan.fringe, half_width)
        if len(located) < FEWEST_FRINGES:
            raise InputError(
                f"Only {counted(len(located), 'fringe')} can be found in {scan}, and a ruler needs "
                f"{FEWEST_FRINGES}. Exclude the scan, or do without fringes: "
                'read_options={"scans": {"columns": {"fringe": None}}}.'
            )
        numbering = fringes.number_fringes(located, repair)
        if len(numbering.places) < max(FEWEST_FRINGES, len(located) / 10):
            raise InputError(
                f"The fringes of {scan} are too irregular to count, first "
                f"{_where(scan, numbering.faults[0])}. Check the fringe channel, set crop to a regular "
                "stretch, or exclude the scan."
            )
        numberings.append(numbering)
    crop = _regular_stretch(scans, numberings)
    return Fringes(tuple(numberings), crop, findings=tuple(_fault_findings(scans, numberings, crop)))


def _regular_stretch(scans: Sequence[Scan], numberings: Sequence[Numbering]) -> list[float] | None:
    """The range of x that is regular in all scans with a jump. It ends halfway to a dropped fringe."""
    starts = []
    stops = []
    for scan, numbering in zip(scans, numberings, strict=True):
        if not any(fault.kind == "jump" for fault in numbering.faults):
            continue
        first, last = numbering.places[[0, -1]]
        before = numbering.located[numbering.located < first]
        after = numbering.located[numbering.located > last]
        start = (before[-1] + first) / 2 if len(before) else 0
        stop = (after[0] + last) / 2 if len(after) else len(scan.x)
        starts.append(float(scan.x_at(round(start))))
        stops.append(float(scan.x_at(round(stop))))
    if not starts or max(starts) >= min(stops):
        return None
    return [float(f"{max(starts):.8g}"), float(f"{min(stops):.8g}")]


def _where(scan: Scan, fault: Fault) -> str:
    start = float(scan.x_at(round(fault.start)))
    stop = float(scan.x_at(round(fault.stop)))
    return f"at {start:.6g}" if fault.kind == "false" else f"between {start:.6g} and {stop:.6g}"


def _list_faults(scans: Sequence[Scan], numberings: Sequence[Numbering], kind: FaultKind) -> str:
    phrases = []
    for scan, numbering in zip(scans, numberings, strict=True):
        for fault in numbering.faults:
            if fault.kind != kind:
                continue
            phrase = f"in {scan} {_where(scan, fault)}"
            if kind == "jump":
                phrase += f" (after fringe {np.sum(numbering.located <= fault.start)})"
            phrases.append(phrase)
    return listing(phrases, 4)


def _fault_findings(
    scans: Sequence[Scan], numberings: Sequence[Numbering], crop: list[float] | None
) -> Iterator[Finding]:
    if where := _list_faults(scans, numberings, "jump"):
        message = (
            f"The fringe spacing jumps {where}, as at a reversal of the sweep or a mode hop. Only the "
            "longest regular stretch is used."
        )
        yield Finding("warning", "fringe_jump", message, fix={"crop": crop} if crop else {})
    advice = "Check it in the raw scan. To cut the scan there instead, switch repair_fringes off."
    if where := _list_faults(scans, numberings, "missed"):
        yield Finding("warning", "fringe_missed", f"A fringe is missing {where}, and was counted. {advice}")
    if where := _list_faults(scans, numberings, "false"):
        yield Finding("warning", "fringe_false", f"A false fringe was skipped {where}. {advice}")


def rulers_from_fringes(
    scans: Sequence[Scan],
    numberings: Sequence[Numbering],
    kind: str,
    points_per_fringe: float | None,
    drift: float,
) -> Rulers:
    """Put the scans on an axis that counts fringes. By default its points are as dense as the samples.

    If each fringe is wider than the last by the share `drift` of the first, fringe n lies at
    Σ(1 + k·drift) over k < n, which is n·(1 + drift·(n − 1)/2).
    """
    if any(1 + drift * each.numbers[-1] <= 0 for each in numberings):
        raise InputError(f"With an fsr_drift of {drift:g}, the free spectral range would fall below zero.")
    marks = [each.numbers * (1 + drift * (each.numbers - 1) / 2) for each in numberings]
    places = [each.places for each in numberings]
    samples_per_fringe = round(_samples_per_mark(marks[0], places[0]))
    points_per_fringe = points_per_fringe or samples_per_fringe
    is_slow = points_per_fringe * sum(np.ptp(each) for each in marks) > _MOST_QUICK_POINTS
    if is_slow and points_per_fringe > _MOST_POINTS_PER_SAMPLE * samples_per_fringe:
        raise InputError(
            f"A fringe has only {samples_per_fringe} samples, so a points_per_fringe of "
            f"{points_per_fringe:g} would take long and show no more detail.",
            fix={"points_per_fringe": samples_per_fringe},
        )
    return _rulers(scans, marks, places, kind, step=1 / points_per_fringe)


def rulers_from_own_axes(scans: Sequence[Scan]) -> Rulers:
    """Put scans without fringes on an even axis of their x, with the mean step of the first."""
    marks = [scan.x for scan in scans]
    places = [np.arange(len(scan.x), dtype=float) for scan in scans]
    return _rulers(scans, marks, places, "straight", step=1 / _samples_per_mark(marks[0], places[0]))


def _samples_per_mark(marks: Array, places: Array) -> float:
    return float((places[-1] - places[0]) / (marks[-1] - marks[0]))


def _rulers(scans: Sequence[Scan], marks: list[Array], places: list[Array], kind: str, step: float) -> Rulers:
    if sum(np.ptp(each) for each in marks) / step > _MOST_POINTS:
        raise InputError(
            f"The even axis would need over {_MOST_POINTS:,} points. Lower points_per_fringe, or check that "
            "the scans' axes have one unit."
        )
    ruled = tuple(RuledScan(scan, marks[at], places[at], kind, step) for at, scan in enumerate(scans))
    if min(each.length for each in ruled) < _FEWEST_POINTS:
        raise InputError(
            f"A scan has fewer than {_FEWEST_POINTS} points on the even axis. Raise points_per_fringe."
        )
    return Rulers(scans=ruled, step=step, samples_per_point=_samples_per_mark(marks[0], places[0]) * step)
