"""Read a table as people save it, into a DataFrame or into a description of what was read."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Literal

import numpy as np
import pandas as pd
from pydantic import ValidationError

from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.settings.read_options import ReadOptions
from spectrakit.core.store.files import File, PathLike, as_file
from spectrakit.core.wording import counted, quoted
from spectrakit.io.files.request import Request
from spectrakit.io.tables.columns.matching import pick_column
from spectrakit.io.tables.columns.numbers import read_numbers
from spectrakit.io.tables.sources import only_sheet, read_file, with_numbers
from spectrakit.io.tables.table import SourceColumn, Table
from spectrakit.numerics.arrays import Array

_ROWS_SHOWN = 5
# As numbers these would lose their spelling: a word (NA), a leading zero (007) or a trailing one (1.10).
_SPELLING_MATTERS = re.compile(r"[A-Za-z/]+|0\d+|\d+\.\d*0")


def read_table(
    source: PathLike | File,
    *,
    decimal: Literal[".", ","] | None = None,
    separator: str | None = None,
    header: int | None = None,
    sheet: int | str | None = None,
    encoding: str | None = None,
    columns: Mapping[str, int | str] | Sequence[str] | None = None,
) -> pd.DataFrame:
    """Read CSV, TSV, aligned text or an Excel workbook. Whatever is not given is inferred.

    Titles, comments, repeated headers, footers and a first column that only numbers the rows are left out,
    each with a finding. A row of units is joined to the names, as in ``Position (mm)``.

    Parameters
    ----------
    source : str, path or upload
        The file. Its content tells the format, and it may be gzipped.
    decimal : {".", ","}, optional
        The decimal mark. Needed only if every number reads both ways, as ``1,234`` does.
    separator : str, optional
        The character between cells, or ``"tab"`` or ``"space"``.
    header : int, optional
        The line, counted from 1, that names the columns; 0 if none does.
    sheet : int or str, optional
        A workbook's sheet: its name, or its number from 0. Needed only if several sheets hold numbers.
    encoding : str, optional
        The text encoding, such as ``"cp1251"``. Unicode and the western Windows code page are recognised.
    columns : list or dict, optional
        The columns to keep: their names, or a dict from a new name to a name or a number from 0.

    Returns
    -------
    pandas.DataFrame
        Numbers are float64, with NaN where missing. Text is kept as written, with ``""`` where blank.
        ``attrs["findings"]`` lists what was inferred or left out.

    Raises
    ------
    InputError
        If the file is no table or is ambiguous. The message says what to do.

    Examples
    --------
    >>> peaks = sk.read_table("peaks.csv", columns={"position": "Distance", "intensity": 2})
    >>> for finding in peaks.attrs["findings"]:
    ...     print(finding)
    """
    given = {
        "decimal": decimal,
        "separator": separator,
        "header": header,
        "sheet": sheet,
        "encoding": encoding,
        "columns": _column_choices(columns),
    }
    try:
        options = ReadOptions.model_validate(given)
    except ValidationError as error:
        problem = error.errors()[0]
        raise InputError(
            f"Cannot read a table with {problem['loc'][0]}={quoted(problem['input'])}. {problem['msg']}."
        ) from None
    return _to_frame(_read_one_table(source, options))


def read_named_table(source: PathLike, is_heading: Callable[[str], bool]) -> pd.DataFrame:
    """A table that may hold only text, so that its headings must be known by their names.

    A column that is not plain numbers stays text, so that ``007``, ``1.10``, ``NA`` and ``None`` are kept.
    """
    file = _require_file(source)
    request = Request(file.name, ReadOptions(), is_wanted=is_heading)
    tables = read_file(file, request)
    with_headings = [table for table in tables if any(is_heading(column.name) for column in table.columns)]
    table = only_sheet(with_headings or tables, tables, request)
    frame = _to_frame(table)
    for column in table.columns:
        heading = _heading(table, column)
        if heading not in frame or isinstance(column.cells, np.ndarray):
            continue
        if any(map(_SPELLING_MATTERS.fullmatch, column.cells)):
            frame[heading] = _as_text(column)
    return frame


def describe_table(source: PathLike | File, options: ReadOptions) -> str:
    """What is read from `source` and how, as plain text. Every sheet of a workbook is described."""
    file = _require_file(source)
    tables = read_file(file, Request(file.name, options))
    return "\n\n".join(map(_describe, tables))


def header_names(source: object, options: ReadOptions) -> list[str]:
    """The names by which `options.columns` can choose the columns of `source`; none if it is unreadable."""
    try:
        return list(_read_one_table(source, options).labels.values())
    except InputError:
        return []


def _column_choices(columns: Mapping[str, int | str] | Sequence[str] | None) -> Mapping[str, int | str]:
    """`read_table`'s `columns` in its fullest form: from each new name to the column that it takes."""
    if columns is None:
        return {}
    if isinstance(columns, Mapping):
        return columns
    if isinstance(columns, str):
        return {columns: columns}
    return {name: name for name in columns}


