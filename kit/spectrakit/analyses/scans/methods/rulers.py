"""Give every scan its ruler, from its fringes or its own axis, and say where the fringes are irregular."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from spectrakit.analyses.scans.methods import fringes
from spectrakit.analyses.scans.methods.fringes import Fault, Numbering
from spectrakit.analyses.scans.reading.raw import RawScans, Scan
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.wording import counted, listing
from spectrakit.numerics.arrays import Array

_MOST_POINTS = 20_000_000


@dataclass(frozen=True, eq=False)
class Fringes:
    """One numbering for each scan, or none. `crop` keeps only the regular stretch of those with a jump."""

    numberings: tuple[Numbering, ...]
    crop: list[float] | None
    findings: tuple[Finding, ...]


class Ruled:
    """A scan that can be read at any point of an even axis, counted in steps from its `start`."""

    def __init__(self, scan: Scan, marks: Array, places: Array, kind: str, step: float) -> None:
        self.scan, self.start, self._step, self._end = scan, float(marks[0]), step, float(marks[-1])
        self.length = int((self._end - self.start) / step + 1e-6) + 1
        self._ruler = fringes.ruler(marks, places, kind)

    def at(self, points: Array) -> Array:
        inside = (points > -1e-6) & (points < self.length - 1 + 1e-6)
        places = self._ruler(np.clip(self.start + points[inside] * self._step, self.start, self._end))
        values = np.full(len(points), np.nan)
        # Rounded, so that a point on a sample does not take the NaN beside it.
        values[inside] = np.interp(places.round(6), np.arange(len(self.scan.x)), self.scan.signal)
        return values


@dataclass(frozen=True, eq=False)
class Rulers:
    """`step` is in fringes, or else in the unit of the scans' own axis. `samples_per_point` is typical."""

    scans: tuple[Ruled, ...]
    step: float
    samples_per_point: float


def fringes_of(raw: RawScans, half: int | None, repair: bool) -> Fringes:
    numberings = []
    for scan in raw.scans:
        if scan.fringe is None:
            return Fringes((), None, ())
        if len(found := fringes.located(scan.fringe, half)) < fringes.FEWEST:
            raise InputError(
                f"Only {counted(len(found), 'fringe')} can be found in {scan}, and a ruler needs "
                f"{fringes.FEWEST}. Exclude the scan, or do without fringes: "
                'read_options={"scans": {"columns": {"fringe": None}}}.'
            )
        numberings.append(own := fringes.numbered(found, repair))
        if len(own.places) < max(fringes.FEWEST, len(found) / 10):
            raise InputError(
                f"The fringes of {scan} are too irregular to count, first {_place(scan, own.faults[0])}. "
                "Check the fringe channel, set crop to a regular stretch, or exclude the scan."
            )
    pairs = list(zip(raw.scans, numberings, strict=True))
    crop = _regular_stretch(pairs)
    return Fringes(tuple(numberings), crop, tuple(_remarks(pairs, crop)))


def _regular_stretch(pairs: Sequence[tuple[Scan, Numbering]]) -> list[float] | None:
    ends = []
    for scan, own in pairs:
        if any(fault.kind == "jump" for fault in own.faults):
            others = own.found[(own.found < own.places[0]) | (own.found > own.places[-1])]
            before, after = others[others < own.places[0]], others[others > own.places[-1]]
            low = (before[-1] + own.places[0]) / 2 if len(before) else 0
            high = (after[0] + own.places[-1]) / 2 if len(after) else len(scan.x)
            ends.append(scan.x_at(np.array([low, high]).round()))
    if not ends or (low := max(end[0] for end in ends)) >= (high := min(end[1] for end in ends)):
        return None
    return [float(f"{low:.8g}"), float(f"{high:.8g}")]


def _place(scan: Scan, fault: Fault) -> str:
    start, stop = (f"{float(scan.x_at(round(each))):.6g}" for each in (fault.start, fault.stop))
    return f"at {start}" if fault.kind == "false" else f"between {start} and {stop}"


def _remarks(pairs: Sequence[tuple[Scan, Numbering]], crop: list[float] | None) -> Iterator[Finding]:
    def places(kind: str) -> str:
        return listing(
            (
                f"in {scan} {_place(scan, fault)}"
                + (f" (after fringe {np.sum(own.found <= fault.start)})" if kind == "jump" else "")
                for scan, own in pairs
                for fault in own.faults
                if fault.kind == kind
            ),
            4,
        )

    if where := places("jump"):
        advice = f" To accept that, set crop to {crop}." if crop else ""
        message = (
            f"The fringe spacing jumps {where}, as at a reversal of the sweep or a mode hop. Only the "
            f"longest regular stretch is used.{advice}"
        )
        yield Finding("warning", "fringe_jump", message)
    advice = "Check it in the raw scan. To cut the scan there instead, switch repair_fringes off."
    if where := places("missed"):
        yield Finding("warning", "fringe_missed", f"A fringe is missing {where}, and was counted. {advice}")
    if where := places("false"):
        yield Finding("warning", "fringe_false", f"A false fringe was skipped {where}. {advice}")


def rulers_of(raw: RawScans, found: Fringes, kind: str, per_fringe: float | None, drift: float) -> Rulers:
    if found.numberings:
        if any(1 + drift * each.numbers[-1] <= 0 for each in found.numberings):
            raise InputError(
                f"With an fsr_drift of {drift:g}, the free spectral range would fall below zero."
            )
        scales = [
            (each.numbers * (1 + drift * (each.numbers - 1) / 2), each.places) for each in found.numberings
        ]
    else:
        scales, kind = [(scan.x, np.arange(len(scan.x), dtype=float)) for scan in raw.scans], "straight"
    marks, places = scales[0]
    density = (places[-1] - places[0]) / (marks[-1] - marks[0])
    step = 1 / ((per_fringe or round(density)) if found.numberings else density)
    if sum(np.ptp(marks) for marks, _ in scales) / step > _MOST_POINTS:
        raise InputError(
            f"The even axis would need over {_MOST_POINTS:,} points. Lower points_per_fringe, or check that "
            "the scans' axes have one unit."
        )
    ruled = [Ruled(scan, *scale, kind, step) for scan, scale in zip(raw.scans, scales, strict=True)]
    if min(each.length for each in ruled) < 8:
        raise InputError("A scan has fewer than 8 points on the even axis. Raise points_per_fringe.")
    return Rulers(tuple(ruled), float(step), float(density * step))
