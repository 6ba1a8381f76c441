"""A table of spectra, whichever way round it is."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.store.files import File
from spectrakit.core.wording import distinct, listing, quoted
from spectrakit.io.files.request import Request
from spectrakit.io.inputs.records import from_lists
from spectrakit.io.tables.columns.cells import is_number, to_number
from spectrakit.io.tables.columns.matching import Column, is_named, pick_column
from spectrakit.io.tables.columns.names import split_unit
from spectrakit.io.tables.columns.values import number_values, text_values
from spectrakit.io.tables.objects import read_object
from spectrakit.io.tables.sources import read_file
from spectrakit.io.tables.table import SourceColumn, Table
from spectrakit.numerics.arrays import Array
from spectrakit.units import SECONDS

#: Each axis's unit, and the headings that stand for it.
AXES = {
    "mz": ("u", ("mz", "m/e", "mass", "m", "amu")),
    "wavelength": ("nm", ("wavelength", "lambda", "nm", "wl")),
    "wavenumber": ("cm-1", ("wavenumber", "cm-1", "raman shift")),
    "channel": ("1", ("channel", "ch", "x", "index")),
}
TIMES, _NAMES = (
    ("time", "rt", "retention time", "t"),
    ("sample", "mixture", "name", "spectrum", "component", "compound"),
)
_SIGNALS = ("intensity", "abundance", "signal", "counts", "height", "y", "absorbance")
_NUMBERED = re.compile(r"([A-Za-z/]*)[ _=]?(-?\d+(?:[.,]\d+)?(?:e-?\d+)?)(?: ?(nm))?")


def is_wanted(heading: str) -> bool:
    names = (*TIMES, *_NAMES, *_SIGNALS, "scan", "run", *(name for _, own in AXES.values() for name in own))
    return is_named(heading, names)


def axis_called(name: str) -> str | None:
    return next((axis for axis, (_, names) in AXES.items() if is_named(name, names)), None)


def tables_in(source: object, request: Request) -> list[Table]:
    if isinstance(source, pd.DataFrame):
        return read_object(_with_names(source, request.label), request)
    if not isinstance(source, File):
        return read_object(source, request)
    tables = read_file(source, request)
    first = tables[0]
    if len(tables) > 1 or first.has_names or request.options.header is not None:
        return tables
    # Masses as headings look like a row of data, except that they rise.
    top = [to_number(str(each.cells[0]), first.decimal or ".") for each in first.columns[1:]]
    if (len(top) > 3 and None not in top and np.all(np.diff(np.array(top, float)) > 0)) or not first.columns[
        0
    ].cells[0]:
        options = request.options.model_copy(update={"header": int(first.rows[0])})
        return read_file(source, replace(request, options=options))
    return tables


def _with_names(frame: pd.DataFrame, label: str) -> pd.DataFrame:
    """Numbers as headings are masses or mixtures here, and not a lack of names."""
    if not frame.index.name and not isinstance(frame.index, pd.RangeIndex | pd.MultiIndex):
        is_numeric = pd.api.types.is_numeric_dtype(frame.index)
        if (
            is_numeric
            and all(map(is_number, map(str, frame.columns)))
            and not isinstance(frame.columns, pd.RangeIndex)
        ):
            if not axis_called(str(frame.columns.name)):
                raise _which_way(label, "Name the index")
            is_numeric = False
        frame = frame.rename_axis("mz" if is_numeric else "sample")
    elif (
        isinstance(frame.index, pd.RangeIndex)
        and isinstance(frame.columns, pd.RangeIndex)
        and not frame.index.name
    ):
        return frame.add_prefix("ch_")
    return frame.rename(columns=lambda name: f"{name}.0" if str(name).isdecimal() else str(name))


def _which_way(label: str, cure: str) -> InputError:
    return InputError(
        f"{label} has numbers down its side and along its top, and either could be m/z. {cure} 'mz', 'time' "
        "or 'sample'."
    )


def from_table(table: Table, findings: list[Finding]) -> xr.Dataset:
    choices, label = table.request.options.columns, table.request.label

    def column(key: str, names: Sequence[str]) -> SourceColumn | None:
        if key in choices:
            return None if (choice := choices[key]) is None else pick_column(table, choice)
        # A single letter further along is a mixture's name.
        found = (
            each
            for name in names
            for each in table.columns[: 1 if len(name) == 1 else None]
            if is_named(each.name, [name])
        )
        return next(found, None)

    def numbers(source: SourceColumn, allow_missing: bool = False) -> Array:
        values, remarks = number_values(
            table, source, Column(table.labels[source], allow_missing=allow_missing)
        )
        findings.extend(remarks)
        return values

    def seconds(source: SourceColumn) -> Array:
        unit = table.request.options.units.get("time") or source.unit or split_unit(source.name)[1] or "s"
        if unit not in SECONDS:
            raise InputError(f"{label}: the time is in {quoted(unit)}. Give it in s or min.")
        return numbers(source) * SECONDS[unit]

    def texts(source: SourceColumn) -> Any:
        return text_values(table, source, Column(table.labels[source], kind="text"))

    x = column("x", [name for _, names in AXES.values() for name in names])
    time, scan, run, named = (
        column("time", TIMES),
        column("scan", ["scan"]),
        column("run", ["run"]),
        column("sample", _NAMES),
    )
    corner = table.columns[0] if table.has_names and not table.columns[0].name else None
    if corner and not (x or named or time or scan):
        if not corner.is_mostly_numbers:
            named = corner
        elif corner.counts_rows(gaps=False):
            scan = corner
        elif all(is_number(each.name) for each in table.columns[1:]):
            raise _which_way(label, "Head the first column")
        else:
            x = corner
    rest = [each for each in table.columns if each not in (x, time, scan, run, named) and not each.is_blank]
    rest = [each for each in rest if each is not table.index or len(rest) == 1] if table.has_names else rest
    headings = {each: found for each in rest if (found := _NUMBERED.fullmatch(each.name))}
    stems = Counter(found[3] or found[1] for found in headings.values())
    stem = stems.most_common(1)[0][0] if stems else None
    # Beside a column of samples or times, one called mass is the sample's own.
    is_by_row = x is None or (x is not table.columns[0] and bool(time or named or scan))
    if is_by_row and stem is not None and stems[stem] > 1 and (not stem or axis_called(stem)):
        own = {each: found for each, found in headings.items() if (found[3] or found[1]) == stem}
        _left_out(table, [each for each in rest if each not in own], findings)
        about = ({"time": seconds(time)} if time else {}) | ({"run": texts(run)} if run else {})
        names = (
            texts(named) if named else numbers(scan).astype(np.int64) if scan else np.arange(len(table.rows))
        )
        places = np.array([float(found[2].replace(",", ".")) for found in own.values()])
        values = np.column_stack([numbers(each) for each in own])
        return dense(values, axis_called(stem) or "mz", places, names, about, label)

    if x is None and rest and rest[0].is_mostly_numbers:
        x = rest.pop(0)
        if abs(np.sign(np.diff(numbers(x))).sum()) < len(table.rows) - 1 and not (time or named or scan):
            raise InputError(
                f"{label} has no column called mz, and its first is not in order. Name the column of masses."
            )
        findings.append(
            Finding("info", "column_inferred", f"{label}: took {quoted(table.labels[x])} as m/z.")
        )
    _left_out(table, [each for each in rest if not each.is_mostly_numbers], findings)
    if x is None or not (rest := [each for each in rest if each.is_mostly_numbers]):
        raise InputError(
            f"{label} needs a column of m/z and one for each spectrum, or a row for each with headings like "
            "mz_57. A chromatogram alone, such as the TIC, holds no spectra."
        )
    axis, places = axis_called(x.name) or "mz", numbers(x)
    if (owner := time or named or scan) and (len(rest) <= 2 or column("y", _SIGNALS)):
        y = column("y", _SIGNALS) or rest[0]
        keys, values = seconds(owner) if owner is time else texts(owner), numbers(y)
        order = pd.factorize(keys)[0]
        parts = np.split(np.argsort(order, kind="stable"), np.cumsum(np.bincount(order))[:-1])
        lists = [("" if owner is time else str(keys[at[0]]), axis, places[at], values[at]) for at in parts]
        times = np.array([keys[at[0]] if owner is time else np.nan for at in parts])
        return from_lists(lists, label, np.arange(len(parts), dtype=float) if owner is scan else times)
    values = np.array([numbers(each, allow_missing=True) for each in rest])
    if blank := int(np.isnan(values).sum()):
        findings.append(
            Finding(
                "warning", "blanks_are_zero", f"{label}: took {blank} blank cells as no peak, which is 0."
            )
        )
    names = np.array([re.sub(r"^(\d+)\.0$", r"\1", table.labels[each]) for each in rest])
    return dense(np.nan_to_num(values), axis, places, names, {}, label)


def _left_out(table: Table, columns: list[SourceColumn], findings: list[Finding]) -> None:
    if columns:
        names = listing((quoted(table.labels[each]) for each in columns), 5)
        findings.append(Finding("info", "columns_left_out", f"{table.request.label}: left out {names}."))


def dense(values: Array, axis: str, places: Any, names: Any, about: dict[str, Any], label: str) -> xr.Dataset:
    places, names = np.array(places, float), np.array(names)
    names = names.astype(np.int64) if names.dtype.kind in "iu" else np.array(names.tolist()).astype(str)
    if not values.size:
        raise InputError(f"{label} is empty.")
    for row, column in np.argwhere(~np.isfinite(values))[:1] if not np.isfinite(values.sum()) else ():
        raise InputError(
            f"{label}: sample {quoted(names[row].item())} has {values[row, column]} at {axis} "
            f"{places[column]:g}. "
            "Every value must be finite; give 0 for no peak."
        )
    order = np.argsort(places, kind="stable")
    if not np.isfinite(places).all() or len(repeats := places[order][1:][np.diff(places[order]) == 0]):
        problem = (
            f"lists {axis} {repeats[0]:g} twice"
            if np.isfinite(places).all()
            else f"has an {axis} that is no number"
        )
        raise InputError(f"{label} {problem}. Give each once.")
    if len(set(names.tolist())) < len(names):
        names = np.arange(len(names)) if names.dtype.kind == "i" else np.array(distinct(names.tolist()))
    coordinates = {name: ("sample", np.array(each)) for name, each in about.items()}
    values = values if np.all(np.diff(order) == 1) else values[:, order]
    return xr.Dataset(
        {"signal": (("sample", axis), np.ascontiguousarray(values))},
        coordinates | {"sample": names, axis: places[order]},
    )
