"""A table as rows of plain Python values, for the CSV and Excel writers."""

from collections.abc import Sequence

import numpy as np
import pandas as pd


def table_rows(table: pd.DataFrame) -> list[Sequence[object]]:
    """The header, and then the rows. An index is kept unless it merely counts."""
    is_index_named = any(name is not None for name in table.index.names)
    if is_index_named or table.index.dtype.kind not in "iu":
        table = table.reset_index(allow_duplicates=True)
    header = [_heading(name) for name in table.columns]
    columns = [_plain_values(column) for _, column in table.items()]
    return [header, *zip(*columns, strict=True)]


def _heading(name: object) -> str:
    if isinstance(name, tuple):
        return " ".join(map(str, name)).strip()
    return str(name)


def _plain_values(column: pd.Series) -> Sequence[object]:
    values = column.tolist()
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf":
        return values
    return [_plain(value) for value in values]


def _plain(value: object) -> object:
    if value is pd.NA or value is pd.NaT:
        return None
    return value.item() if isinstance(value, np.number | np.bool_) else value
