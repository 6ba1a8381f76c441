"""Split the table that was read into scans whose lines point up."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from spectrakit.analyses.scans.inputs import SIGNALS
from spectrakit.analyses.scans.methods.scan import Scan
from spectrakit.analyses.scans.reading.sampling import in_order, separate_channels
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.inputs import InputData
from spectrakit.core.wording import counted, listing
from spectrakit.io.files.limits import MAX_ROWS
from spectrakit.numerics.arrays import Array, Indices

FEWEST_SAMPLES = 16
_MOST_SCANS = 5000
_LARGEST_VALUE = 1e30


@dataclass(frozen=True, eq=False)
class RawScans:
    """All the scans, the column that is their x, and their units. With `is_absorptance` they are 1 − T."""

    scans: tuple[Scan, ...]
    x_name: Literal["sample", "frequency"]
    x_unit: str
    signal_unit: str
    is_absorptance: bool
    findings: tuple[Finding, ...]


class _Grouping(NamedTuple):
    """Each row's scan, as an index into the `names`."""

    scan_of_row: Indices
    names: list[str]


def split_scans(table: InputData, signal_kind: str, interleaved: bool) -> RawScans:
    """The scans of the table, each in order. The other arguments are the settings of those names."""
    data = table.data
    _refuse_huge_values(table)
    column = signal_kind
    if column not in SIGNALS or column not in data:
        column = next(name for name in SIGNALS if name in data)
    if signal_kind == "auto":
        signal_kind = "transmittance" if column == "transmittance" else "peaks"

    has_fringes = "fringe" in data and bool(np.isfinite(data["fringe"].values).any())
    if interleaved and has_fringes:
        raise InputError(
            f"{table.label} has a fringe column, so its channels cannot be interleaved.",
            fix={"interleaved": False},
        )
    x_name: Literal["sample", "frequency"] = "sample"
    if "frequency" in data and not (has_fringes and "sample" in data):
        x_name = "frequency"

    scans, findings = _scans_in(table, x_name, column, has_fringes)
    if interleaved:
        scans = [separate_channels(scan) for scan in scans]
    if sum(len(scan.x) for scan in scans) > 2 * MAX_ROWS:
        raise InputError(f"{table.label}: {x_name} has gaps that are far longer than the scans.")
    findings += _signal_findings(scans, column, signal_kind)

    unit = data[column].attrs.get("units", "")
    is_percent = unit == "%" or (signal_kind == "transmittance" and _looks_like_percent(scans))
    is_absorptance = signal_kind in ("transmittance", "absorbance")
    return RawScans(
        scans=tuple(
            replace(scan, signal=_pointing_up(scan.signal, signal_kind, is_percent)) for scan in scans
        ),
        x_name=x_name,
        x_unit=data[x_name].attrs.get("units", "") if x_name in data else "",
        signal_unit="1" if is_absorptance else unit or "1",
        is_absorptance=is_absorptance,
        findings=tuple(dict.fromkeys(findings)),
    )


def _refuse_huge_values(table: InputData) -> None:
    for name, values in table.data.items():
        if name == "scan":
            continue
        rows = np.flatnonzero(np.abs(values.values) > _LARGEST_VALUE)
        if len(rows):
            raise InputError(
                f"{table.locate(rows)}: {name} is over {_LARGEST_VALUE:g}, so it is no measurement."
            )


