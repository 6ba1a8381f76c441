"""Read a column as numbers, working out its decimal mark."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.wording import quoted
from spectrakit.io.tables.columns.cells import (
    DecimalMark,
    StoredNumber,
    is_ambiguous,
    is_missing,
    proven_mark,
    to_number,
)
from spectrakit.io.tables.table import SourceColumn, Table
from spectrakit.numerics.arrays import Array

MARK_NAMES = {".": "point", ",": "comma"}

_OTHER: dict[DecimalMark, DecimalMark] = {".": ",", ",": "."}
# `float` also takes underscores and words, which must go the careful way.
_PLAIN = {".": re.compile(r"[0-9.eE+\-]*"), ",": re.compile(r"[0-9,eE+\-]*")}


@dataclass(frozen=True, eq=False)
class Numbers:
    """A column's values, which are NaN where a cell is missing or is one of the `unreadable`."""

    values: Array
    unreadable: Sequence[int] = ()
    decimal: DecimalMark = "."
    findings: tuple[Finding, ...] = ()


def read_numbers(table: Table, column: SourceColumn) -> Numbers:
    """Convert every cell. Raise `InputError` only if the decimal mark cannot be told."""
    cells = column.cells
    if isinstance(cells, np.ndarray):
        return Numbers(cells.copy())
    decimal, findings = table.request.options.decimal, list[Finding]()
    if decimal is None:
        decimal, findings = _infer_mark(table, column, cells)
    if _PLAIN[decimal].fullmatch("".join(cells)):
        with suppress(ValueError):
            values = np.array([float(cell.replace(",", ".") or "nan") for cell in cells])
            return Numbers(values, (), decimal, tuple(findings))
    numbers = [to_number(cell, decimal) for cell in cells]
    unreadable = [at for at, number in enumerate(numbers) if number is None and not is_missing(cells[at])]
    return Numbers(np.array(numbers, dtype=np.float64), unreadable, decimal, tuple(findings))


def _infer_mark(
    table: Table, column: SourceColumn, cells: Sequence[str]
) -> tuple[DecimalMark, list[Finding]]:
    joined = "".join(cell for cell in cells if not isinstance(cell, StoredNumber))
    if "," not in joined and "." not in joined:
        return ".", []
    # The usual case, settled by the first telling cell rather than by a count of them all.
    only: DecimalMark = "." if "." in joined else ","
    if _OTHER[only] not in joined and any(proven_mark(cell) == only for cell in cells):
        return only, _remarks_on_mark(table, only)
    doubtful = [at for at, cell in enumerate(cells) if is_ambiguous(cell)]
    if column.marks:
        decimal = column.marks.most_common(1)[0][0]
    elif not doubtful:
        return ".", []
    elif table.decimal:
        decimal = table.decimal
    elif commas := [at for at in doubtful if "," in cells[at]]:
        raise _ambiguity(table, column, commas[0])
    else:
        return ".", _doubt_about_points(table, column, doubtful[0])

    findings = _remarks_on_mark(table, decimal)
    if grouped := [at for at in doubtful if _OTHER[decimal] in cells[at]]:
        findings += _check_grouping(table, column, decimal, grouped[0])
    return decimal, findings


def _remarks_on_mark(table: Table, decimal: DecimalMark) -> list[Finding]:
    message = f"{table.request.label} has decimal commas."
    return [Finding("info", "decimal_comma", message)] if decimal == "," else []


def _check_grouping(table: Table, column: SourceColumn, decimal: DecimalMark, at: int) -> list[Finding]:
    """Judge a cell such as ``1,234``, whose mark is not the decimal mark found elsewhere."""
    group = _OTHER[decimal]
    cells = [str(cell) for cell in column.cells]
    if any(group in cell and not is_ambiguous(cell) and to_number(cell, decimal) for cell in cells):
        return []
    if column.marks:
        # Among 17.25 and 33.41, a lone 25,474 is as likely a slip as a number a thousand times larger.
        raise _ambiguity(table, column, at)
    is_likely = table.separator == group or any(cell.isdigit() for cell in cells)
    message = (
        f"{table.request.locate([table.rows[at]])}: {quoted(cells[at])} in {quoted(table.labels[column])} "
        f"was read as {to_number(cells[at], decimal):g}, because other columns have a decimal "
        f"{MARK_NAMES[decimal]}. If that is wrong, use one decimal mark throughout."
    )
    return [Finding("info" if is_likely else "warning", "thousands_separator", message)]


def _doubt_about_points(table: Table, column: SourceColumn, at: int) -> list[Finding]:
    """Semicolons suggest a country where ``1.234`` is over a thousand."""
    if table.separator != ";":
        return []
    message = (
        f"{table.request.locate([table.rows[at]])}: the point in {quoted(column.cells[at])} was read as a "
        f"decimal point. If it groups thousands, pass {table.request.override(decimal=',')}; to confirm "
        f"the reading, pass {table.request.override(decimal='.')}."
    )
    return [Finding("warning", "decimal_assumed", message)]


def _ambiguity(table: Table, column: SourceColumn, at: int) -> InputError:
    cell, request = str(column.cells[at]), table.request
    return InputError(
        f"{request.locate([table.rows[at]])}: {quoted(cell)} in {quoted(table.labels[column])} is ambiguous, "
        f"because its mark may be a decimal mark or may group thousands. "
        f"Pass {request.override(decimal=',')} if it means {to_number(cell, ','):g}, "
        f"or {request.override(decimal='.')} if it means {to_number(cell, '.'):g}."
    )