def _require_file(source: object) -> File:
    file = as_file(source)
    if file is None:
        raise InputError(f"A table is read from a file's path or an upload, not from {quoted(source)}.")
    return file


def _read_one_table(source: object, options: ReadOptions) -> Table:
    file = _require_file(source)
    request = Request(file.name, options)
    tables = read_file(file, request)
    return only_sheet(with_numbers(tables), tables, request)


def _to_frame(table: Table) -> pd.DataFrame:
    """The columns that the options choose, or else all that hold data, with the findings in ``attrs``."""
    findings = list(table.findings)
    chosen = {
        name: pick_column(table, choice)
        for name, choice in table.request.options.columns.items()
        if choice is not None
    }
    if not chosen:
        chosen = _data_columns(table, findings)
    frame = pd.DataFrame({name: _numbers_or_text(table, column, findings) for name, column in chosen.items()})
    # Each column with decimal commas makes the same remark.
    frame.attrs["findings"] = list(dict.fromkeys(findings))
    return frame


def _data_columns(table: Table, findings: list[Finding]) -> dict[str, SourceColumn]:
    """Every column but the index, by its heading. Remarks are added to `findings`."""
    label = table.request.label
    # Without a header, a column that runs 1, 2, 3… may well be data.
    index = table.index if table.has_header else None
    if index:
        message = f"{label}: left out the first column, which only numbers the rows."
        findings.append(Finding("info", "index_skipped", message))
    if not table.has_names:
        findings.append(Finding("info", "no_header", f"{label} has no column names."))
    return {_heading(table, column): column for column in table.columns if column is not index}


def _heading(table: Table, column: SourceColumn) -> str:
    """The column's label with its unit, such as ``Position (mm)``, unless another column is called that."""
    label = table.labels[column]
    with_unit = f"{label} ({column.unit})"
    if column.unit and with_unit not in table.labels.values():
        return with_unit
    return label


def _numbers_or_text(table: Table, column: SourceColumn, findings: list[Finding]) -> Array | list[str]:
    """Numbers if every cell is a number or is missing, and otherwise text. Remarks go to `findings`."""
    if not column.is_mostly_numbers and not column.is_blank:
        return _as_text(column)
    numbers = read_numbers(table, column)
    if not numbers.unreadable:
        findings.extend(numbers.findings)
        return numbers.values
    lines = table.rows[list(numbers.unreadable)]
    example = column.cells[numbers.unreadable[0]]
    message = (
        f"{table.request.locate(lines)}: {quoted(table.labels[column])} "
        f"was kept as text, because {quoted(example)} is not a number."
    )
    findings.append(Finding("warning", "column_kept_as_text", message))
    return _as_text(column)


def _as_text(column: SourceColumn) -> list[str]:
    return [str(cell) for cell in column.cells]


def _describe(table: Table) -> str:
    """The table's size, how it was read, its columns, its findings and its first rows."""
    frame = _to_frame(table)
    lines = [f"{table.request.label}: {counted(len(frame), 'row')}, {counted(frame.shape[1], 'column')}"]
    lines += [f"  {aspect}: {value}" for aspect, value in table.method.items()]

    lines.append("Columns, by number:")
    for number, column in enumerate(table.columns):
        heading = _heading(table, column)
        if heading in frame:
            kind = "numbers" if frame[heading].dtype.kind == "f" else "text"
            lines.append(f"  {number}  {heading}: {kind}")

    if findings := frame.attrs["findings"]:
        lines.append("Findings:")
        lines += [f"  {finding.level}: {finding}" for finding in findings]

    lines.append(f"First rows, by {table.request.row_word}:")
    first_rows = frame.head(_ROWS_SHOWN).set_axis(list(table.rows[:_ROWS_SHOWN]))
    lines.append(first_rows.to_string(float_format=_all_digits, max_cols=12, max_colwidth=30))
    return "\n".join(lines)


def _all_digits(value: float) -> str:
    return repr(float(value))
