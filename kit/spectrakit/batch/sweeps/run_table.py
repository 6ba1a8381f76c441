"""A table with one run in each row, as one dimension of a batch."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from spectrakit.batch.notebook.opening import Notebook
from spectrakit.batch.notebook.parameters import Given, Kind, kind_of
from spectrakit.batch.sweeps.grids import Axis, label_of, printable
from spectrakit.core.errors import InputError
from spectrakit.core.store.files import PathLike
from spectrakit.core.sweep import axes
from spectrakit.core.wording import quoted, suggestion
from spectrakit.io.tables.columns.matching import is_named
from spectrakit.io.tables.columns.names import name_key, split_unit
from spectrakit.io.tables.reading import read_named_table
from spectrakit.units import is_same_spelling

RUN = "run"
_NAME_COLUMNS = (RUN, "name")


def axis_of_runs(source: PathLike | pd.DataFrame, notebook: Notebook, base: Mapping[str, Given]) -> Axis:
    """Each column is a parameter, or the run's name. A blank cell changes nothing."""
    known = [*_NAME_COLUMNS, *notebook.accepted]
    if isinstance(source, pd.DataFrame):
        table = source
        folder = Path()
        label = "The table of runs"
    else:
        table = read_named_table(source, lambda heading: _parameter(heading, known) is not None)
        folder = Path(source).expanduser().parent
        label = Path(source).name
    axes.check_size([len(table)])
    columns: dict[str, list[Any]] = {}
    kinds: dict[str, Kind] = {}
    for heading, cells in table.items():
        name = _parameter(str(heading), known)
        if name is None:
            advice = suggestion(heading, known)
            raise InputError(f"{label}: there is no parameter called {quoted(heading)}. {advice}")
        if name in columns:
            raise InputError(f"{label} has two columns for {name}. Keep one.")
        kinds[name] = kind_of(name, base, notebook)
        _check_unit(str(heading), name, kinds[name].unit, label)
        columns[name] = [_cell(value) for value in cells.tolist()]

    name_column = next(
        (name for name in _NAME_COLUMNS if name in columns and name not in notebook.accepted), None
    )
    run_names = columns.pop(name_column) if name_column else list(range(1, len(table) + 1))
    if not columns or not run_names:
        raise InputError(f"{label} needs a column for each parameter that changes, and a row for each run.")
    if None in run_names:
        raise InputError(f"{label}: run {run_names.index(None) + 1} has no {name_column}.")
    changes = [_changes_in_row(columns, row, folder) for row in range(len(run_names))]
    labels = axes.labels_of(RUN, [printable(each) if isinstance(each, str) else each for each in run_names])
    return Axis(RUN, labels, changes, {name: _coordinate(name, changes, kinds[name]) for name in columns})


def _check_unit(heading: str, name: str, wanted_unit: str, label: str) -> None:
    _, unit = split_unit(heading)
    is_bare_name = name_key(heading) == name_key(name)
    if unit and wanted_unit and not is_bare_name and not is_same_spelling(unit, wanted_unit):
        raise InputError(f"{label}: {name} must be in {wanted_unit}, not {unit}.")


def _changes_in_row(columns: Mapping[str, list[Any]], row: int, folder: Path) -> dict[str, Given]:
    cells = {name: column[row] for name, column in columns.items() if column[row] is not None}
    return {name: Given(cell, folder, typed=isinstance(cell, str)) for name, cell in cells.items()}


def _parameter(heading: str, known: list[str]) -> str | None:
    """The parameter that a heading names: as it is, or apart from case, spaces and a unit."""
    heading = heading.strip()
    if heading in known or ("." in heading and heading.partition(".")[0] in known):
        return heading
    exact = (name for name in known if name_key(name) == name_key(heading))
    return next(exact, None) or next((name for name in known if is_named(heading, [name])), None)


def _cell(value: Any) -> Any:
    """A cell as a parameter: None if it is blank, and a whole number if a spreadsheet made 3.0 of 3."""
    if isinstance(value, str):
        return {"TRUE": "true", "FALSE": "false"}.get(value.strip(), value.strip()) or None
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return None
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 1e15 else value


def _coordinate(name: str, changes: list[dict[str, Given]], kind: Kind) -> list[Any]:
    """One parameter's value in each run, as netCDF can hold it."""
    values = [label_of(row[name], kind) if name in row else None for row in changes]
    kinds = {type(value) for value in values if value is not None}
    blank = float("nan") if kinds <= {int, float} else ""
    return axes.storable([blank if value is None else value for value in values])
