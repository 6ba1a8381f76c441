"""The points that are done, kept in the output folder so that a rerun can skip them.

A record is a line of JSON followed by the arrays' bytes, which is a hundred times quicker than netCDF.
It is a cache, and not a saved format: another version ignores it.
"""

import json
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from spectrakit.batch.sweeps.plan import Point
from spectrakit.core.settings.values import plain
from spectrakit.core.store import saved
from spectrakit.core.store.files import portable_name
from spectrakit.core.store.loading import POINTS
from spectrakit.core.store.writing import write_bytes
from spectrakit.core.sweep.points import Solved

RECORDS = ".records"


class _StoredArray(NamedTuple):
    dims: list[str]
    shape: list[int]
    dtype: str
    attrs: dict[str, Any]


@dataclass(frozen=True)
class Notes:
    """A record's line of JSON. The first five fields are those of `Solved`.

    Attributes
    ----------
    key
        That of all that decided the result.
    files
        The size of each file in the point's folder.
    bytes
        The size of the arrays that follow the line.
    variables
        Each array's `_StoredArray`, in the order in which they follow.
    """

    failure: str
    findings: str
    headline: str
    header: dict[str, str]
    inputs: dict[str, str] | None
    key: str
    files: dict[str, int]
    bytes: int
    variables: dict[str, Any]


class Records:
    """The records of one output folder. With `uses_folders`, a notebook leaves each point's result.nc."""

    def __init__(self, output: Path, uses_folders: bool) -> None:
        self._output = output
        self._ending = ".files" if uses_folders else ".arrays"

    def _path(self, point: Point) -> Path:
        return self._output / RECORDS / (point.folder + self._ending)

    def folder(self, point: Point) -> Path:
        return self._output / POINTS / point.folder

    def notes(self, point: Point) -> Notes | None:
        """All but the arrays. It is None if the record is missing or damaged."""
        path = self._path(point)
        try:
            with path.open("rb") as file:
                line = file.readline()
            notes = Notes(**json.loads(line))
            return notes if path.stat().st_size == len(line) + notes.bytes else None
        except (OSError, ValueError, TypeError):
            return None

    def is_done(self, point: Point, with_report: bool) -> bool:
        notes = self.notes(point)
        if notes is None or notes.key != point.key or notes.failure:
            return False
        if with_report and "report.html" not in notes.files:
            return False
        return all(_is_whole(self.folder(point) / name, size) for name, size in notes.files.items())

    def write(self, point: Point, key: str, outcome: Solved) -> None:
        """The record comes last, so a point that was cut off is done again."""
        earlier = self.notes(point)
        self._path(point).unlink(missing_ok=True)
        files = {portable_name(name): content for name, content in outcome.files.items()}
        # A file of an earlier result would pass for part of this one.
        for name in earlier.files.keys() - files.keys() if earlier else ():
            (self.folder(point) / portable_name(name)).unlink(missing_ok=True)
        for name, content in files.items():
            write_bytes(self.folder(point) / name, content)

        arrays = {name: _plain_array(each) for name, each in outcome.variables.items()}
        notes = Notes(
            failure=outcome.failure,
            findings=outcome.findings,
            headline=outcome.headline,
            header=outcome.header,
            inputs=outcome.inputs,
            key=key,
            files={name: len(content) for name, content in files.items()},
            bytes=sum(array.nbytes for array in arrays.values()),
            variables={
                name: _StoredArray(
                    plain(each.dims), plain(each.shape), arrays[name].dtype.str, plain(each.attrs)
                )
                for name, each in outcome.variables.items()
            },
        )
        line = json.dumps(vars(notes), default=str).encode() + b"\n"
        write_bytes(self._path(point), b"".join([line, *(array.tobytes() for array in arrays.values())]))

    def variables(self, point: Point) -> dict[str, xr.Variable]:
        """The result of a point that is done."""
        with self._path(point).open("rb") as file:
            notes = Notes(**json.loads(file.readline()))
            if "result.nc" in notes.files:
                return _variables_in(self.folder(point) / "result.nc")
            variables = {}
            for name, description in notes.variables.items():
                stored = _StoredArray(*description)
                content = file.read(math.prod(stored.shape) * np.dtype(stored.dtype).itemsize)
                values = np.frombuffer(content, stored.dtype).reshape(stored.shape)
                variables[name] = xr.Variable(stored.dims, values, stored.attrs)
        return variables


def _is_whole(path: Path, size: int) -> bool:
    """A user may have edited a report or a table, but the result must be as it was written."""
    return path.is_file() and (path.suffix != ".nc" or path.stat().st_size == size)


def _variables_in(path: Path) -> dict[str, xr.Variable]:
    with saved.root_of(path) as root:
        stored = root.variables.items()
        return {str(name): xr.Variable(each.dims, _plain_array(each), each.attrs) for name, each in stored}


def _plain_array(variable: xr.Variable) -> NDArray[Any]:
    """Text in a form that has bytes of its own, and not pointers to objects."""
    values = variable.values
    return values.astype(str) if values.dtype.kind in "OST" else values
