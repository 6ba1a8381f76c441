"""Read tables from objects in memory: pandas, xarray, dicts, arrays and lists."""

import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from spectrakit.core.errors import InputError
from spectrakit.core.wording import listing, quoted
from spectrakit.io.files.limits import check_size
from spectrakit.io.files.request import Request
from spectrakit.io.tables.columns.cells import StoredNumber, is_number, is_text, tidy
from spectrakit.io.tables.table import SourceColumn, Table, no_rows_error
from spectrakit.numerics.arrays import Array

_SEQUENCES = (list, tuple, range, np.ndarray, pd.Series, pd.Index, pd.api.extensions.ExtensionArray)
# numpy's letters for signed and unsigned integers, and for those and floats.
_INTEGER_KINDS = "iu"
_NUMBER_KINDS = "fiu"
# What pandas and `read_table` call columns that have no names: 0, 1… and "column 0", "column 1"….
_COLUMN_NUMBER = re.compile(r"(column )?\d+")
# Python refuses to write out integers of thousands of digits. As a float, this one is infinite already.
_INFINITE_INTEGER = 10**400


class Flag(str):
    """The text of a boolean, which is what YAML makes of the formula ``NO``."""

    __slots__ = ()


def read_object(source: object, request: Request) -> list[Table]:
    """The table in `source`, or one for each dimension of a Dataset."""
    if isinstance(source, xr.DataArray) and source.ndim == 2:
        source = source.to_pandas()
    if isinstance(source, xr.DataArray | xr.Dataset):
        return _tables_of_xarray(source, request)
    if isinstance(source, pd.Series):
        source = _series_as_frame(source)
    if isinstance(source, pd.DataFrame):
        return [_table_of_frame(source, request)]
    if isinstance(source, Mapping):
        columns = [_column(name, values, request) for name, values in source.items()]
        return [_table(columns, request)]
    if isinstance(source, _SEQUENCES) and getattr(source, "ndim", 1) in (1, 2):
        return [_table(_columns_of_sequence(source, request), request)]
    raise InputError(
        f"{request.label} must be a table: a file's path, an upload, a DataFrame, a dict of columns or an "
        f"array of one or two dimensions. It is {quoted(source)}."
    )


def _series_as_frame(series: "pd.Series[Any]") -> pd.DataFrame:
    if series.name is not None:
        return series.to_frame(name=series.name)
    if series.index.dtype.kind == "f":
        # Values over fractional labels are a spectrum, so the labels are data and come first.
        return series.reset_index().set_axis([0, 1], axis="columns")
    return series.to_frame(name="")


def _table_of_frame(frame: pd.DataFrame, request: Request) -> Table:
    """The frame's columns, and then each named level of its index.

    The levels come last, so that a column's number is the one that `iloc` takes. A single level of integers
    is taken to number the rows, and so is the ``Unnamed: 0`` that `pandas.read_csv` makes of a saved index.
    """
    check_size(request.label, rows=frame.shape[0], columns=frame.shape[1])
    is_nameless = all(_COLUMN_NUMBER.fullmatch(str(name)) for name in frame.columns)
    columns = [_column("" if is_nameless else name, values, request) for name, values in frame.items()]
    levels = []
    for level, name in enumerate(frame.index.names):
        if name is not None and name not in frame.columns:
            levels.append(_column(name, frame.index.get_level_values(level), request))

    index: SourceColumn | None
    if len(levels) == 1 and frame.index.dtype.kind in _INTEGER_KINDS:
        index = levels[0]
    else:
        index = next((column for column in columns if column.name == "Unnamed: 0"), None)
    return _table(columns + levels, request, index=index)


def _tables_of_xarray(source: xr.DataArray | xr.Dataset, request: Request) -> list[Table]:
    """A table for each dimension, of the variables and coordinates that lie along it alone."""
    variables: dict[Hashable, xr.Variable] = {}
    if isinstance(source, xr.Dataset):
        variables = dict(source.variables)
    elif source.ndim == 1:
        variables = {**source.coords.variables, source.name or "": source.variable}

    tables = []
    for dimension, size in source.sizes.items():
        along = {name: variable for name, variable in variables.items() if variable.dims == (dimension,)}
        if not along or size == 0:
            continue
        check_size(request.label, rows=size)
        columns = {name: _column(name, variable, request) for name, variable in along.items()}
        has_integer_coordinate = dimension in along and along[dimension].dtype.kind in _INTEGER_KINDS
        index = columns[dimension] if has_integer_coordinate and len(along) > 1 else None
        tables.append(_table(list(columns.values()), request, index=index, part=str(dimension)))
    if not tables:
        raise InputError(
            f"{request.label} has no values along a single dimension; its sizes are {dict(source.sizes)}. "
            "Select one table from it with .sel or .isel."
        )
    return tables


