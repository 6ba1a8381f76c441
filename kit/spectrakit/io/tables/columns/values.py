"""Check a table's column against its declaration, and give its values."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.wording import listing, quoted
from spectrakit.io.files.limits import MAX_TEXT_COLUMN_CHARACTERS
from spectrakit.io.tables.columns.cells import is_number
from spectrakit.io.tables.columns.matching import Column, is_named
from spectrakit.io.tables.columns.numbers import MARK_NAMES, Numbers, read_numbers
from spectrakit.io.tables.objects import Flag
from spectrakit.io.tables.table import SourceColumn, Table
from spectrakit.numerics.arrays import Array, Indices

_VALUES_SHOWN = 3


def number_values(table: Table, source: SourceColumn, column: Column) -> tuple[Array, tuple[Finding, ...]]:
    numbers = read_numbers(table, source)
    if numbers.unreadable:
        raise _not_numbers(table, source, column, numbers)
    if len(infinite := np.flatnonzero(np.isinf(numbers.values))):
        shown = quoted(str(source.cells[infinite[0]]))
        raise _refusal(table, infinite, f"{column.name} must be finite, not {shown}. Correct or remove it.")
    if not column.allow_missing and len(missing := np.flatnonzero(np.isnan(numbers.values))):
        raise _missing(table, source, column, missing)
    return numbers.values, numbers.findings


def text_values(table: Table, source: SourceColumn, column: Column) -> NDArray[np.str_]:
    if isinstance(source.cells, np.ndarray):
        numbers, places = np.unique(source.cells, return_inverse=True)
        texts = ["" if np.isnan(value) else repr(float(value)).removesuffix(".0") for value in numbers]
        if all(texts):
            return np.array(texts, dtype=np.str_)[places]
        cells = [texts[at] for at in places]
    else:
        cells = list(source.cells)
    if flags := [at for at, cell in enumerate(cells) if isinstance(cell, Flag)]:
        problem = f"{column.name} must be text, not {cells[flags[0]]}. In YAML, put quotes around NO or ON."
        raise _refusal(table, flags, problem)
    blank = [at for at, cell in enumerate(cells) if not cell]
    if blank and column.required and not column.allow_missing:
        raise _missing(table, source, column, blank)
    longest = max(cells, key=len)
    if len(longest) > (limit := min(32_767, MAX_TEXT_COLUMN_CHARACTERS // len(cells))):
        problem = f"{column.name} has {len(longest):,} characters, and the limit is {limit:,}. Shorten it."
        raise _refusal(table, [cells.index(longest)], problem)
    return np.array(cells, dtype=np.str_)


def _refusal(table: Table, places: Sequence[int] | Indices, problem: str) -> InputError:
    return InputError(f"{table.request.locate(table.rows[np.asarray(places)].tolist())}: {problem}")


def _missing(
    table: Table, source: SourceColumn, column: Column, places: Sequence[int] | Indices
) -> InputError:
    cell = source.cells[places[0]]
    shown = f" ({quoted(str(cell))})" if isinstance(cell, str) and cell else ""
    advice = "Fill it in or remove the row" + ("" if column.required else ", or remove the column")
    return _refusal(table, places, f"{_title(table, source, column)} has no value{shown}. {advice}.")


def _not_numbers(table: Table, source: SourceColumn, column: Column, numbers: Numbers) -> InputError:
    cells = [str(source.cells[at]) for at in numbers.unreadable[:_VALUES_SHOWN]]
    if is_number(cells[0]):
        advice = f"It was read with a decimal {MARK_NAMES[numbers.decimal]}; use that mark throughout."
    elif cells[0].startswith("=") and "Sheet" in table.method:
        advice = "The formula has no stored value. Open the workbook in Excel and save it again."
    elif not source.is_mostly_numbers:
        example = table.request.override(columns={column.name: "its name"})
        advice = f"Correct the values, or choose another column as in {example}."
    else:
        advice = "Correct it or remove the row."
    shown = listing(dict.fromkeys(map(quoted, cells)), last="or")
    problem = f"{_title(table, source, column)} must be a number, not {shown}. {advice}"
    return _refusal(table, numbers.unreadable, problem)


def _title(table: Table, source: SourceColumn, column: Column) -> str:
    label = table.labels[source]
    is_plain = len(table.columns) == 1 or is_named(label, [column.name])
    return column.name if is_plain else f"{column.name} ({quoted(label)})"
