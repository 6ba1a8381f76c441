"""Join a batch's points into sweep.nc, holding only one large result at a time."""

import math
from collections.abc import Hashable, Mapping, Sequence
from pathlib import Path
from typing import Any

import h5netcdf
import numpy as np
import xarray as xr

from spectrakit.batch.notebook.opening import Notebook
from spectrakit.batch.notebook.parameters import Given, kind_of
from spectrakit.batch.sweeps.grids import Axis, printable
from spectrakit.batch.sweeps.plan import Point
from spectrakit.batch.sweeps.records import Records
from spectrakit.core.errors import InputError
from spectrakit.core.results import variable
from spectrakit.core.store.files import replacing
from spectrakit.core.store.loading import POINTS
from spectrakit.core.sweep.points import remarks
from spectrakit.core.sweep.recipe import Recipe
from spectrakit.core.sweep.stacking import Layout

_TEXTS = ("failure", "findings", "headline", "folder")
#: A variable with more bytes than this at each point goes straight to the file.
_STREAMED_BYTES = 50_000
#: Small results are held up to this total, which saves reading them twice.
_HELD_BYTES = 100_000_000


def collect(
    path: Path,
    notebook: Notebook,
    base: Mapping[str, Given],
    axes: Sequence[Axis],
    points: Sequence[Point],
    records: Records,
) -> list[str]:
    """Write the file, and return each point's failure."""
    grid = {axis.name: len(axis.labels) for axis in axes}
    coordinates = {
        name: variable(axis.name, values, kind_of(name, base, notebook).unit or "1", f"swept {name}")
        for axis in axes
        for name, values in {axis.name: axis.labels, **axis.columns}.items()
    }
    reserved = {*coordinates, *_TEXTS}

    def variables(point: Point) -> dict[str, xr.Variable]:
        """A result may repeat the name of a parameter."""
        return {
            _apart(name, reserved): xr.Variable(
                [_apart(dim, reserved) for dim in each.dims], each.data, each.attrs
            )
            if reserved.intersection(each.dims)
            else each
            for name, each in records.variables(point).items()
        }

    layout, recipe = Layout(grid), Recipe(notebook.cls.name if notebook.cls else "")
    texts: dict[str, list[str]] = {name: [] for name in _TEXTS}
    held, room = {}, _HELD_BYTES
    for point in points:
        notes = records.notes(point)
        try:
            if not notes["failure"]:
                layout.add(found := variables(point))
                size = sum(each.nbytes + 1000 for each in found.values())
                if size < min(room, _HELD_BYTES // 100):
                    held[point.folder], room = found, room - size
        except InputError as error:
            notes["failure"] = str(error)
        notes["folder"] = f"{POINTS}/{point.folder}" if notes["files"] else ""
        recipe.add(notes["header"], notes["inputs"], point.folder)
        for name, column in texts.items():
            column.append(printable(notes[name]))
    layout.close()

    streamed = [
        name
        for name, slot in layout.slots.items()
        if slot.dtype.kind in "fiub" and math.prod(layout.shape(name)) * slot.dtype.itemsize > _STREAMED_BYTES
    ]
    kept = layout.blanks(layout.slots.keys() - set(streamed))
    with replacing(path) as draft:
        with h5netcdf.File(draft, "w") as file:
            targets = {name: _create(file, layout, name) for name in streamed}
            targets |= {name: each.values for name, each in kept.data_vars.variables.items()}
            for index, point, failure in zip(
                np.ndindex(*grid.values()), points, texts["failure"], strict=True
            ):
                for key, values in layout.padded(
                    {} if failure else held.get(point.folder) or variables(point)
                ):
                    targets[key][index] = values.view("i1") if values.dtype == bool else values
        kept = kept.assign(remarks(grid, **texts)).assign_coords(coordinates)
        kept.assign_attrs(recipe.attributes({axis.name: axis.labels for axis in axes})).to_netcdf(
            draft, mode="a", engine="h5netcdf"
        )
    return texts["failure"]


def _apart(name: Hashable, reserved: set[str]) -> str:
    return f"result_{name}" if name in reserved else str(name)


def _create(file: Any, layout: Layout, name: Hashable) -> Any:
    """An empty variable, encoded as xarray would."""
    slot = layout.slots[name]
    sizes = layout.grid | {str(dim): layout.sizes[dim] for dim in slot.dims}
    for dim in [dim for dim in sizes if dim not in file.dimensions]:
        file.dimensions[dim] = sizes[dim]
    is_flag, blank = slot.dtype == bool, np.nan if slot.dtype.kind == "f" else None
    created = file.create_variable(name, tuple(sizes), "i1" if is_flag else slot.dtype, fillvalue=blank)
    created.attrs.update(slot.attrs | ({"dtype": "bool"} if is_flag else {}))
    return created
