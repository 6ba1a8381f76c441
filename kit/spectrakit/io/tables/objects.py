"""Read tables from objects in memory."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from spectrakit.core.errors import InputError
from spectrakit.core.wording import listing, quoted
from spectrakit.io.files.limits import check_size
from spectrakit.io.files.request import Request
from spectrakit.io.tables.columns.cells import StoredNumber, is_number, is_text, tidy
from spectrakit.io.tables.layout.sorting import no_rows
from spectrakit.io.tables.table import SourceColumn, Table

_SEQUENCES = (list, tuple, range, np.ndarray, pd.Series, pd.Index, pd.api.extensions.ExtensionArray)


class Flag(str):
    """The text of a boolean, which is what YAML makes of the formula ``NO``."""

    __slots__ = ()


def read_object(source: object, request: Request) -> list[Table]:
    """The table in `source`, or one for each dimension of a Dataset."""
    if isinstance(source, xr.DataArray) and source.ndim == 2:
        source = source.to_pandas()
    if isinstance(source, xr.DataArray | xr.Dataset):
        return _from_xarray(source, request)
    if isinstance(source, pd.Series) and source.name is None and source.index.dtype.kind == "f":
        # Values over fractional labels are a spectrum, so the labels are data and come first.
        source = source.reset_index().set_axis([0, 1], axis="columns")
    if isinstance(source, pd.Series):
        source = source.to_frame(name="" if source.name is None else source.name)
    if isinstance(source, pd.DataFrame):
        return [_from_frame(source, request)]
    if isinstance(source, Mapping):
        return [_table([_column(name, values, request) for name, values in source.items()], request)]
    if isinstance(source, _SEQUENCES) and getattr(source, "ndim", 1) in (1, 2):
        return [_table(_from_sequence(source, request), request)]
    raise InputError(
        f"{request.label} must be a table: a file's path, an upload, a DataFrame, a dict of columns or an "
        f"array of one or two dimensions. It is {quoted(source)}."
    )


def _from_frame(frame: pd.DataFrame, request: Request) -> Table:
    check_size(request.label, rows=frame.shape[0], columns=frame.shape[1])
    is_numbered = all(re.fullmatch(r"(column )?\d+", str(name)) for name in frame.columns)
    columns = [_column("" if is_numbered else name, values, request) for name, values in frame.items()]
    # The index comes last, so that a column's number is the one that `iloc` takes.
    levels = [
        _column(name, frame.index.get_level_values(level), request)
        for level, name in enumerate(frame.index.names)
        if name is not None and name not in frame.columns
    ]
    is_counter = len(levels) == 1 and frame.index.dtype.kind in "iu"
    index = levels[0] if is_counter else next((each for each in columns if each.name == "Unnamed: 0"), None)
    return _table(columns + levels, request, index)


def _from_xarray(source: xr.DataArray | xr.Dataset, request: Request) -> list[Table]:
    if isinstance(source, xr.DataArray):
        variables = {**source.coords.variables, source.name or "": source.variable}
    else:
        variables = dict(source.variables)
    tables = []
    for dimension, size in source.sizes.items():
        along = {name: variable for name, variable in variables.items() if variable.dims == (dimension,)}
        if along and size and (isinstance(source, xr.Dataset) or source.ndim == 1):
            check_size(request.label, rows=size)
            columns = {name: _column(name, variable, request) for name, variable in along.items()}
            is_counter = len(along) > 1 and dimension in along and along[dimension].dtype.kind in "iu"
            index = columns[dimension] if is_counter else None
            tables.append(_table(list(columns.values()), request, index, part=str(dimension)))
    if not tables:
        raise InputError(
            f"{request.label} has no values along a single dimension; its sizes are {dict(source.sizes)}. "
            "Select one table from it with .sel or .isel."
        )
    return tables


def _from_sequence(items: Any, request: Request) -> list[SourceColumn]:
    check_size(request.label, rows=len(items))
    if isinstance(items, np.ndarray) and items.dtype.names:
        return [_column(name, items[name], request) for name in items.dtype.names]
    if isinstance(items, np.ndarray) and items.ndim == 2 and items.dtype.kind in "fiu":
        check_size(request.label, rows=items.shape[0], columns=items.shape[1])
        return [_column("", values, request) for values in items.T]
    if len(items) and all(isinstance(item, Mapping) for item in items):
        keys = dict.fromkeys(key for item in items for key in item)
        check_size(request.label, rows=len(items), columns=len(keys))
        return [_column(key, [item.get(key) for item in items], request) for key in keys]
    if len(items) and all(isinstance(item, _SEQUENCES) for item in items):
        return _from_rows(items, request)
    return [_column("", items, request)]


def _from_rows(rows: Sequence[Any], request: Request) -> list[SourceColumn]:
    width = len(rows[0])
    check_size(request.label, rows=len(rows), columns=width)
    if uneven := [at for at, row in enumerate(rows) if len(row) != width]:
        raise InputError(
            f"{request.locate(uneven)}: the number of values differs from the {width} of row 0. "
            "Write None for a missing value."
        )
    names = getattr(rows[0], "_fields", [""] * width)
    has_numbers = len(rows) > 1 and any(is_number(_cell(value)) for value in rows[1])
    if has_numbers and all(isinstance(value, str) and is_text(value) for value in rows[0]):
        names, rows = rows[0], rows[1:]
    by_column = zip(*rows, strict=True)
    return [_column(name, values, request) for name, values in zip(names, by_column, strict=True)]


def _column(name: object, values: Any, request: Request) -> SourceColumn:
    label = " ".join(map(str, name)) if isinstance(name, tuple) else str(name)
    unit = (
        getattr(values, "attrs", {}).get("units") if isinstance(values, xr.DataArray | xr.Variable) else None
    )
    if isinstance(values, Mapping) and set(values) == {"values", "units"}:
        values, unit = values["values"], values["units"]
    if isinstance(values, xr.DataArray | xr.Variable):
        values = values.values
    if not isinstance(values, _SEQUENCES) or getattr(values, "ndim", 1) != 1:
        what = f"the column {quoted(label)}" if label else "a column"
        raise InputError(
            f"{request.label}: {what} must be a list or an array of one dimension. It is {quoted(values)}."
        )
    check_size(request.label, rows=len(values))
    return SourceColumn(tidy(label), _cells(values), str(unit) if unit else None)


def _cells(values: Any) -> Any:
    dtype = getattr(values, "dtype", None)
    if isinstance(dtype, np.dtype) and dtype.kind in "fiu":
        if isinstance(values, np.ma.MaskedArray):
            return np.where(np.ma.getmaskarray(values), np.nan, np.asarray(values, dtype=np.float64))
        return np.array(values, dtype=np.float64)
    items: Iterable[object] = values.tolist() if isinstance(values, pd.Series | pd.Index) else values
    return [_cell(value) for value in items]


def _cell(value: object) -> str:
    if isinstance(value, bytes):
        value = value.decode("utf-8", "replace")
    if isinstance(value, str):
        return tidy(value)
    if isinstance(value, bool | np.bool_):
        return Flag(value)
    if isinstance(value, float | np.floating):
        return "" if np.isnan(value) else StoredNumber(repr(float(value)))
    if isinstance(value, int | np.integer) and not isinstance(value, np.timedelta64):
        return StoredNumber(value) if abs(int(value)) < 10**400 else StoredNumber("inf")
    if value is None or value is pd.NA or value is pd.NaT or value is np.ma.masked:
        return ""
    return str(value)


def _table(
    columns: Sequence[SourceColumn], request: Request, index: SourceColumn | None = None, part: str = ""
) -> Table:
    lengths = {len(column.cells) for column in columns}
    if len(lengths) > 1:
        sizes = listing(f"{quoted(column.name)} has {len(column.cells)}" for column in columns)
        raise InputError(f"{request.label}: the columns must have the same number of values, but {sizes}.")
    if not any(lengths):
        raise no_rows(request)
    return Table(request, tuple(columns), np.arange(lengths.pop(), dtype=np.int64), index, part=part)
