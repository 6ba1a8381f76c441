"""A batch's points: each one's checked parameters, its folder, and the key of all that decides its result."""

import hashlib
import itertools
import json
import os
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import Any

from spectrakit._version import __version__
from spectrakit.batch.notebook.opening import Notebook
from spectrakit.batch.notebook.parameters import Given, check_names, explicit_nones, resolve_parameters
from spectrakit.batch.sweeps.grids import Axis
from spectrakit.core.errors import InputError, MissingInputError
from spectrakit.core.settings.values import item_at, with_items
from spectrakit.core.store.files import File, as_file
from spectrakit.core.sweep import axes as limits
from spectrakit.core.upstream import inputs_in_parameters
from spectrakit.core.wording import listing, quoted
from spectrakit.io.spectra.mass.flex import with_partner

_LONGEST_SLUG = 60


@dataclass(frozen=True)
class Point:
    """`failure` says why it cannot be run. `files` names the parameters that are paths."""

    folder: str
    parameters: dict[str, Any]
    files: tuple[str, ...] = ()
    key: str = ""
    failure: str = ""


@dataclass(frozen=True)
class Job:
    """All that a worker needs for one point."""

    parameters: dict[str, Any]
    files: dict[str, File]


def plan(notebook: Notebook, base: Mapping[str, Given], axes: Sequence[Axis]) -> list[Point]:
    """In row-major order. A fault of the whole batch is raised, and that of one point is recorded."""
    swept = _swept_names(notebook, base, axes)
    for name in notebook.inputs.keys() & base.keys() - set(swept):
        if isinstance(value := base[name].value, str | os.PathLike) and value != "None":
            as_file(base[name].folder / Path(value).expanduser())
    checksums: dict[str, str] = {}
    points, folders = [], set[str]()
    for place in itertools.product(*(range(len(axis.labels)) for axis in axes)):
        changes = {k: v for axis, at in zip(axes, place, strict=True) for k, v in axis.changes[at].items()}
        folder = _folder(axes, place, folders)
        try:
            parameters = resolve_parameters({**base, **changes}, notebook)
            parameters |= explicit_nones(notebook, {name: parameters.get(name, 0) for name in changes})
            files = _file_names(notebook, parameters)
            contents = {}
            for name in files:
                path = item_at(parameters, name)
                if path not in checksums:
                    checksums[path] = _read(notebook, parameters, name).checksum
                contents[name] = checksums[path]
            points.append(Point(folder, parameters, files, _key(notebook, parameters, contents)))
        except InputError as error:
            points.append(Point(folder, {}, failure=str(error)))
    if all(point.failure for point in points):
        resolve_parameters({k: v for k, v in base.items() if k not in swept}, notebook)
        if any("." in name for name in swept):
            raise InputError(f"No point is valid, so a dotted name may be misspelt. {points[0].failure}")
    return points


def job_of(notebook: Notebook, point: Point) -> tuple[Job, str]:
    """With the key of the files as they are now, which may be long after the plan."""
    files = {name: _read(notebook, point.parameters, name) for name in point.files}
    contents = {name: file.checksum for name, file in files.items()}
    return Job(point.parameters, files), _key(notebook, point.parameters, contents)


def _swept_names(notebook: Notebook, base: Mapping[str, Given], axes: Sequence[Axis]) -> list[str]:
    if not axes:
        raise InputError("Name what to sweep: a grid such as extraction_v=75:85:1, or a table of runs.")
    if "output" not in notebook.accepted:
        raise InputError(
            "The notebook's parameters cell needs 'output', the path to which it saves its result."
        )
    limits.check_size(len(axis.labels) for axis in axes)
    swept = [name for axis in axes for name in axis.columns or [axis.name]]
    check_names({**base, **dict.fromkeys(swept, Given(""))}, notebook.accepted)
    taken = [*(axis.name for axis in axes if axis.columns), "failure", "findings", "headline", "folder"]
    for name in swept:
        if swept.count(name) > 1:
            raise InputError(f"{name} is both in the grid and in the table of runs. Keep it in one.")
        if name in taken or "/" in name or not name.isprintable():
            raise InputError(
                f"A swept parameter cannot be called {quoted(name)}, since sweep.nc could not hold it."
            )
    given = {*swept, *(name for name, each in base.items() if each.value is not None)}
    if notebook.cls and notebook.is_template and notebook.cls.blank_state().main_input in given:
        needed = [each for each in notebook.cls.declared_inputs if each.required]
        if missing := [each.name for each in needed if given.isdisjoint((each.name, *each.unless))]:
            raise MissingInputError(f"Give the {listing(missing)} too.")
    return swept


def _file_names(notebook: Notebook, parameters: Mapping[str, Any]) -> tuple[str, ...]:
    """The parameters that are paths. Those of a chain's steps have dotted names."""
    inputs = inputs_in_parameters(notebook.inputs.values(), parameters)
    names = [name for name in inputs if isinstance(item_at(parameters, name), str)]
    for name, value in parameters.items():
        if (
            notebook.is_free(name)
            and isinstance(value, str)
            and Path(value).is_absolute()
            and Path(value).is_file()
        ):
            names.append(name)
    return tuple(names)


def _read(notebook: Notebook, parameters: Mapping[str, Any], name: str) -> File:
    path = item_at(parameters, name)
    declared = inputs_in_parameters(notebook.inputs.values(), parameters).get(name)
    file = as_file(declared.take_in(path) if declared else path)
    assert file is not None
    return with_partner(file)


def _digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, default=repr).encode()).hexdigest()


def _key(notebook: Notebook, parameters: Mapping[str, Any], contents: Mapping[str, str]) -> str:
    """A file counts by its name and content, so the batch may move to another folder."""
    files = {name: [Path(item_at(parameters, name)).name, checksum] for name, checksum in contents.items()}
    given = sorted(with_items(parameters, files).items())
    return _digest([__version__, notebook.digest, given])


def _folder(axes: Sequence[Axis], place: Sequence[int], taken: set[str]) -> str:
    """A readable name that stays the same when the grid grows, or when rows are added to the table."""
    parts: dict[str, Any] = {}
    for axis, at in zip(axes, place, strict=True):
        if axis.columns and not isinstance(axis.labels[at], str):
            parts |= {name: given.value for name, given in axis.changes[at].items()}
        else:
            parts[axis.name] = axis.labels[at]
    # 75 is labelled 75.0 once 75.5 joins it.
    named = sorted(
        (name, f"{value:.15g}" if type(value) in (int, float) else str(value))
        for name, value in parts.items()
    )
    text = "_".join(f"{name}-{PureWindowsPath(value).name}" for name, value in named)
    letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    slug = re.sub(r"[^\w.-]+", "-", letters).strip("-._")[:_LONGEST_SLUG] or "point"
    names = (f"{slug}_{_digest([named, repeat])[:8]}" for repeat in itertools.count())
    taken.add(folder := next(name for name in names if name not in taken))
    return folder