def _scans_in(
    table: InputData, x_name: str, column: str, has_fringes: bool
) -> tuple[list[Scan], list[Finding]]:
    data = table.data
    x = data[x_name].values if x_name in data else None
    findings = []
    if "scan" in data:
        grouping = _grouped_by_name(data["scan"].values)
    else:
        grouping = _grouped_by_restart(x, data.sizes["row"])
        if len(grouping.names) > 1:
            message = (
                f"{table.label} has no scan column, so it was split into {len(grouping.names)} scans where "
                "it restarts."
            )
            findings.append(Finding("info", "scans_inferred", message))
    if len(grouping.names) > _MOST_SCANS:
        raise InputError(
            f"{table.label} has {len(grouping.names):,} scans, and the limit is {_MOST_SCANS:,}."
        )

    ends = np.cumsum(np.bincount(grouping.scan_of_row))
    rows_of_scans = np.split(np.argsort(grouping.scan_of_row, kind="stable"), ends[:-1])
    scans = []
    for index, rows in enumerate(rows_of_scans):
        scan = Scan(
            name=grouping.names[index],
            number=index + 1,
            x=np.arange(len(rows), dtype=float) if x is None else x[rows],
            signal=data[column].values[rows],
            fringe=data["fringe"].values[rows] if has_fringes else None,
        )
        scan, remarks = in_order(scan, table, rows)
        scans.append(scan)
        findings += remarks
    return scans, findings


def _grouped_by_name(names: NDArray[np.str_]) -> _Grouping:
    # A spreadsheet often names a scan in its first row only.
    last_named_row = np.maximum.accumulate(np.where(names != "", np.arange(len(names)), 0))
    names = names[last_named_row]
    # Factorising only the first row of each run of one name is far quicker.
    starts = np.flatnonzero(np.r_[True, names[1:] != names[:-1]])
    scan_of_run, distinct_names = pd.factorize(names[starts])
    return _Grouping(np.repeat(scan_of_run, np.diff(starts, append=len(names))), distinct_names.tolist())


def _grouped_by_restart(x: Array | None, row_count: int) -> _Grouping:
    """A new scan begins wherever x comes back to its first value, unless that leaves too few samples."""
    if x is None or row_count <= 2 or not 1 < np.sum(x == x[0]) <= row_count / FEWEST_SAMPLES:
        return _Grouping(np.zeros(row_count, dtype=np.intp), names=[""])
    restarts = (x[1:] == x[0]) & (x[:-1] != x[0])
    scan_of_row = np.cumsum(np.r_[False, restarts])
    return _Grouping(scan_of_row, names=[""] * (scan_of_row[-1] + 1))


def _looks_like_percent(scans: Sequence[Scan]) -> bool:
    transmittance = np.concatenate([scan.signal for scan in scans])
    return bool(np.mean(transmittance > 2) > 0.1)


def _pointing_up(signal: Array, kind: str, is_percent: bool) -> Array:
    if kind == "transmittance":
        return 1 - signal / (100 if is_percent else 1)
    if kind == "absorbance":
        return np.asarray(1 - 10 ** -np.maximum(signal, -10))
    return -signal if kind == "dips" else signal


def _signal_findings(scans: Sequence[Scan], column: str, kind: str) -> Iterator[Finding]:
    clipped = []
    missing = 0
    tallest = 0.0
    for scan in scans:
        known = np.flatnonzero(np.isfinite(scan.signal))
        if not len(known):
            continue
        values = scan.signal[known]
        missing += int(known[-1] - known[0] + 1 - len(known))
        tallest = max(tallest, float(np.percentile(values, 99.9)))
        if _is_clipped(-values if kind in ("dips", "transmittance") else values):
            clipped.append(scan.number)

    if missing:
        yield Finding("info", "samples_missing", f"{counted(missing, 'sample')} without a value were masked.")
    if clipped:
        message = (
            f"The lines of scan {listing(clipped)} have flat tops, so the detector was clipped. They may "
            "split."
        )
        yield Finding("warning", "clipped", message)
    if column == "absorbance" and kind == "peaks" and tallest > 1:
        message = (
            "An instrument blurs transmittance, so lines as strong as these should be turned into 1 − T."
        )
        yield Finding("warning", "strong_absorbance", message, fix={"signal_kind": "absorbance"})


def _is_clipped(values: Array) -> bool:
    """Far more samples at the top value than at the five below it, which rounding alone does not give."""
    at_top = values == values.max()
    if at_top.sum() < 5 or at_top.all():
        return False
    _, counts = np.unique(values[~at_top], return_counts=True)
    return bool(at_top.sum() > 4 * counts[-5:].max())
