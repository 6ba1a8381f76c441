"""Check a table's column against its declaration, and give its values.

Throughout, `source` is the table's column and `column` is what the analysis declared.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.wording import listing, quoted
from spectrakit.io.files.limits import MAX_TEXT_COLUMN_CHARACTERS
from spectrakit.io.tables.columns.cells import is_number
from spectrakit.io.tables.columns.matching import Column, is_named
from spectrakit.io.tables.columns.numbers import MARK_NAMES, OTHER_MARK, Numbers, read_numbers
from spectrakit.io.tables.objects import Flag
from spectrakit.io.tables.table import SourceColumn, Table
from spectrakit.numerics.arrays import Array, Indices

_VALUES_SHOWN = 3
# The most that a cell of Excel holds.
_LONGEST_CELL = 32_767


def number_values(table: Table, source: SourceColumn, column: Column) -> tuple[Array, tuple[Finding, ...]]:
    """The column's numbers, and remarks on their decimal mark.

    Text or infinity raises `InputError`, and so does a missing value unless `column` allows it.
    """
    numbers = read_numbers(table, source)
    if numbers.unreadable:
        raise _not_numbers_error(table, source, column, numbers)
    infinite = np.flatnonzero(np.isinf(numbers.values))
    if len(infinite):
        shown = quoted(str(source.cells[infinite[0]]))
        raise _error_at(table, infinite, f"{column.name} must be finite, not {shown}. Correct or remove it.")
    if not column.allow_missing:
        missing = np.flatnonzero(np.isnan(numbers.values))
        if len(missing):
            raise _missing_value_error(table, source, column, missing)
    return numbers.values, numbers.findings


def text_values(table: Table, source: SourceColumn, column: Column) -> NDArray[np.str_]:
    """The column's cells as text. An array's numbers are written out: 69.0 as ``"69"``, and NaN as blank.

    A boolean or an overlong cell raises `InputError`, and so does a blank where `column` needs a value.
    """
    if isinstance(source.cells, np.ndarray):
        # Each distinct number is written once, since a long column often repeats a few.
        distinct, places = np.unique(source.cells, return_inverse=True)
        texts = [_number_as_text(number) for number in distinct]
        if all(texts):
            return np.array(texts, dtype=np.str_)[places]
        cells = [texts[at] for at in places]
    else:
        cells = list(source.cells)

    flags = [at for at, cell in enumerate(cells) if isinstance(cell, Flag)]
    if flags:
        problem = f"{column.name} must be text, not {cells[flags[0]]}. In YAML, put quotes around NO or ON."
        raise _error_at(table, flags, problem)
    blank = [at for at, cell in enumerate(cells) if not cell]
    if blank and column.required and not column.allow_missing:
        raise _missing_value_error(table, source, column, blank)
    longest = max(cells, key=len)
    limit = min(_LONGEST_CELL, MAX_TEXT_COLUMN_CHARACTERS // len(cells))
    if len(longest) > limit:
        problem = f"{column.name} has {len(longest):,} characters, and the limit is {limit:,}. Shorten it."
        raise _error_at(table, [cells.index(longest)], problem)
    return np.array(cells, dtype=np.str_)


def _number_as_text(number: float) -> str:
    return "" if np.isnan(number) else repr(float(number)).removesuffix(".0")


def _error_at(
    table: Table, places: Sequence[int] | Indices, problem: str, fix: Mapping[str, object] | None = None
) -> InputError:
    """An error that names the file, and the lines of the rows at these `places` from 0."""
    lines = table.rows[np.asarray(places)].tolist()
    return InputError(f"{table.request.locate(lines)}: {problem}", fix=fix)


def _missing_value_error(
    table: Table, source: SourceColumn, column: Column, places: Sequence[int] | Indices
) -> InputError:
    problem = f"{_title(table, source, column)} has no value"
    first = source.cells[places[0]]
    if isinstance(first, str) and first:
        problem += f" ({quoted(str(first))})"
    advice = "Fill it in or remove the row"
    if not column.required:
        advice += ", or remove the column"
    return _error_at(table, places, f"{problem}. {advice}.")


def _not_numbers_error(table: Table, source: SourceColumn, column: Column, numbers: Numbers) -> InputError:
    """Show the first cells that are no numbers, with the advice that suits the very first."""
    request = table.request
    cells = [str(source.cells[at]) for at in numbers.unreadable[:_VALUES_SHOWN]]
    fix = None
    if is_number(cells[0]):
        advice = f"It was read with a decimal {MARK_NAMES[numbers.decimal]}; use that mark throughout."
        # Only a wrong option `decimal` can have gone against a mark that all the columns agree on.
        if request.options.decimal and table.decimal == OTHER_MARK[numbers.decimal]:
            fix = request.fix(decimal=table.decimal)
    elif cells[0].startswith("=") and table.origin == "sheet":
        advice = "The formula has no stored value. Open the workbook in Excel and save it again."
    elif not source.is_mostly_numbers:
        example = request.override(columns={column.name: "its name"})
        advice = f"Correct the values, or choose another column as in {example}."
    else:
        advice = "Correct it or remove the row."
    shown = listing(dict.fromkeys(map(quoted, cells)), last="or")
    problem = f"{_title(table, source, column)} must be a number, not {shown}. {advice}"
    return _error_at(table, numbers.unreadable, problem, fix)


def _title(table: Table, source: SourceColumn, column: Column) -> str:
    """What a message calls the column: ``position``, or ``position ('Distance')`` if the table differs."""
    label = table.labels[source]
    if len(table.columns) == 1 or is_named(label, [column.name]):
        return column.name
    return f"{column.name} ({quoted(label)})"
