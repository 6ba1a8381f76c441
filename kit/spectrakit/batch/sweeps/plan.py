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
from spectrakit.core.sweep.axes import check_size
from spectrakit.core.sweep.points import TEXTS
from spectrakit.core.upstream import inputs_in_parameters
from spectrakit.core.wording import listing, quoted
from spectrakit.io.spectra.mass.flex import with_partner

_LONGEST_SLUG = 60


@dataclass(frozen=True)
class Point:
    """One point of a batch.

    Attributes
    ----------
    folder
        The name of its folder and of its record.
    parameters
        What its notebook gets.
    files
        The names of those parameters that are paths.
    key
        A digest of all that decides its result, by which a rerun knows it.
    failure
        Why it cannot be run, if it cannot.
    """

    folder: str
    parameters: dict[str, Any]
    files: tuple[str, ...] = ()
    key: str = ""
    failure: str = ""


@dataclass(frozen=True)
class Job:
    """All that a worker needs for one point. `files` has the content of each parameter that is a path."""

    parameters: dict[str, Any]
    files: dict[str, File]


def plan(notebook: Notebook, base: Mapping[str, Given], axes: Sequence[Axis]) -> list[Point]:
    """In row-major order. A fault of the whole batch is raised, and that of one point is recorded."""
    swept = _swept_names(notebook, base, axes)
    shared = {name: given for name, given in base.items() if name not in swept}
    _check_required_inputs(notebook, shared, swept)
    for name, given in shared.items():
        if name in notebook.inputs and isinstance(given.value, str | os.PathLike) and given.value != "None":
            as_file(notebook.inputs[name].take_in(given.path))

    points = []
    folders: set[str] = set()
    checksums: dict[str, str] = {}
    for place in itertools.product(*(range(len(axis.labels)) for axis in axes)):
        changes: dict[str, Given] = {}
        for axis, index in zip(axes, place, strict=True):
            changes |= axis.changes[index]
        folder = _folder_name(axes, place, folders)
        folders.add(folder)
        try:
            points.append(_point(notebook, base, changes, folder, checksums))
        except InputError as error:
            points.append(Point(folder, {}, failure=str(error)))

    if all(point.failure for point in points):
        resolve_parameters(shared, notebook)
        if any("." in name for name in swept):
            raise InputError(f"No point is valid, so a dotted name may be misspelt. {points[0].failure}")
    return points


def _point(
    notebook: Notebook,
    base: Mapping[str, Given],
    changes: Mapping[str, Given],
    folder: str,
    checksum_of_path: dict[str, str],
) -> Point:
    """It adds its files to `checksum_of_path`, so that a file which points share is read once."""
    parameters = resolve_parameters({**base, **changes}, notebook)
    parameters |= explicit_nones(notebook, {name: parameters[name] for name in changes if name in parameters})
    files = _file_names(notebook, parameters)
    checksums = {}
    for name in files:
        path = item_at(parameters, name)
        if path not in checksum_of_path:
            checksum_of_path[path] = _read(notebook, parameters, name).checksum
        checksums[name] = checksum_of_path[path]
    return Point(folder, parameters, files, _key(notebook, parameters, checksums))


def job_of(notebook: Notebook, point: Point) -> tuple[Job, str]:
    """The job, and the key of its files as they are now, which may be long after the plan."""
    files = {name: _read(notebook, point.parameters, name) for name in point.files}
    checksums = {name: file.checksum for name, file in files.items()}
    return Job(point.parameters, files), _key(notebook, point.parameters, checksums)


def _swept_names(notebook: Notebook, base: Mapping[str, Given], axes: Sequence[Axis]) -> list[str]:
    """The parameters that change, once it is sure that the notebook takes them and sweep.nc can hold them."""
    if not axes:
        raise InputError("Name what to sweep: a grid such as extraction_v=75:85:1, or a table of runs.")
    if "output" not in notebook.accepted:
        raise InputError(
            "The notebook's parameters cell needs 'output', the path to which it saves its result."
        )
    check_size(len(axis.labels) for axis in axes)
    swept = [name for axis in axes for name in axis.columns or [axis.name]]
    check_names({**base, **dict.fromkeys(swept, Given(""))}, notebook)
    reserved = [*TEXTS, *(axis.name for axis in axes if axis.columns)]
    for name in swept:
        if swept.count(name) > 1:
            raise InputError(f"{name} is both in the grid and in the table of runs. Keep it in one.")
        if name in reserved or "/" in name or not name.isprintable():
            raise InputError(
                f"A swept parameter cannot be called {quoted(name)}, since sweep.nc could not hold it."
            )
    return swept


def _check_required_inputs(notebook: Notebook, shared: Mapping[str, Given], swept: Sequence[str]) -> None:
    """With the user's main input a template takes nothing from an example, so every point would fail."""
    given = {*swept, *(name for name, each in shared.items() if each.value is not None)}
    if not notebook.cls or not notebook.is_template or notebook.cls.blank_state().main_input not in given:
        return
    required = [each for each in notebook.cls.declared_inputs if each.required]
    missing = [each.name for each in required if given.isdisjoint((each.name, *each.unless))]
    if missing:
        raise MissingInputError(f"Give the {listing(missing)} too.")


def _file_names(notebook: Notebook, parameters: Mapping[str, Any]) -> tuple[str, ...]:
    """The parameters that are paths. Those of a chain's steps have dotted names."""
    inputs = inputs_in_parameters(notebook.inputs.values(), parameters)
    names = [name for name in inputs if isinstance(item_at(parameters, name), str)]
    for name, value in parameters.items():
        is_path = isinstance(value, str) and Path(value).is_absolute()
        if is_path and notebook.is_free(name) and Path(value).is_file():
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


def _key(notebook: Notebook, parameters: Mapping[str, Any], checksums: Mapping[str, str]) -> str:
    """A file counts by its name and content, so the batch may move to another folder."""
    files = {name: [Path(item_at(parameters, name)).name, checksum] for name, checksum in checksums.items()}
    given = sorted(with_items(parameters, files).items())
    return _digest([__version__, notebook.digest, given])


def _folder_name(axes: Sequence[Axis], place: Sequence[int], taken: set[str]) -> str:
    """A readable name that stays the same when the grid grows, or when rows are added to the table."""
    values: dict[str, Any] = {}
    for axis, index in zip(axes, place, strict=True):
        is_unnamed_run = axis.columns and not isinstance(axis.labels[index], str)
        if is_unnamed_run:
            values |= {name: given.value for name, given in axis.changes[index].items()}
        else:
            values[axis.name] = axis.labels[index]
    spelt = sorted((name, _as_text(value)) for name, value in values.items())
    text = "_".join(f"{name}-{PureWindowsPath(value).name}" for name, value in spelt)
    letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    slug = re.sub(r"[^\w.-]+", "-", letters).strip("-._")[:_LONGEST_SLUG] or "point"
    # Two rows of a table may be the same.
    names = (f"{slug}_{_digest([spelt, repeat])[:8]}" for repeat in itertools.count())
    return next(name for name in names if name not in taken)


def _as_text(value: Any) -> str:
    """75 is labelled 75.0 once 75.5 joins it, and must still be spelt the same."""
    return f"{value:.15g}" if type(value) in (int, float) else str(value)
