"""Headlines, findings and tables as HTML. All text passes through `escape` here."""

import math
from collections.abc import Callable, Sequence
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from spectrakit.core.findings import Finding
from spectrakit.core.wording import significant

_LONGEST_CELL = 200
_UNITS_OF_FEW_DIGITS = ("ppm", "mu", "σ", "%", "1")


def headline(text: str) -> str:
    return f'<div class="sk-headline">{escape(text)}</div>'


def note(level: str, text: str) -> str:
    """`level` is info, warning or error. The last two say so in words as well as in colour."""
    word = "" if level == "info" else f"<b>{level.capitalize()}:</b> "
    role = ' role="alert"' if level == "error" else ""
    return f'<div class="sk-note sk-{level}"{role}>{word}{escape(text)}</div>'


def findings(items: Sequence[Finding]) -> str:
    """A line for each warning, and one paragraph for the rest, so that the figures stay on the screen."""
    warnings = "".join(note("warning", each.message) for each in items if each.level == "warning")
    remarks = " ".join(each.message for each in items if each.level == "info")
    return warnings + (note("info", remarks) if remarks else "")


def in_script(json_text: str) -> str:
    """Written as an escape, no "<" in a user's text can end the script."""
    return json_text.replace("<", "\\u003c")


def code(text: str) -> str:
    return f'<pre class="sk-code">{escape(text)}</pre>'


def table(frame: pd.DataFrame, start: int, stop: int) -> str:
    """Rows `start` to `stop`, with the units in ``frame.attrs["units"]`` under the names."""
    units = frame.attrs.get("units", {})
    arrays = {str(name): values.to_numpy() for name, values in frame.items()}
    heads, columns = [], []
    for name, values in arrays.items():
        align = "" if values.dtype.kind in "fiu" else ' class="sk-text"'
        unit = units.get(name, "")
        heads.append(f"<th{align}>{escape(name)}<small>{escape('' if unit == '1' else unit)}</small></th>")
        number = _number_format(name, arrays, units)
        columns.append([f"<td{align}>{_cell(value, number)}</td>" for value in values[start:stop].tolist()])
    body = "".join(f"<tr>{''.join(row)}</tr>" for row in zip(*columns, strict=True))
    head = f"<thead><tr>{''.join(heads)}</tr></thead>"
    return f'<div class="sk-scroll"><table class="sk-table">{head}<tbody>{body}</tbody></table></div>'


def _number_format(name: str, columns: dict[str, Any], units: dict[str, str]) -> Callable[[float], str]:
    """As many digits as the errors justify: the column's own, or else those of another in its unit."""
    values, unit = columns[name], units.get(name)
    errors = columns.get(f"{name}_error")
    if errors is None and values.dtype.kind == "f" and not np.any(np.abs(values) > 1e9):
        for decimals in range(7):  # values that were typed keep the decimals that they had
            if np.array_equal(values.round(decimals), values, equal_nan=True):
                return f"{{:.{decimals}f}}".format
    if errors is None and unit:
        errors = next(
            (each for key, each in columns.items() if key.endswith("_error") and units.get(key) == unit), None
        )
    if (
        errors is not None
        and errors.dtype.kind == "f"
        and len(known := errors[(errors > 0) & (errors < np.inf)])
    ):
        decimals = min(max(1 - math.floor(math.log10(np.quantile(known, 0.2))), 0), 12)
        return f"{{:.{decimals}f}}".format
    if unit in _UNITS_OF_FEW_DIGITS:
        return lambda value: significant(value, 3)
    return "{:.7g}".format


def _cell(value: object, number: Callable[[float], str]) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return "–" if math.isnan(value) else number(value)
    text = str(value)
    return escape(text if len(text) <= _LONGEST_CELL else text[:_LONGEST_CELL] + "…")