def _columns_of_sequence(items: Any, request: Request) -> list[SourceColumn]:
    """The columns of a structured array, a matrix, a list of dicts or a list of rows; or else just one."""
    check_size(request.label, rows=len(items))
    if isinstance(items, np.ndarray) and items.dtype.names:
        return [_column(name, items[name], request) for name in items.dtype.names]
    if isinstance(items, np.ndarray) and items.ndim == 2 and items.dtype.kind in _NUMBER_KINDS:
        check_size(request.label, rows=items.shape[0], columns=items.shape[1])
        return [_column("", values, request) for values in items.T]
    if len(items) and all(isinstance(item, Mapping) for item in items):
        return _columns_of_dicts(items, request)
    if len(items) and all(isinstance(item, _SEQUENCES) for item in items):
        return _columns_of_rows(items, request)
    return [_column("", items, request)]


def _columns_of_dicts(rows: Sequence[Mapping[Any, Any]], request: Request) -> list[SourceColumn]:
    """A column for each key that any row has. It is blank in the rows that lack the key."""
    names = dict.fromkeys(name for row in rows for name in row)
    check_size(request.label, rows=len(rows), columns=len(names))
    columns = []
    for name in names:
        values = [row.get(name) for row in rows]
        columns.append(_column(name, values, request))
    return columns


def _columns_of_rows(rows: Sequence[Any], request: Request) -> list[SourceColumn]:
    """The columns of rows of equal length.

    The names are those of a first row of text above a row with a number, as in ``[["mz"], [69.0]]``, or
    else the fields of named tuples.
    """
    width = len(rows[0])
    check_size(request.label, rows=len(rows), columns=width)
    if uneven := [at for at, row in enumerate(rows) if len(row) != width]:
        raise InputError(
            f"{request.locate(uneven)}: the number of values differs from the {width} of row 0. "
            "Write None for a missing value."
        )
    first_is_text = all(isinstance(value, str) and is_text(value) for value in rows[0])
    second_has_number = len(rows) > 1 and any(is_number(_cell_text(value)) for value in rows[1])
    if first_is_text and second_has_number:
        names = rows[0]
        rows = rows[1:]
    else:
        names = getattr(rows[0], "_fields", [""] * width)
    values_by_column = zip(*rows, strict=True)
    return [_column(name, values, request) for name, values in zip(names, values_by_column, strict=True)]


def _column(name: object, values: Any, request: Request) -> SourceColumn:
    """One column. Its unit comes from xarray's attributes, or from ``{"values": […], "units": "mm"}``."""
    # A tuple is a name of several levels, from pandas.
    label = " ".join(map(str, name)) if isinstance(name, tuple) else str(name)
    unit = None
    if isinstance(values, xr.DataArray | xr.Variable):
        unit = values.attrs.get("units")
    elif isinstance(values, Mapping) and set(values) == {"values", "units"}:
        unit = values["units"]
        values = values["values"]
    if isinstance(values, xr.DataArray | xr.Variable):
        values = values.values

    if not isinstance(values, _SEQUENCES) or getattr(values, "ndim", 1) != 1:
        what = f"the column {quoted(label)}" if label else "a column"
        raise InputError(
            f"{request.label}: {what} must be a list or an array of one dimension. It is {quoted(values)}."
        )
    check_size(request.label, rows=len(values))
    return SourceColumn(name=tidy(label), cells=_cells(values), unit=str(unit) if unit else None)


def _cells(values: Any) -> Array | list[str]:
    """A copy of an array of numbers, with NaN where it is masked. Anything else becomes cells of text."""
    dtype = getattr(values, "dtype", None)
    if isinstance(dtype, np.dtype) and dtype.kind in _NUMBER_KINDS:
        if isinstance(values, np.ma.MaskedArray):
            return np.where(np.ma.getmaskarray(values), np.nan, np.asarray(values, dtype=np.float64))
        return np.array(values, dtype=np.float64)
    items: Iterable[object] = values.tolist() if isinstance(values, pd.Series | pd.Index) else values
    return [_cell_text(value) for value in items]


def _cell_text(value: object) -> str:
    """A value as a file would hold it. Every kind of missing value is blank."""
    if isinstance(value, bytes):
        value = value.decode("utf-8", "replace")
    if isinstance(value, str):
        return tidy(value)
    if isinstance(value, bool | np.bool_):
        return Flag(value)
    if isinstance(value, float | np.floating):
        return "" if np.isnan(value) else StoredNumber(repr(float(value)))
    if isinstance(value, int | np.integer) and not isinstance(value, np.timedelta64):
        return StoredNumber(value) if abs(int(value)) < _INFINITE_INTEGER else StoredNumber("inf")
    if value is None or value is pd.NA or value is pd.NaT or value is np.ma.masked:
        return ""
    return str(value)


def _table(
    columns: Sequence[SourceColumn], request: Request, *, index: SourceColumn | None = None, part: str = ""
) -> Table:
    """The table of these columns, which must be of one length and not empty."""
    lengths = {len(column.cells) for column in columns}
    if len(lengths) > 1:
        sizes = listing(f"{quoted(column.name)} has {len(column.cells)}" for column in columns)
        raise InputError(f"{request.label}: the columns must have the same number of values, but {sizes}.")
    if not any(lengths):
        raise no_rows_error(request)
    rows = np.arange(lengths.pop(), dtype=np.int64)
    return Table(request=request, columns=tuple(columns), rows=rows, origin="memory", index=index, part=part)
