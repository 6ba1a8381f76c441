"""Write CSV that spreadsheets open safely and that reads back exactly. All CSV is written here."""

import math
import re
from collections.abc import Iterable, Mapping

import pandas as pd
from numpy.typing import ArrayLike

from spectrakit.io.writing.formula_guard import guard
from spectrakit.io.writing.rows import table_rows

# The csv module would leave these bare, and a reader could take them for separators or comments.
_NEEDS_QUOTES = re.compile(r'[",;|\t\r\n]|^[#%!/\s]|\s$')


def rows_to_csv(rows: Iterable[Iterable[object]], first_line: str | None = None) -> bytes:
    """UTF-8, with commas and decimal points. None and NaN are blank."""
    lines = [first_line] if first_line else []
    for row in rows:
        line = ",".join(map(_field, row))
        lines.append(line or '""')  # A reader would skip an empty line.
    text = "".join(f"{line}\r\n" for line in lines)
    # Without a byte-order mark, Excel reads µ and Greek letters in the local code page.
    return text.encode("ascii" if text.isascii() else "utf-8-sig", "replace")


def table_to_csv(table: pd.DataFrame) -> bytes:
    """The table as a CSV file. Text that a spreadsheet would run gets a leading apostrophe."""
    return rows_to_csv(table_rows(table))


def numbers_to_csv(columns: Mapping[str, ArrayLike]) -> bytes:
    """Long columns of numbers, such as the points of a run, with lines that end in a bare line feed.

    Nothing is guarded, so neither the headings nor the values may be a user's text. NaN is blank.
    """
    return pd.DataFrame(dict(columns)).to_csv(index=False, lineterminator="\n").encode()


def _field(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(float(value))
    if isinstance(value, int):
        return str(value)
    text = guard(str(value).replace("\x00", ""))
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
