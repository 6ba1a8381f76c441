"""Put a scan's rows in order, one for every sample."""

from dataclasses import replace

import numpy as np

from spectrakit.analyses.scans.methods.scan import Scan
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.inputs import InputData
from spectrakit.io.files.limits import MAX_ROWS
from spectrakit.numerics.arrays import Array, Indices


def in_order(scan: Scan, table: InputData, rows: Indices) -> tuple[Scan, list[Finding]]:
    """The scan sorted by x, with NaN for the samples that are missing between its `rows` of the `table`."""
    if len(scan.x) < 2:
        return scan, []
    order = np.argsort(scan.x, kind="stable")
    x = scan.x[order]

    repeats = np.flatnonzero(np.diff(x) == 0)
    if len(repeats):
        if x[0] == x[-1] or not np.array_equal(x, scan.x):
            first = repeats[0]
            raise InputError(
                f"{table.locate(rows[order[first : first + 2]])}: {x[first]:.10g} is repeated within a "
                "scan. Name each row's scan in a scan column."
            )
        message = f"{table.label} repeats values of its axis, so its rows were taken as evenly spaced."
        evenly_spaced = replace(scan, x=np.linspace(x[0], x[-1], len(x)))
        return evenly_spaced, [Finding("warning", "axlabels_rowss", message)]

    x = _without_rounding(x)
    places = _sample_numbers(x)
    if places[-1] > 10 * len(x):
        raise InputError(f"{table.label}: {scan} has gaps that are far longer than its data. Split it there.")

    def with_gaps(values: Array) -> Array:
        full = np.full(places[-1] + 1, np.nan)
        full[places] = values[order]
        return full

    ordered = replace(
        scan,
        x=np.interp(np.arange(places[-1] + 1), places, x),
        signal=with_gaps(scan.signal),
        fringe=None if scan.fringe is None else with_gaps(scan.fringe),
    )
    return ordered, []


def _without_rounding(x: Array) -> Array:
    """An even axis, if `x` is one saved with few digits. Rounding jumps, and a real bend does not."""
    even = np.linspace(x[0], x[-1], len(x))
    deviation = x - even
    allowed = min(0.45 * (even[1] - even[0]), 3 * np.abs(np.diff(deviation)).max())
    return even if np.abs(deviation).max() < allowed else x


def _sample_numbers(x: Array) -> Indices:
    """Each row's sample, from 0. On an axis that is otherwise even, a long step skips samples."""
    steps = np.diff(x) / np.median(np.diff(x))
    is_mostly_even = np.mean(np.abs(steps - 1) < 0.3) > 0.9
    is_gap = (steps > 1.75) & is_mostly_even
    whole_steps = np.where(is_gap, np.round(np.minimum(steps, 2 * MAX_ROWS)), 1)
    return np.asarray(np.r_[0, np.cumsum(whole_steps)], np.intp)


def separate_channels(scan: Scan) -> Scan:
    """Split one column that alternates between signal and fringes, the signal first."""
    end = len(scan.x) // 2 * 2
    # Each fringe value was taken half a sample after the signal's.
    after = scan.signal[1:end:2]
    before = np.r_[after[:1], after[:-1]]
    return replace(scan, x=scan.x[:end:2], signal=scan.signal[:end:2], fringe=(after + before) / 2)
