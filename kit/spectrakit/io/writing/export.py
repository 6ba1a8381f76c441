"""Export result tables as CSV or Excel."""

from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path

import pandas as pd

from spectrakit.core.errors import InputError
from spectrakit.core.store.files import PathLike, portable_name, replacing
from spectrakit.io.writing.csv import table_to_csv
from spectrakit.io.writing.rows import table_rows
from spectrakit.io.writing.xlsx import check_fits_sheet, sheets_to_xlsx


def export_tables(tables: Mapping[str, pd.DataFrame], path: PathLike) -> list[Path]:
    """Write `tables` and return the paths of the files.

    A path ending in ``.xlsx`` gets one sheet for each table. One ending in ``.csv`` gives a file
    ``<stem>_<table>.csv`` for each. No old file is replaced until every new one is complete.
    """
    target = Path(path).expanduser()
    suffix = target.suffix.lower()
    if suffix not in (".csv", ".xlsx"):
        raise InputError(f"Cannot export tables to {str(path)!r}. End the name with .xlsx or .csv.")
    if not tables:
        raise InputError(f"There are no tables to export to {str(path)!r}.")
    if suffix == ".xlsx":
        contents = {target: tables_to_xlsx(tables)}
    else:
        paths = _csv_paths(target, tables)
        contents = dict(zip(paths, map(table_to_csv, tables.values()), strict=True))
    _write_all(contents)
    return list(contents)


def tables_to_xlsx(tables: Mapping[str, pd.DataFrame]) -> bytes:
    """The tables as a workbook with one sheet for each."""
    for name, frame in tables.items():
        check_fits_sheet(name, len(frame) + 1, frame.shape[1])
    return sheets_to_xlsx({name: table_rows(frame) for name, frame in tables.items()})


def _csv_paths(target: Path, names: Iterable[str]) -> list[Path]:
    """A path for each table's name. They stay distinct on systems that ignore case."""
    paths: dict[str, Path] = {}
    for name in names:
        ending = stem = portable_name(name)
        number = 1
        while ending.casefold() in paths:
            number += 1
            ending = f"{stem}_{number}"
        paths[ending.casefold()] = target.with_name(f"{target.stem}_{ending}{target.suffix}")
    return list(paths.values())


def _write_all(contents: Mapping[Path, bytes]) -> None:
    """Write each file beside its target, and rename them all once every one is complete."""
    path = next(iter(contents))
    try:
        with ExitStack() as renames:
            for path, content in contents.items():
                temporary = renames.enter_context(replacing(path))
                temporary.write_bytes(content)
                if path.exists():
                    # Excel on Windows locks an open file. Find that out before any file is replaced.
                    path.open("r+b").close()
    except OSError as error:
        raise InputError(
            f"Cannot write {error.filename2 or path}: {error.strerror or error}. Close it if it is open in "
            "another program, or export to another place."
        ) from error
