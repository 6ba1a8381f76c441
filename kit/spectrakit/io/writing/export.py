"""Export result tables as CSV or Excel."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import pandas as pd

from spectrakit.core.errors import InputError
from spectrakit.core.store.files import PathLike, portable_name
from spectrakit.io.writing.csv import table_to_csv
from spectrakit.io.writing.rows import table_rows
from spectrakit.io.writing.xlsx import check_fits_sheet, sheets_to_xlsx


def table_files(tables: Mapping[str, pd.DataFrame], path: PathLike) -> dict[Path, bytes]:
    """The files that hold `tables`, with their contents.

    A path ending in ``.xlsx`` gets one sheet for each table. One ending in ``.csv`` gives a file
    ``<stem>_<table>.csv`` for each.
    """
    target = Path(path).expanduser()
    suffix = target.suffix.lower()
    if suffix not in (".csv", ".xlsx"):
        raise InputError(f"Cannot export tables to {str(path)!r}. End the name with .xlsx or .csv.")
    if not tables:
        raise InputError(f"There are no tables to export to {str(path)!r}.")
    if suffix == ".xlsx":
        return {target: tables_to_xlsx(tables)}
    return dict(zip(_csv_paths(target, tables), map(table_to_csv, tables.values()), strict=True))


def tables_to_xlsx(tables: Mapping[str, pd.DataFrame]) -> bytes:
    """The tables as a workbook with one sheet for each."""
    for name, frame in tables.items():
        check_fits_sheet(name, len(frame) + 1, frame.shape[1])
    return sheets_to_xlsx({name: table_rows(frame) for name, frame in tables.items()})


def _csv_paths(target: Path, names: Iterable[str]) -> list[Path]:
    """Names stay distinct on systems that ignore case."""
    paths: dict[str, Path] = {}
    for name in names:
        ending = stem = portable_name(name)
        number = 1
        while ending.casefold() in paths:
            number += 1
            ending = f"{stem}_{number}"
        paths[ending.casefold()] = target.with_name(f"{target.stem}_{ending}{target.suffix}")
    return list(paths.values())
