"""Read a table as people save it."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal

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

_ROWS_SHOWN = 5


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

    Parameters
    ----------
    source
        A path or an upload. Its content tells the format, and it may be gzipped.
    decimal
        The decimal mark. Needed only if every number reads both ways, as ``1,234`` does.
    separator
        The character between cells, or ``"tab"`` or ``"space"``.
    header
        The line, counted from 1, that names the columns; 0 if none does.
    sheet
        A workbook's sheet: its name, or its number from 0.
    encoding
        The text encoding, such as ``"cp1251"``.
    columns
        The columns to keep: their names, or a dict from a new name to a name or a number from 0.

    Returns
    -------
    DataFrame
        Numbers are float64, with NaN where missing. Text is kept as written, with ``""`` where blank.
        ``attrs["findings"]`` lists what was inferred or left out.

    Raises
    ------
    InputError
        If the file is no table or is ambiguous. The message says what to do.
    """
    if columns is not None and not isinstance(columns, Mapping):
        columns = {name: name for name in ([columns] if isinstance(columns, str) else columns)}
    given = {"decimal": decimal, "separator": separator, "header": header, "sheet": sheet}
    try:
        options = ReadOptions.model_validate(given | {"encoding": encoding, "columns": columns or {}})
    except ValidationError as error:
        problem = error.errors()[0]
        raise InputError(
            f"Cannot read a table with {problem['loc'][0]}={quoted(problem['input'])}. {problem['msg']}."
        ) from None
    return _to_frame(_read(source, options))


def read_named_table(source: PathLike, is_heading: Callable[[str], bool]) -> pd.DataFrame:
    """A table that may hold only text, so that its headings must be known by their names.

    A column that is not plain numbers stays text, so that ``007``, ``1.10``, ``NA`` and ``None`` are kept.
    """
    file = _as_file(source)
    request = Request(file.name, ReadOptions(), None, is_heading)
    tables = read_file(file, request)
    fitting = [table for table in tables if any(is_heading(column.name) for column in table.columns)]
    table = only_sheet(fitting or tables, tables, request)
    frame = _to_frame(table)
    for column in table.columns:
        cells = [] if isinstance(column.cells, np.ndarray) else list(column.cells)
        if _heading(table, column) in frame and any(
            re.fullmatch(r"[A-Za-z/]+|0\d+|\d+\.\d*0", cell) for cell in cells
        ):
            frame[_heading(table, column)] = [str(cell) for cell in cells]
    return frame


def describe_table(source: PathLike | File, options: ReadOptions) -> str:
    """What is read from `source` and how, as plain text. Every sheet of a workbook is described."""
    file = _as_file(source)
    tables = read_file(file, Request(file.name, options))
    return "\n\n".join(map(_describe, tables))


def header_names(source: object, options: ReadOptions) -> list[str]:
    """The names by which `options.columns` can choose the columns of `source`; none if it is unreadable."""
    try:
        return list(_read(source, options).labels.values())
    except InputError:
        return []


def _as_file(source: object) -> File:
    file = as_file(source)
    if file is None:
        raise InputError(f"A table is read from a file's path or an upload, not from {quoted(source)}.")
    return file


def _read(source: object, options: ReadOptions) -> Table:
    file = _as_file(source)
    request = Request(file.name, options)
    tables = read_file(file, request)
    return only_sheet(with_numbers(tables), tables, request)


def _to_frame(table: Table) -> pd.DataFrame:
    request, findings = table.request, list(table.findings)
    chosen = {
        name: pick_column(table, choice)
        for name, choice in request.options.columns.items()
        if choice is not None
    }
    if not chosen:
        index = table.index if table.has_header else None
        chosen = {_heading(table, column): column for column in table.columns if column is not index}
        if index:
            message = f"{request.label}: left out the first column, which only numbers the rows."
            findings.append(Finding("info", "index_skipped", message))
        if not table.has_names:
            findings.append(Finding("info", "no_header", f"{request.label} has no column names."))
    frame = pd.DataFrame({name: _values(table, column, findings) for name, column in chosen.items()})
    frame.attrs["findings"] = list(dict.fromkeys(findings))
    return frame


def _heading(table: Table, column: SourceColumn) -> str:
    label = table.labels[column]
    with_unit = f"{label} ({column.unit})"
    return with_unit if column.unit and with_unit not in table.labels.values() else label


def _values(table: Table, column: SourceColumn, findings: list[Finding]) -> Any:
    if not column.is_mostly_numbers and not column.is_blank:
        return [str(cell) for cell in column.cells]
    numbers = read_numbers(table, column)
    if not numbers.unreadable:
        findings += numbers.findings
        return numbers.values
    message = (
        f"{table.request.locate(table.rows[list(numbers.unreadable)])}: {quoted(table.labels[column])} "
        f"was kept as text, because {quoted(column.cells[numbers.unreadable[0]])} is not a number."
    )
    findings.append(Finding("warning", "column_kept_as_text", message))
    return [str(cell) for cell in column.cells]


def _describe(table: Table) -> str:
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
        lines += ["Findings:", *(f"  {finding.level}: {finding.message}" for finding in findings)]
    start = frame.head(_ROWS_SHOWN).set_axis(list(table.rows[:_ROWS_SHOWN]))
    shown = start.to_string(float_format=lambda value: repr(float(value)), max_cols=12, max_colwidth=30)
    return "\n".join([*lines, f"First rows, by {table.request.row_word}:", shown])
