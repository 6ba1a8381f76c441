"""Tables of finished samples, with a mean and its scatter: Agilent's batch table and Thermo Element's ASC.

In both, a heading stands over a *block* of columns, whose own headings say which is the mean and which its
scatter. Agilent has a block for each isotope, and Element one for each sample::

                  24 Mg [ He ]                             Sample 1
    Sample Name   CPS    CPS RSD              Isotope      Intensity AVG   Intensity RSD
    Blank         120    4.1                  Mg24(LR)     120             4.1
"""

import re
from collections.abc import Sequence
from itertools import pairwise

from spectrakit.io.icpms.grid import Grid
from spectrakit.io.icpms.labels import Channel, channel_named
from spectrakit.io.icpms.series import AGILENT_BATCH_TABLE, Export, Series
from spectrakit.io.tables.columns.names import name_key
from spectrakit.io.tables.text.rows import Row
from spectrakit.numerics.arrays import Array

_MEAN = re.compile(r"(intensity|cps|counts?)(avg|average|mean)?(cps)?|(avg|average|mean)(intensity|cps)")
_RELATIVE_DEVIATION = re.compile(r"(intensity|cps|counts?)?rsd")
_STANDARD_DEVIATION = re.compile(r"(intensity|cps|counts?)?(sd|std|stddev|stdev)(cps)?")
#: Names of the rows in which an ASC file describes its samples, but does not name them.
_DESCRIPTIONS = re.compile(r"(?i)date|time|method|operator|type|file|dilution|amount|volume")


def read_agilent(grid: Grid) -> Export | None:
    """A row for each sample, or None if the grid is no batch table."""
    header = _agilent_header(grid)
    if header is None:
        return None
    isotope_row, heading_row = header
    keys = _keys(heading_row)
    channels = []
    blocks = []
    mean_places = []
    for block, channel in _isotope_blocks(isotope_row, len(keys)).items():
        mean_place = _first_place(_MEAN, keys, block)
        if mean_place is not None:
            channels.append(channel)
            blocks.append(block)
            mean_places.append(mean_place)
    if not channels:
        raise grid.error(
            "this batch table has no CPS columns. Export it with them; concentrations cannot be decomposed."
        )
    below_header = grid.rows[grid.rows.index(heading_row) + 1 :]
    rows = [row for row in below_header if any(map(row.cell, mean_places))]
    if not rows:
        raise grid.error("this batch table has no samples.")

    means = grid.numbers(rows, mean_places, [channel.label for channel in channels])
    variances = _variances(grid, rows, keys, blocks, means)
    name_place = keys.index("samplename")
    kind_place = keys.index("type") if "type" in keys else len(keys)
    series = [
        Series(
            name=row.cell(name_place),
            values=means[[sample]],
            variance=None if variances is None else variances[[sample]],
            kind=row.cell(kind_place),
        )
        for sample, row in enumerate(rows)
    ]
    unit = "counts" if all(keys[place].startswith("count") for place in mean_places) else "cps"
    return Export(AGILENT_BATCH_TABLE, channels, series, unit)


def _agilent_header(grid: Grid) -> tuple[Row, Row] | None:
    """A row that names isotopes, and the next, which has "Sample Name" and names none."""
    for upper, lower in pairwise(grid.head):
        names_isotopes = any(map(channel_named, upper.filled))
        if names_isotopes and "samplename" in _keys(lower) and not any(map(channel_named, lower.filled)):
            return upper, lower
    return None


def _isotope_blocks(row: Row, width: int) -> dict[range, Channel]:
    """The columns under each isotope, which reach to the next cell that is filled."""
    starts = [place for place, cell in enumerate(row.cells) if cell]
    channels = {}
    for block in _blocks(starts, width):
        if channel := channel_named(row.cells[block.start]):
            channels[block] = channel
    return channels


def read_element(grid: Grid) -> Export | None:
    """A row for each isotope, or None if the grid is no ASC file."""
    rows = [row for row in grid.rows if channel_named(row.cell(0))]
    if not rows:
        return None
    above = grid.rows[: grid.rows.index(rows[0])]
    heading_row = next((row for row in above if _mean_places(row)), None)
    if heading_row is None:
        return None
    keys = _keys(heading_row)
    if "mz" in keys or "mass" in keys:
        return None
    mean_places = _mean_places(heading_row)
    names = _element_sample_names(above[: above.index(heading_row)], mean_places)
    means = grid.numbers(rows, mean_places, names)
    variances = _variances(grid, rows, keys, _blocks(mean_places, len(keys)), means)
    series = [
        Series(name, means.T[[sample]], variance=None if variances is None else variances.T[[sample]])
        for sample, name in enumerate(names)
    ]
    channels = list(filter(None, (channel_named(row.cell(0)) for row in rows)))
    unit = "counts" if keys[mean_places[0]].startswith("count") else "cps"
    return Export("Element ASC", channels, series, unit)


def _mean_places(row: Row) -> list[int]:
    """The columns that this row heads as means. The first is never one, since it holds the isotopes."""
    return [place for place, key in enumerate(_keys(row)) if place > 0 and _MEAN.fullmatch(key)]


def _element_sample_names(rows_above: list[Row], mean_places: list[int]) -> list[str]:
    """From a row that is labelled as the samples', or else from one not labelled as something else."""
    rows = [row for row in rows_above if row.width > 1]
    candidates = [row for row in rows if _labels_sample_names(row.cell(0))]
    if not candidates:
        candidates = [row for row in rows if not _DESCRIPTIONS.search(row.cell(0))]
    # A sample's name stands over the first column of its block, which need not be the mean.
    for row in candidates:
        names = [cell for cell in row.cells[1:] if cell]
        if len(names) == len(mean_places):
            return names
    return [candidates[0].cell(place) if candidates else "" for place in mean_places]


def _labels_sample_names(label: str) -> bool:
    return "sample" in label.casefold() and "type" not in label.casefold()


def _keys(row: Row) -> list[str]:
    return [name_key(cell) for cell in row.cells]


def _blocks(starts: list[int], width: int) -> list[range]:
    return [range(start, stop) for start, stop in pairwise([*starts, width])]


def _first_place(heading: re.Pattern[str], keys: list[str], block: range) -> int | None:
    return next((place for place in block if place < len(keys) and heading.fullmatch(keys[place])), None)


def _variances(
    grid: Grid, rows: Sequence[Row], keys: list[str], blocks: list[range], means: Array
) -> Array | None:
    """(RSD × mean / 100)², or else SD², with the shape (rows, blocks). None unless every block gives it.

    It is the variance of one replicate, since the exports do not say how many there were.
    """

    def in_every_block(heading: re.Pattern[str]) -> Array | None:
        first_places = [_first_place(heading, keys, block) for block in blocks]
        places = [place for place in first_places if place is not None]
        if len(places) < len(blocks):
            return None
        return grid.numbers(rows, places, [keys[place] for place in places])

    percent = in_every_block(_RELATIVE_DEVIATION)
    if percent is not None:
        return (percent * means / 100) ** 2
    deviation = in_every_block(_STANDARD_DEVIATION)
    return None if deviation is None else deviation**2
