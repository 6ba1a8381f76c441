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
OTHER_MARK: dict[DecimalMark, DecimalMark] = {".": ",", ",": "."}

# Cells of only these characters can go straight to `float`. It also takes underscores and words.
_PLAIN_CHARACTERS = {".": re.compile(r"[0-9.eE+\-]*"), ",": re.compile(r"[0-9,eE+\-]*")}


@dataclass(frozen=True, eq=False)
class Numbers:
    """A column read as numbers.

    Attributes
    ----------
    values
        One for each row. It is NaN where a cell is missing or unreadable.
    unreadable
        The places, from 0, of the cells that are neither numbers nor marks for a missing value.
    decimal
        The decimal mark with which they were read.
    findings
        Remarks on how that mark was inferred.
    """

    values: Array
    unreadable: Sequence[int] = ()
    decimal: DecimalMark = "."
    findings: tuple[Finding, ...] = ()


def read_numbers(table: Table, column: SourceColumn) -> Numbers:
    """Convert every cell. Raise `InputError` only if the decimal mark cannot be told."""
    cells = column.cells
    if isinstance(cells, np.ndarray):
        return Numbers(values=cells.copy())

    decimal = table.request.options.decimal
    findings: list[Finding] = []
    if decimal is None:
        decimal, findings = _infer_mark(table, column, cells)

    # The quick way, which serves most columns.
    if _PLAIN_CHARACTERS[decimal].fullmatch("".join(cells)):
        with suppress(ValueError):
            values = np.array([float(cell.replace(",", ".") or "nan") for cell in cells])
            return Numbers(values=values, decimal=decimal, findings=tuple(findings))

    numbers = [to_number(cell, decimal) for cell in cells]
    return Numbers(
        values=np.array(numbers, dtype=np.float64),
        unreadable=[at for at, number in enumerate(numbers) if number is None and not is_missing(cells[at])],
        decimal=decimal,
        findings=tuple(findings),
    )


def _infer_mark(
    table: Table, column: SourceColumn, cells: Sequence[str]
) -> tuple[DecimalMark, list[Finding]]:
    """The column's decimal mark, and remarks on it.

    ``17,25`` proves a decimal comma and ``17.25`` a point, but ``1,234`` and ``1.234`` are ambiguous.
    The column has the mark that most of its own cells prove. If it has only ambiguous cells, it has the mark
    that the other columns agree on. Failing that, ``1.234`` has a decimal point, and ``1,234`` is an error.
    """
    written = "".join(cell for cell in cells if not isinstance(cell, StoredNumber))
    marks_written = [mark for mark in OTHER_MARK if mark in written]
    if not marks_written:
        return ".", []
    # The usual case, settled by the first telling cell rather than by a count of them all.
    if len(marks_written) == 1 and any(proven_mark(cell) == marks_written[0] for cell in cells):
        return marks_written[0], _remarks_on_mark(table, marks_written[0])

    ambiguous = [at for at, cell in enumerate(cells) if is_ambiguous(cell)]
    if column.proven_marks:
        [(decimal, _)] = column.proven_marks.most_common(1)
    elif not ambiguous:
        return ".", []
    elif table.decimal:
        decimal = table.decimal
    else:
        with_comma = [at for at in ambiguous if "," in cells[at]]
        if with_comma:
            raise _ambiguous_mark_error(table, column, with_comma[0])
        return ".", _doubt_about_points(table, column, ambiguous[0])

    findings = _remarks_on_mark(table, decimal)
    read_as_thousands = [at for at in ambiguous if OTHER_MARK[decimal] in cells[at]]
    if read_as_thousands:
        findings += _check_thousands(table, column, decimal, read_as_thousands[0])
    return decimal, findings


def _remarks_on_mark(table: Table, decimal: DecimalMark) -> list[Finding]:
    if decimal == ".":
        return []
    return [Finding("info", "decimal_comma", f"{table.request.label} has decimal commas.")]


def _check_thousands(table: Table, column: SourceColumn, decimal: DecimalMark, at: int) -> list[Finding]:
    """Judge the cell `at`, such as ``1,234``, whose mark is not the decimal mark found elsewhere.

    It is sound if another cell plainly groups thousands, as ``1,234,567`` or ``1,234.5`` does. Otherwise it
    is an error among cells that prove the decimal mark, and a finding if only other columns prove it.
    """
    thousands = OTHER_MARK[decimal]
    cells = [str(cell) for cell in column.cells]
    for cell in cells:
        if thousands in cell and not is_ambiguous(cell) and to_number(cell, decimal):
            return []
    if column.proven_marks:
        # Among 17.25 and 33.41, a lone 25,474 is as likely a slip as a number a thousand times larger.
        raise _ambiguous_mark_error(table, column, at)

    # A file's separator is hardly its decimal mark too, and whole numbers such as 987 suggest counts.
    is_likely = table.separator == thousands or any(cell.isdigit() for cell in cells)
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
    request = table.request
    message = (
        f"{request.locate([table.rows[at]])}: the point in {quoted(column.cells[at])} was read as a "
        f"decimal point. If it groups thousands, pass {request.override(decimal=',')}; to confirm "
        f"the reading, pass {request.override(decimal='.')}."
    )
    return [Finding("warning", "decimal_assumed", message)]


def _ambiguous_mark_error(table: Table, column: SourceColumn, at: int) -> InputError:
    cell = str(column.cells[at])
    request = table.request
    return InputError(
        f"{request.locate([table.rows[at]])}: {quoted(cell)} in {quoted(table.labels[column])} is ambiguous, "
        f"because its mark may be a decimal mark or may group thousands. "
        f"Pass {request.override(decimal=',')} if it means {to_number(cell, ','):g}, "
        f"or {request.override(decimal='.')} if it means {to_number(cell, '.'):g}."
    )
