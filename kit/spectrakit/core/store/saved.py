"""The saved file: netCDF-4, with the result as its root group. docs/saved-files.md describes the format."""

import json
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from spectrakit._version import __version__
from spectrakit.core.errors import InputError
from spectrakit.core.findings import findings_to_json, quietly
from spectrakit.core.inputs import InputData
from spectrakit.core.registry import is_known
from spectrakit.core.state import State
from spectrakit.core.store.files import PathLike
from spectrakit.core.store.links import Link
from spectrakit.core.store.netcdf import writing_netcdf
from spectrakit.core.store.writing import check_ending

if TYPE_CHECKING:
    from spectrakit.core.analysis import Analysis

FORMAT = 1
# Up to this size an input file's own bytes are kept too, so that it can be read again with other options.
MAX_SOURCE_BYTES = 20_000_000
MAX_LOADED_BYTES = 500_000_000
READING: dict[str, Any] = {
    "engine": "h5netcdf",
    "decode_times": False,
    "decode_timedelta": False,
    "phony_dims": "access",
}
#: The attributes that hold a state, apart from its inputs.
STATE_ATTRIBUTES = ("analysis", "settings", "example")
VERSION_ATTRIBUTES = {"spectrakit_format": FORMAT, "spectrakit_version": __version__}


def state_attributes(analysis_name: str, state: State) -> dict[str, str]:
    """The `STATE_ATTRIBUTES`, which a saved result and a sweep share."""
    return {
        "analysis": analysis_name,
        "settings": json.dumps(state.settings.as_dict()),
        "example": json.dumps({"name": state.example, "borrowed": sorted(state.borrowed)}),
    }


def state_from(blank: State, attributes: Mapping[Any, Any], inputs: Mapping[str, InputData]) -> State:
    """The reverse of `state_attributes`."""
    example = json.loads(attributes["example"])
    settings = blank.settings.changed(json.loads(attributes["settings"]))
    return State(blank.declared, settings, inputs, example["name"], frozenset(example["borrowed"]))


def write(path: PathLike, analysis: "Analysis[Any]") -> Path:
    check_ending(path, "A saved result", [".nc"])
    groups = _groups_of(analysis, prefix="")
    with writing_netcdf(path) as draft:
        for group, dataset in groups.items():
            draft.add(dataset, group)
    return Path(path).expanduser()


def _groups_of(analysis: "Analysis[Any]", prefix: str) -> dict[str, xr.Dataset]:
    """An analysis as groups below `prefix`. Each step behind it is laid out alike, in ``upstream/<name>``."""
    attributes = VERSION_ATTRIBUTES | state_attributes(analysis.name, analysis.state)
    root = analysis.result.assign_attrs(attributes, findings=findings_to_json(analysis.findings))
    # xarray reads coordinates last, which would change the order of the tables' columns.
    root.attrs["variable_order"] = json.dumps(list(root.variables))
    groups = {prefix or "/": root}
    for name, read in analysis.inputs.items():
        if read.file and len(read.file.content) <= MAX_SOURCE_BYTES:
            content = np.frombuffer(read.file.content, "u1")
            groups[f"{prefix}/sources/{name}"] = xr.Dataset({"content": ("byte", content)})
        groups[f"{prefix}/inputs/{name}"] = _input_group(read)
        if read.upstream is not None and is_known(type(read.upstream)):
            with quietly():
                groups |= _groups_of(read.upstream, f"{prefix}/upstream/{name}")
    return groups


def _input_group(read: InputData) -> xr.Dataset:
    origin: dict[str, Any] = {"label": read.label, "findings": findings_to_json(read.findings)}
    if read.link:
        origin |= {"link": str(read.link.path), "sha256": read.link.checksum()}
        return xr.Dataset(attrs={"origin": json.dumps(origin)})
    if read.file:
        origin |= {"name": read.file.name, "path": str(read.file.path or ""), "sha256": read.file.checksum}
        if read.file.parts:
            origin["parts"] = [str(path) for path in read.file.parts]
    elif read.paths:
        origin["parts"] = [str(path) for path in read.paths]
    return read.data.assign_attrs(origin=json.dumps(origin))


@contextmanager
def opened(path: PathLike) -> Iterator[dict[str, xr.Dataset]]:
    """Every group of a saved file. Values are read when they are used, which must be within the block."""
    with _readable(path) as location, ExitStack() as stack:
        groups = xr.open_groups(location, **READING)
        for dataset in groups.values():
            stack.enter_context(dataset)
        _check_format(location, groups["/"].attrs)
        yield groups


@contextmanager
def root_of(path: PathLike) -> Iterator[xr.Dataset]:
    """The root group of any netCDF-4 file."""
    with _readable(path) as location, xr.open_dataset(location, **READING) as root:
        yield root


@contextmanager
def _readable(path: PathLike) -> Iterator[Path]:
    location = Path(path).expanduser()
    if not location.is_file():
        raise InputError(f"There is no file {str(path)!r}.")
    try:
        yield location
    except InputError:
        raise
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        raise InputError(f"{location.name} is not a saved result, or it is damaged ({error}).") from error


def in_memory(dataset: xr.Dataset) -> xr.Dataset:
    return dataset.load().drop_encoding()


def detached(path: PathLike, group: str, dataset: xr.Dataset) -> xr.Dataset:
    """A group that outlasts `opened`: in memory, except for arrays so large that they stay on disk."""
    large = [name for name, each in dataset.data_vars.items() if each.nbytes > MAX_LOADED_BYTES]
    if not large:
        return in_memory(dataset)
    reopened = xr.open_dataset(Path(path).expanduser(), group=group, **READING)
    for name in large:
        *leading, last = reopened[name].dims
        if leading:
            # Each spectrum lies along the last dimension, and stays in one chunk.
            reopened[name] = reopened[name].chunk(dict.fromkeys(leading, "auto") | {last: -1})
    for name in reopened.variables.keys() - set(large):
        reopened.variables[name].load()
    return Link.to(Path(path).expanduser().absolute()).guarding(reopened.drop_encoding())


def _check_format(path: Path, attributes: Mapping[Any, Any]) -> None:
    if "spectrakit_format" not in attributes:
        raise InputError(f"{path.name} was not saved by spectrakit. Try xarray.open_dataset.")
    if int(attributes["spectrakit_format"]) > FORMAT:
        raise InputError(
            f"{path.name} has format {attributes['spectrakit_format']}, from spectrakit "
            f"{attributes.get('spectrakit_version')}. This version reads up to {FORMAT}, "
            "so upgrade spectrakit."
        )
