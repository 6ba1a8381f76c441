"""Qtegra's table of sweeps, in which the samples are columns or rows."""

from collections import defaultdict

import numpy as np

from spectrakit.io.icpms.grid import Grid
from spectrakit.io.icpms.labels import channel_named, nameless
from spectrakit.io.icpms.series import Export, Series

_MARK = "MainRuns"


def read(grid: Grid) -> Export | None:
    head = grid.head
    if len(head) > 4 and _MARK in head[0].cells[1:]:
        places = [at for at, cell in enumerate(head[0].cells) if cell == _MARK]
        keys = [(head[1].cell(at), head[2].cell(at), head[3].cell(at)) for at in places]
        wanted = [at for at, key in enumerate(keys) if _is_wanted(key[2])]
        names = [row.cell(0) for row in grid.rows[4:]]
        values = grid.numbers(grid.rows[4:], [places[at] for at in wanted], [keys[at][1] for at in wanted])
        keys = [keys[at] for at in wanted]
    elif any(row.cell(0) == _MARK for row in head):
        rows = [row for row in grid.rows if row.cell(0) == _MARK and _is_wanted(row.cell(3))]
        keys = [(row.cell(1), row.cell(2), row.cell(3)) for row in rows]
        names = head[0].cells[4 : head[0].width]
        values = grid.numbers(rows, range(4, 4 + len(names)), names).T
    else:
        return None

    places_of: dict[str, dict[tuple[str, str], int]] = defaultdict(dict)
    for at, (sweep, isotope, channel) in enumerate(keys):
        places_of[channel][sweep, isotope] = at
    if not (rates := places_of["Y"] or places_of["Counter"]) or not names:
        raise grid.error("this Qtegra table has no channel Y or Counter. Export it with one.")
    sweeps, isotopes = (list(dict.fromkeys(each)) for each in zip(*rates, strict=True))
    if not all(map(str.isdecimal, sweeps)):
        raise grid.error("the sweeps of this Qtegra table are not numbered.")
    sweeps.sort(key=int)
    padded = np.column_stack([values, np.full(len(values), np.nan)])
    signal = padded[:, [[rates.get((sweep, isotope), -1) for isotope in isotopes] for sweep in sweeps]]
    times = padded[:, [places_of["Time"].get((sweep, isotopes[0]), -1) for sweep in sweeps]]
    series = []
    for name, own, time in zip(names, signal, times, strict=True):
        kept = np.isfinite(own).any(axis=1)
        # Without the channel Time, a sweep counts as a second.
        time = time if np.isfinite(time[kept]).all() else np.arange(len(sweeps), dtype=float)
        series.append(Series(name, own[kept], time[kept]))
    return Export("Qtegra table", [channel_named(each) or nameless(each) for each in isotopes], series, "cps")


def _is_wanted(channel: str) -> bool:
    return channel in ("Y", "Counter", "Time")
