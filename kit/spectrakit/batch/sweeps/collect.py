"""Join a batch's points into sweep.nc, holding only one large result at a time."""

import math
from collections.abc import Hashable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from spectrakit.batch.notebook.opening import Notebook
from spectrakit.batch.notebook.parameters import Given, kind_of
from spectrakit.batch.sweeps.grids import Axis, printable
from spectrakit.batch.sweeps.plan import Point
from spectrakit.batch.sweeps.records import Records
from spectrakit.core.errors import InputError
from spectrakit.core.results import variable
from spectrakit.core.store.loading import POINTS
from spectrakit.core.store.netcdf import writing_netcdf
from spectrakit.core.sweep.points import TEXTS, remarks
from spectrakit.core.sweep.recipe import Recipe
from spectrakit.core.sweep.stacking import Layout

#: A variable with more bytes than this at each point goes straight to the file.
_STREAMED_BYTES = 50_000
#: Small results are held up to this total, which saves reading them twice.
_HELD_BYTES = 100_000_000
_LARGEST_HELD_RESULT = _HELD_BYTES // 100
_BYTES_PER_VARIABLE_OBJECT = 1000


def collect(
    path: Path,
    notebook: Notebook,
    base: Mapping[str, Given],
    axes: Sequence[Axis],
    points: Sequence[Point],
    records: Records,
) -> list[str]:
    """Write the file, and return each point's failure.

    A first pass over the points finds the room that they need, and a second fills it.
    """
    grid = {axis.name: len(axis.labels) for axis in axes}
    coordinates = {}
    for axis in axes:
        for name, values in {axis.name: axis.labels, **axis.columns}.items():
            unit = kind_of(name, base, notebook).unit
            coordinates[name] = variable(axis.name, values, unit or "1", f"swept {name}")
    results = _Results(records, reserved={*coordinates, *TEXTS})
    layout = Layout(grid)
    recipe = Recipe(notebook.cls.name if notebook.cls else "")

    texts: dict[str, list[str]] = {name: [] for name in TEXTS}
    for point in points:
        notes = records.notes(point)
        if notes is None:
            raise InputError(f"The record of the point {point.folder} has gone. Run the sweep again.")
        failure = notes.failure
        if not failure:
            try:
                layout.add(results.of(point))
            except InputError as error:
                failure = str(error)
        recipe.add(notes.header, notes.inputs, point.folder)
        texts["failure"].append(printable(failure))
        texts["findings"].append(printable(notes.findings))
        texts["headline"].append(printable(notes.headline))
        texts["folder"].append(f"{POINTS}/{point.folder}" if notes.files else "")
    layout.close()

    large = [name for name in layout.slots if _is_large(layout, name)]
    in_memory = layout.blanks(layout.slots.keys() - set(large))
    with writing_netcdf(path) as draft:
        targets = {name: _create(draft.file, layout, name) for name in large}
        targets |= {name: each.values for name, each in in_memory.data_vars.variables.items()}
        places = np.ndindex(*grid.values())
        for place, point, failure in zip(places, points, texts["failure"], strict=True):
            for key, padded in layout.padded({} if failure else results.of(point)):
                targets[key][place] = padded.view("i1") if padded.dtype == bool else padded
            draft.check()
        in_memory = in_memory.assign(remarks(grid, **texts)).assign_coords(coordinates)
        draft.add(in_memory.assign_attrs(recipe.attributes({axis.name: axis.labels for axis in axes})))
    return texts["failure"]


class _Results:
    """The points' variables. One that repeats a `reserved` name, such as a parameter's, is renamed."""

    def __init__(self, records: Records, reserved: set[str]) -> None:
        self._records = records
        self._reserved = reserved
        self._held: dict[str, dict[str, xr.Variable]] = {}
        self._free_bytes = _HELD_BYTES

    def of(self, point: Point) -> dict[str, xr.Variable]:
        if point.folder in self._held:
            return self._held[point.folder]
        variables = {}
        for name, values in self._records.variables(point).items():
            if self._reserved.intersection(values.dims):
                values = xr.Variable([self._free_name(dim) for dim in values.dims], values.data, values.attrs)
            variables[self._free_name(name)] = values
        size = sum(values.nbytes + _BYTES_PER_VARIABLE_OBJECT for values in variables.values())
        if size < min(self._free_bytes, _LARGEST_HELD_RESULT):
            self._held[point.folder] = variables
            self._free_bytes -= size
        return variables

    def _free_name(self, name: Hashable) -> str:
        return f"result_{name}" if name in self._reserved else str(name)


def _is_large(layout: Layout, name: Hashable) -> bool:
    dtype = layout.slots[name].dtype
    return dtype.kind in "fiub" and math.prod(layout.shape(name)) * dtype.itemsize > _STREAMED_BYTES


def _create(file: Any, layout: Layout, name: Hashable) -> Any:
    """An empty variable in an open file, encoded as xarray would."""
    slot = layout.slots[name]
    sizes = layout.grid | {str(dim): layout.sizes[dim] for dim in slot.dims}
    for dim, size in sizes.items():
        if dim not in file.dimensions:
            file.dimensions[dim] = size
    is_flag = slot.dtype == bool
    fill_value = np.nan if slot.dtype.kind == "f" else None
    created = file.create_variable(name, tuple(sizes), "i1" if is_flag else slot.dtype, fillvalue=fill_value)
    created.attrs.update(slot.attrs)
    if is_flag:
        created.attrs["dtype"] = "bool"
    return created
