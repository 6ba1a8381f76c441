"""The points that are done, kept in the output folder so that a rerun can skip them.

A record is a line of JSON followed by the arrays' bytes, which is a hundred times quicker than netCDF.
It is a cache, and not a saved format: another version ignores it.
"""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from spectrakit.batch.sweeps.plan import Point
from spectrakit.core.settings.values import plain
from spectrakit.core.store import saved
from spectrakit.core.store.files import portable_name, write_bytes
from spectrakit.core.store.loading import POINTS
from spectrakit.core.sweep.points import Solved

RECORDS = ".records"


class Records:
    def __init__(self, output: Path, uses_folders: bool) -> None:
        self._output, self._ending = output, ".files" if uses_folders else ".arrays"

    def _path(self, point: Point) -> Path:
        return self._output / RECORDS / (point.folder + self._ending)

    def folder(self, point: Point) -> Path:
        return self._output / POINTS / point.folder

    def notes(self, point: Point) -> dict[str, Any]:
        """All but the arrays. It is empty if the record is missing or damaged."""
        try:
            with self._path(point).open("rb") as file:
                notes: dict[str, Any] = json.loads(line := file.readline())
            return notes if self._path(point).stat().st_size == len(line) + notes["bytes"] else {}
        except (OSError, ValueError, LookupError, TypeError):
            return {}

    def is_done(self, point: Point, with_report: bool) -> bool:
        notes = self.notes(point)
        if not notes or notes["key"] != point.key or notes["failure"]:
            return False
        paths = {self.folder(point) / name: size for name, size in notes["files"].items()}
        is_whole = all(
            path.is_file() and (path.stat().st_size == size or path.suffix != ".nc")
            for path, size in paths.items()
        )
        return is_whole and (not with_report or "report.html" in notes["files"])

    def write(self, point: Point, key: str, outcome: Solved) -> None:
        """The record comes last, so a point that was cut off is done again."""
        earlier = self.notes(point).get("files", {})
        self._path(point).unlink(missing_ok=True)
        files = {portable_name(name): content for name, content in outcome.files.items()}
        # A file of an earlier result would pass for part of this one.
        for name in earlier.keys() - files.keys():
            (self.folder(point) / portable_name(name)).unlink(missing_ok=True)
        for name, content in files.items():
            write_bytes(self.folder(point) / name, content)
        arrays = {name: _plain_array(each) for name, each in outcome.variables.items()}
        notes = {
            name: getattr(outcome, name) for name in ("failure", "findings", "headline", "header", "inputs")
        }
        notes |= {
            "key": key,
            "files": {name: len(content) for name, content in files.items()},
            "bytes": sum(array.nbytes for array in arrays.values()),
            "variables": {
                name: [each.dims, each.shape, arrays[name].dtype.str, plain(each.attrs)]
                for name, each in outcome.variables.items()
            },
        }
        line = json.dumps(notes, default=str).encode() + b"\n"
        write_bytes(self._path(point), b"".join([line, *(array.tobytes() for array in arrays.values())]))

    def variables(self, point: Point) -> dict[str, xr.Variable]:
        with self._path(point).open("rb") as file:
            notes, found = json.loads(file.readline()), {}
            for name, (dims, shape, kind, attrs) in notes["variables"].items():
                content = file.read(math.prod(shape) * np.dtype(kind).itemsize)
                found[name] = xr.Variable(dims, np.frombuffer(content, kind).reshape(shape), attrs)
        if "result.nc" not in notes["files"]:
            return found
        with saved.root_of(self.folder(point) / "result.nc") as root:
            stored = root.variables
            return {
                str(name): xr.Variable(each.dims, _plain_array(each), each.attrs)
                for name, each in stored.items()
            }


def _plain_array(variable: xr.Variable) -> Any:
    values = variable.values
    return values.astype(str) if values.dtype.kind in "OST" else values
