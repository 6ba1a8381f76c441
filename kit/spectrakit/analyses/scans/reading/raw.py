"""Split the table that was read into scans whose lines point up."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from spectrakit.analyses.scans.inputs import SIGNALS
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.inputs import InputData
from spectrakit.core.wording import counted, listing
from spectrakit.io.files.limits import MAX_ROWS
from spectrakit.numerics.arrays import Array, Indices

MOST_SCANS, FEWEST_SAMPLES = 5000, 16
_LARGEST = 1e30


@dataclass(frozen=True, eq=False)
class Scan:
    """`number` counts from 1. `x` is the sample's or the frequency's column, and rises."""

    name: str
    number: int
    x: Array
    signal: Array
    fringe: Array | None

    def __str__(self) -> str:
        return f"scan {self.number}" + ("" if self.name in ("", str(self.number)) else f" ({self.name!r})")

    def x_at(self, places: Array | float) -> Array:
        return np.asarray(np.interp(places, np.arange(len(self.x)), self.x))


@dataclass(frozen=True, eq=False)
class RawScans:
    """`x_name` is ``"sample"`` or ``"frequency"``. `is_absorptance` says that the signal is 1 − T."""

    scans: tuple[Scan, ...]
    x_name: str
    x_unit: str
    signal_unit: str
    is_absorptance: bool
    findings: tuple[Finding, ...]


def split(table: InputData, kind: str, interleaved: bool) -> RawScans:
    data, findings = table.data, list[Finding]()
    for name in data.keys() - {"scan"}:
        if len(rows := np.flatnonzero(np.abs(data[name].values) > _LARGEST)):
            raise InputError(f"{table.locate(rows)}: {name} is over {_LARGEST:g}, so it is no measurement.")
    column = next(name for name in (kind, *SIGNALS) if name in SIGNALS and name in data)
    if kind == "auto":
        kind = "transmittance" if column == "transmittance" else "peaks"
    has_fringes = "fringe" in data and bool(np.isfinite(data["fringe"].values).any())
    if interleaved and has_fringes:
        raise InputError(f"{table.label} has a fringe column, so its channels cannot be interleaved.")
    x_name = "frequency" if "frequency" in data and not (has_fringes and "sample" in data) else "sample"
    x = data[x_name].values if x_name in data else None
    scans = []
    for number, (name, rows) in enumerate(_rows_of_scans(table, x, findings), 1):
        own_x = np.arange(len(rows), dtype=float) if x is None else x[rows]
        fringe = data["fringe"].values[rows] if has_fringes else None
        scan = _in_order(Scan(name, number, own_x, data[column].values[rows], fringe), table, rows, findings)
        scans.append(_separated(scan) if interleaved else scan)
    if sum(len(scan.x) for scan in scans) > 2 * MAX_ROWS:
        raise InputError(f"{table.label}: {x_name} has gaps that are far longer than the scans.")
    findings += _remarks(scans, column, kind)
    unit = data[column].attrs.get("units", "")
    values = np.concatenate([scan.signal for scan in scans])
    is_percent = unit == "%" or (kind == "transmittance" and bool(np.mean(values > 2) > 0.1))
    scans = [replace(scan, signal=_pointing_up(scan.signal, kind, is_percent)) for scan in scans]
    is_absorptance = kind in ("transmittance", "absorbance")
    x_unit = data[x_name].attrs.get("units", "") if x is not None else ""
    unit = "1" if is_absorptance else unit or "1"
    return RawScans(tuple(scans), x_name, x_unit, unit, is_absorptance, tuple(dict.fromkeys(findings)))


def _rows_of_scans(table: InputData, x: Array | None, findings: list[Finding]) -> list[tuple[str, Indices]]:
    size = table.data.sizes["row"]
    codes, names = np.zeros(size, dtype=np.intp), [""]
    if "scan" in table.data:
        # A spreadsheet often names a scan in its first row only.
        given = table.data["scan"].values
        given = given[np.maximum.accumulate(np.where(given != "", np.arange(size), 0))]
        starts = np.flatnonzero(np.r_[True, given[1:] != given[:-1]])
        runs, found = pd.factorize(given[starts])
        codes, names = np.repeat(runs, np.diff(starts, append=size)), found.tolist()
    elif x is not None and size > 2 and 1 < np.sum(x == x[0]) <= size / FEWEST_SAMPLES:
        codes = np.cumsum(np.r_[False, (x[1:] == x[0]) & (x[:-1] != x[0])])
        names = [""] * (codes[-1] + 1)
        if len(names) > 1:
            message = (
                f"{table.label} has no scan column, so it was split into {len(names)} scans where it "
                "restarts."
            )
            findings.append(Finding("info", "scans_inferred", message))
    if len(names) > MOST_SCANS:
        raise InputError(f"{table.label} has {len(names):,} scans, and the limit is {MOST_SCANS:,}.")
    rows = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    return list(zip(names, rows, strict=True))


def _in_order(scan: Scan, table: InputData, rows: Indices, findings: list[Finding]) -> Scan:
    """Sorted, with NaN for the samples that are missing between its rows."""
    if len(scan.x) < 2:
        return scan
    order = np.argsort(scan.x, kind="stable")
    x = scan.x[order]
    if len(same := np.flatnonzero(np.diff(x) == 0)):
        if x[0] == x[-1] or not np.array_equal(x, scan.x):
            raise InputError(
                f"{table.locate(rows[order[same[0] : same[0] + 2]])}: {x[same[0]]:.10g} is repeated within a "
                "scan. Name each row's scan in a scan column."
            )
        message = f"{table.label} repeats values of its axis, so its rows were taken as evenly spaced."
        findings.append(Finding("warning", "axis_repeats", message))
        return replace(scan, x=np.linspace(x[0], x[-1], len(x)))
    even = np.linspace(x[0], x[-1], len(x))
    # An axis that was saved with few digits is even within its rounding, which jumps. A real bend does not.
    if np.abs(x - even).max() < min(0.45 * (even[1] - even[0]), 3 * np.abs(np.diff(x - even)).max()):
        x = even
    steps = np.diff(x) / np.median(np.diff(x))
    is_gap = (steps > 1.75) & (np.mean(np.abs(steps - 1) < 0.3) > 0.9)
    places = np.r_[0, np.cumsum(np.where(is_gap, np.round(np.minimum(steps, 2 * MAX_ROWS)), 1))].astype(
        np.intp
    )
    if places[-1] > 10 * len(x):
        raise InputError(f"{table.label}: {scan} has gaps that are far longer than its data. Split it there.")

    def spread(values: Array) -> Array:
        full = np.full(places[-1] + 1, np.nan)
        full[places] = values[order]
        return full

    fringe = None if scan.fringe is None else spread(scan.fringe)
    full_x = np.interp(np.arange(places[-1] + 1), places, x)
    return replace(scan, x=full_x, signal=spread(scan.signal), fringe=fringe)


def _separated(scan: Scan) -> Scan:
    end = len(scan.x) // 2 * 2
    signal, later = scan.signal[:end:2], scan.signal[1:end:2]
    # Each fringe value was taken half a sample after the signal's.
    return replace(scan, x=scan.x[:end:2], signal=signal, fringe=(later + np.r_[later[:1], later[:-1]]) / 2)


def _pointing_up(signal: Array, kind: str, is_percent: bool) -> Array:
    if kind == "transmittance":
        return 1 - signal / (100 if is_percent else 1)
    if kind == "absorbance":
        return np.asarray(1 - 10 ** -np.maximum(signal, -10))
    return -signal if kind == "dips" else signal


def _remarks(scans: Sequence[Scan], column: str, kind: str) -> Iterator[Finding]:
    clipped, missing, tallest = [], 0, 0.0
    for scan in scans:
        known = np.flatnonzero(np.isfinite(scan.signal))
        if len(known):
            values = scan.signal[known]
            missing += known[-1] - known[0] + 1 - len(known)
            tallest = max(tallest, float(np.percentile(values, 99.9)))
            if _is_clipped(-values if kind in ("dips", "transmittance") else values):
                clipped.append(scan.number)
    if missing:
        yield Finding(
            "info", "samples_missing", f"{counted(int(missing), 'sample')} without a value were masked."
        )
    if clipped:
        message = (
            f"The lines of scan {listing(clipped)} have flat tops, so the detector was clipped. They may "
            "split."
        )
        yield Finding("warning", "clipped", message)
    if column == "absorbance" and kind == "peaks" and tallest > 1:
        message = (
            "An instrument blurs transmittance. For lines as strong as these, set signal_kind to "
            "'absorbance'."
        )
        yield Finding("warning", "strong_absorbance", message)


def _is_clipped(values: Array) -> bool:
    """Far more samples at the top value than at those below it, which rounding alone does not give."""
    at_top = values == values.max()
    if at_top.sum() < 5 or at_top.all():
        return False
    counts = np.unique(values[~at_top], return_counts=True)[1]
    return bool(at_top.sum() > 4 * counts[-5:].max())


def chosen(
    raw: RawScans, excluded: Sequence[int], first: int | None, crop: Sequence[float] | None
) -> RawScans:
    if unknown := [number for number in excluded if not 1 <= number <= len(raw.scans)]:
        raise InputError(
            f"excluded_scans names {listing(unknown)}, but the scans count from 1 to {len(raw.scans)}."
        )
    scans = [scan for scan in raw.scans if scan.number not in excluded][:first]
    if not scans:
        raise InputError("excluded_scans leaves no scan.")
    return replace(raw, scans=tuple(_cropped(scan, crop) for scan in scans))


def _cropped(scan: Scan, crop: Sequence[float] | None) -> Scan:
    low, high = crop or (-np.inf, np.inf)
    inside = (scan.x >= low) & (scan.x <= high)
    known = np.flatnonzero(inside & np.isfinite(scan.signal))
    if len(known) < FEWEST_SAMPLES:
        where = f" within crop, as it runs from {scan.x[0]:.8g} to {scan.x[-1]:.8g}" if crop else ""
        raise InputError(f"There are fewer than {FEWEST_SAMPLES} values in {scan}{where}.")
    kept = slice(known[0], known[-1] + 1)
    if np.nanmin(scan.signal[kept]) == np.nanmax(scan.signal[kept]):
        raise InputError(f"The signal of {scan} is constant. Choose another column, or exclude the scan.")
    if scan.fringe is None:
        return replace(scan, x=scan.x[kept], signal=scan.signal[kept])
    ruled = np.flatnonzero(inside & np.isfinite(scan.fringe))
    if not len(ruled) or abs(ruled[-1] - known[-1]) > max(0.01 * len(known), 5):
        raise InputError(
            f"The channels of {scan} differ in length: the signal has {len(known)} values, and the fringes "
            f"{len(ruled)}. If they do start together, set crop to the stretch that has both."
        )
    return replace(scan, x=scan.x[kept], signal=scan.signal[kept], fringe=scan.fringe[kept])
