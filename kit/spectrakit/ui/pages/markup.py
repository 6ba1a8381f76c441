"""Headlines, findings and tables as HTML. All text passes through `escape` here."""

import math
from collections.abc import Callable, Mapping, Sequence
from html import escape
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from spectrakit.core.findings import Finding
from spectrakit.core.wording import significant

_LONGEST_CELL = 200
_UNITS_OF_FEW_DIGITS = ("ppm", "mu", "σ", "%", "1")
_MOST_DECIMALS = 12
_MOST_TYPED_DECIMALS = 6
_LARGEST_TYPED = 1e9
# The decimals suit this quantile of a column's errors, so that its better values are not cut short.
_SMALL_ERROR_QUANTILE = 0.2

_NumberFormat = Callable[[float], str]
_Columns = Mapping[str, NDArray[Any]]


def headline(text: str) -> str:
    return f'<div class="sk-headline">{escape(text)}</div>'


def note(level: str, text: str) -> str:
    """`level` is info, warning or error. The last two say so in words as well as in colour."""
    word = "" if level == "info" else f"<b>{level.capitalize()}:</b> "
    role = ' role="alert"' if level == "error" else ""
    return f'<div class="sk-note sk-{level}"{role}>{word}{escape(text)}</div>'


def findings(items: Sequence[Finding], *, with_hints: bool = False) -> str:
    """A line for each warning, and one paragraph for the rest, so that the figures stay on the screen.

    `with_hints` adds each finding's fix in words, for a page that has no buttons to offer it.
    """
    notes = []
    remarks = []
    for finding in items:
        text = str(finding) if with_hints else finding.message
        if finding.level == "warning":
            notes.append(note("warning", text))
        else:
            remarks.append(text)
    if remarks:
        notes.append(note("info", " ".join(remarks)))
    return "".join(notes)


def in_script(json_text: str) -> str:
    """JSON that may stand in a ``<script>``. Written as an escape, no "<" in a user's text can end it."""
    return json_text.replace("<", "\\u003c")


def code(text: str) -> str:
    return f'<pre class="sk-code">{escape(text)}</pre>'


def table(frame: pd.DataFrame, start: int, stop: int) -> str:
    """Rows `start` to `stop`, with the units in ``frame.attrs["units"]`` under the names."""
    units = frame.attrs.get("units", {})
    columns = {str(name): values.to_numpy() for name, values in frame.items()}
    headings = []
    cells_by_column = []
    for name, values in columns.items():
        alignment = "" if values.dtype.kind in "fiu" else ' class="sk-text"'
        unit = units.get(name, "")
        shown_unit = "" if unit == "1" else unit
        headings.append(f"<th{alignment}>{escape(name)}<small>{escape(shown_unit)}</small></th>")

        number_format = _number_format(name, columns, units)
        texts = [_cell(value, number_format) for value in values[start:stop].tolist()]
        cells_by_column.append([f"<td{alignment}>{text}</td>" for text in texts])

    head = f"<thead><tr>{''.join(headings)}</tr></thead>"
    body = "".join(f"<tr>{''.join(row)}</tr>" for row in zip(*cells_by_column, strict=True))
    return f'<div class="sk-scroll"><table class="sk-table">{head}<tbody>{body}</tbody></table></div>'


def _number_format(name: str, columns: _Columns, units: Mapping[str, str]) -> _NumberFormat:
    """How to write the numbers of the column `name`.

    A column with errors gets as many decimals as those justify. One without keeps the decimals with which it
    was typed, or else goes by the errors of another column in its unit. With none of these to go by, a ratio
    or the like gets three significant digits, and anything else seven.
    """
    unit = units.get(name)
    errors = columns.get(f"{name}_error")
    if errors is not None:
        decimals = _decimals_for_errors(errors)
    else:
        decimals = _typed_decimals(columns[name])
        if decimals is None and unit:
            decimals = _decimals_for_unit(unit, columns, units)

    if decimals is not None:
        return f"{{:.{decimals}f}}".format
    if unit in _UNITS_OF_FEW_DIGITS:
        return lambda value: significant(value, 3)
    return "{:.7g}".format


def _typed_decimals(values: NDArray[Any]) -> int | None:
    """The fewest decimals that write every value exactly, or None if they need too many to be typed."""
    if values.dtype.kind != "f" or np.any(np.abs(values) > _LARGEST_TYPED):
        return None
    for decimals in range(_MOST_TYPED_DECIMALS + 1):
        if np.array_equal(values.round(decimals), values, equal_nan=True):
            return decimals
    return None


def _decimals_for_unit(unit: str, columns: _Columns, units: Mapping[str, str]) -> int | None:
    """The decimals that suit the first column of errors in this unit, if there is one."""
    for name, values in columns.items():
        if name.endswith("_error") and units.get(name) == unit:
            return _decimals_for_errors(values)
    return None


def _decimals_for_errors(errors: NDArray[Any]) -> int | None:
    """The decimals that show two digits of the smaller errors: 3 for 0.012. None if no error is known."""
    if errors.dtype.kind != "f":
        return None
    known = errors[(errors > 0) & np.isfinite(errors)]
    if not len(known):
        return None
    small_error = np.quantile(known, _SMALL_ERROR_QUANTILE)
    decimals = 1 - math.floor(math.log10(small_error))
    return min(max(decimals, 0), _MOST_DECIMALS)


def _cell(value: object, number_format: _NumberFormat) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return "–" if math.isnan(value) else number_format(value)
    text = str(value)
    if len(text) > _LONGEST_CELL:
        text = text[:_LONGEST_CELL] + "…"
    return escape(text)
