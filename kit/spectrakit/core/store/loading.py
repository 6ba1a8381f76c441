"""Open what was saved."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, overload

import xarray as xr

from spectrakit.core.analysis import Analysis, Outcome
from spectrakit.core.coordinates import with_row_numbers
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding, findings_from_json
from spectrakit.core.inputs import InputData
from spectrakit.core.registry import analysis_class, analysis_names
from spectrakit.core.store import saved
from spectrakit.core.store.files import File, PathLike, checksum_of, portable_name
from spectrakit.core.sweep import recipe

#: Where a batch keeps its points' folders.
POINTS = "points"

Groups = Mapping[str, xr.Dataset]


@overload
def load(path: PathLike | xr.Dataset, *, point: Mapping[str, Any]) -> Analysis[Any]: ...
@overload
def load(path: PathLike | xr.Dataset, *, point: None = None) -> Analysis[Any] | xr.Dataset: ...
def load(
    path: PathLike | xr.Dataset, *, point: Mapping[str, Any] | None = None
) -> Analysis[Any] | xr.Dataset:
    """Open a saved analysis without recomputing it, ready to be shown or updated.

    Parameters
    ----------
    path
        A file that ``save`` or a sweep wrote. With `point`, a sweep's Dataset may stand in for it.
    point
        One point of a sweep, such as ``{"model": "spline"}``. It is rebuilt as a full analysis, from the
        inputs and settings that the sweep holds.

    Returns
    -------
    Analysis or xarray.Dataset
        The analysis, with the steps of its chain. A sweep without a `point` opens as its Dataset.

    Raises
    ------
    InputError
        If the file is damaged, is not one of spectrakit's, or holds no such point.
    """
    if isinstance(path, xr.Dataset):
        if "sweep" not in path.attrs or point is None:
            raise InputError("load takes a Dataset only if it is a sweep, and with the point to rebuild.")
        return _point(path, point, None)
    label = Path(path).name
    with _reporting_damage(label), saved.opened(path) as groups:
        root = groups["/"]
        if "sweep" in root.attrs:
            if point is None:
                return with_row_numbers(saved.in_memory(root))
            return _point(root, point, Path(path).expanduser())
        if point is not None:
            raise InputError(f"{label} holds one result, not a sweep. Leave out point.")
        groups = {name: saved.detached(path, name, each) for name, each in groups.items()}
    with _reporting_damage(label):
        return _analysis_in(groups, prefix="")


def load_analysis(path: PathLike) -> Analysis[Any]:
    """`load` for a file that must hold one result."""
    loaded = load(path)
    if not isinstance(loaded, Analysis):
        raise InputError(f"{Path(path).name} holds a sweep, not one result.")
    return loaded


def load_sweep(path: PathLike) -> xr.Dataset:
    """`load` for a file that must hold a sweep."""
    loaded = load(path)
    if isinstance(loaded, Analysis):
        raise InputError(f"{Path(path).name} holds one result, not a sweep.")
    return loaded


@contextmanager
def _reporting_damage(label: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (LookupError, TypeError, ValueError) as error:
        raise InputError(f"{label} is damaged: a part is missing or unreadable ({error}).") from error


def _analysis_in(groups: Groups, prefix: str) -> Analysis[Any]:
    """The analysis whose groups lie below `prefix`, which is empty for the last of a chain."""
    root = groups[prefix or "/"]
    cls = analysis_class(root.attrs["analysis"])
    state = saved.state_from(cls.blank_state(), root.attrs, {})
    findings = findings_from_json(root.attrs["findings"])
    inputs = {}
    for declared in cls.declared_inputs:
        name = declared.name
        if f"{prefix}/inputs/{name}" not in groups:
            continue
        origin = json.loads(groups[f"{prefix}/inputs/{name}"].attrs["origin"])
        if "link" not in origin:
            inputs[name] = _stored_input(groups, prefix, name)
            continue
        link = Path(origin["link"])
        if link.is_file() and checksum_of(link) == origin["sha256"]:
            inputs[name] = declared.read(link, state.settings.reading(name))
        else:
            message = f"{link} has changed or gone. The result is whole, but to compute again, give {name}."
            findings = (Finding("warning", "input_gone", message), *findings)
    return cls.from_state(replace(state, inputs=inputs), Outcome(_result_in(root), findings))


def _result_in(root: xr.Dataset) -> xr.Dataset:
    of_the_file = {*saved.VERSION_ATTRIBUTES, *saved.STATE_ATTRIBUTES, "findings", "variable_order"}
    result = root.copy()
    if "variable_order" in root.attrs:
        result = result[json.loads(root.attrs["variable_order"])]
    result.attrs = {key: value for key, value in root.attrs.items() if key not in of_the_file}
    return with_row_numbers(result)


def _stored_input(groups: Groups, prefix: str, name: str) -> InputData:
    data = groups[f"{prefix}/inputs/{name}"].copy()
    origin = json.loads(data.attrs.pop("origin"))
    source: object = data
    path = Path(origin["path"]) if origin.get("path") else None
    parts = tuple(map(Path, origin.get("parts", ())))
    if f"{prefix}/sources/{name}" in groups:
        content = groups[f"{prefix}/sources/{name}"]["content"].values.tobytes()
        source = File(origin["name"], content, path, parts)
    # A large file's bytes are not kept, but it must still not be written over.
    origins = (path, *parts) if path else parts
    step = None
    step_prefix = f"{prefix}/upstream/{name}"
    # Where a user's own step is not registered, its values and warnings are still there.
    if step_prefix in groups and groups[step_prefix].attrs["analysis"] in analysis_names():
        step = _analysis_in(groups, step_prefix)
    return InputData(data, source, origin["label"], findings_from_json(origin["findings"]), step, origins)


def _point(swept: xr.Dataset, point: Mapping[str, Any], path: Path | None) -> Analysis[Any]:
    with _reporting_damage(path.name if path else "The sweep"):
        stored = recipe.StoredSweep(swept)
        place = stored.place_of(point)
        analysis = stored.analysis_at(place)
        if analysis is not None:
            return analysis
        own_file = Path(POINTS, portable_name(stored.folder_at(place)), "result.nc")
    if path is None:
        raise InputError(
            f"Only the notebook knows this kind of result. Open {own_file} in the sweep's folder."
        )
    return load_analysis(path.parent / own_file)
