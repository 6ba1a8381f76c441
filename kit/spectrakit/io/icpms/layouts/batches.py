"""Tables of finished samples, with a mean and its scatter: Agilent's batch table and Thermo Element's ASC."""

import re
from collections.abc import Sequence
from itertools import pairwise

from spectrakit.io.icpms.grid import Grid
from spectrakit.io.icpms.labels import channel_named
from spectrakit.io.icpms.series import AGILENT_BATCH_TABLE, Export, Series
from spectrakit.io.tables.columns.names import name_key
from spectrakit.io.tables.text.rows import Row
from spectrakit.numerics.arrays import Array

_MEAN = re.compile(r"(intensity|cps|counts?)(avg|average|mean)?(cps)?|(avg|average|mean)(intensity|cps)")
_SPREADS = {
    "relative": re.compile(r"(intensity|cps|counts?)?rsd"),
    "absolute": re.compile(r"(intensity|cps|counts?)?(sd|std|stddev|stdev)(cps)?"),
}
#: Names of the rows in which an ASC file describes its samples.
_NO_NAMES = re.compile(r"(?i)date|time|method|operator|type|file|dilution|amount|volume")


def read_agilent(grid: Grid) -> Export | None:
    for first, second in pairwise(grid.head):
        keys = [name_key(cell) for cell in second.cells]
        starts = [place for place, cell in enumerate(first.cells) if cell]
        groups = {
            range(start, stop): channel
            for start, stop in zip(starts, [*starts[1:], len(keys)], strict=False)
            if (channel := channel_named(first.cells[start]))
        }
        if groups and "samplename" in keys and not any(map(channel_named, second.filled)):
            break
    else:
        return None
    if not (found := {block: place for block in groups if (place := _first(_MEAN, keys, block)) is not None}):
        raise grid.error(
            "this batch table has no CPS columns. Export it with them; concentrations cannot be decomposed."
        )
    name, kind = keys.index("samplename"), keys.index("type") if "type" in keys else len(keys)
    rows = [
        row
        for row in grid.rows[grid.rows.index(second) + 1 :]
        if any(row.cell(place) for place in found.values())
    ]
    if not rows:
        raise grid.error("this batch table has no samples.")
    channels = [groups[block] for block in found]
    values = grid.numbers(rows, list(found.values()), [each.label for each in channels])
    variance = _variances(grid, rows, keys, list(found), values)
    series = [
        Series(
            row.cell(name),
            values[[at]],
            variance=None if variance is None else variance[[at]],
            kind=row.cell(kind),
        )
        for at, row in enumerate(rows)
    ]
    unit = "counts" if all(keys[place].startswith("count") for place in found.values()) else "cps"
    return Export(AGILENT_BATCH_TABLE, channels, series, unit)


def read_element(grid: Grid) -> Export | None:
    rows = [row for row in grid.rows if channel_named(row.cell(0))]
    above = grid.rows[: grid.rows.index(rows[0])] if rows else []
    headings = [row for row in above if any(_MEAN.fullmatch(name_key(cell)) for cell in row.cells[1:])]
    if not headings or any(name_key(cell) in ("mz", "mass") for cell in headings[0].cells):
        return None
    keys = [name_key(cell) for cell in headings[0].cells]
    places = [at for at in range(1, len(keys)) if _MEAN.fullmatch(keys[at])]
    blocks = [range(start, stop) for start, stop in zip(places, [*places[1:], len(keys)], strict=True)]
    titles = [row for row in above[: above.index(headings[0])] if row.width > 1]
    titles = [
        row for row in titles if "sample" in row.cell(0).casefold() and "type" not in row.cell(0).casefold()
    ] or [row for row in titles if not _NO_NAMES.search(row.cell(0))]
    # A sample's name stands over the first column of its block, which need not be the mean.
    given = [[cell for cell in row.cells[1:] if cell] for row in titles]
    names = next((each for each in given if len(each) == len(places)), None)
    names = names or [titles[0].cell(at) if titles else "" for at in places]
    values = grid.numbers(rows, places, names)
    variance = _variances(grid, rows, keys, blocks, values)
    series = [
        Series(name, values.T[[at]], variance=None if variance is None else variance.T[[at]])
        for at, name in enumerate(names)
    ]
    channels = [channel for row in rows if (channel := channel_named(row.cell(0)))]
    return Export("Element ASC", channels, series, "counts" if keys[places[0]].startswith("count") else "cps")


def _first(pattern: re.Pattern[str], keys: list[str], block: range) -> int | None:
    return next((at for at in block if at < len(keys) and pattern.fullmatch(keys[at])), None)


def _variances(
    grid: Grid, rows: Sequence[Row], keys: list[str], blocks: list[range], means: Array
) -> Array | None:
    """That of one replicate, since the exports do not say how many there were."""
    for kind, pattern in _SPREADS.items():
        places = [place for block in blocks if (place := _first(pattern, keys, block)) is not None]
        if len(places) == len(blocks):
            spread = grid.numbers(rows, places, [keys[at] for at in places])
            return (spread * means / 100 if kind == "relative" else spread) ** 2
    return None
