"""The saved file: netCDF-4, with the result as its root group. docs/saved-files.md describes the format."""

import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from xarray.backends import H5NetCDFStore

from spectrakit._version import __version__
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding, findings_from_json, findings_to_json
from spectrakit.core.inputs import InputData
from spectrakit.core.state import State
from spectrakit.core.store.files import File, PathLike, checksum_of, replacing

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


def header(analysis_name: str, state: State) -> dict[str, Any]:
    """The attributes that a saved result and a sweep share."""
    return {
        "spectrakit_format": FORMAT,
        "spectrakit_version": __version__,
        "analysis": analysis_name,
        "settings": json.dumps(state.settings.as_dict()),
        "example": json.dumps({"name": state.example, "borrowed": sorted(state.borrowed)}),
    }


def write(
    path: PathLike, analysis_name: str, state: State, result: xr.Dataset, findings: Iterable[Finding]
) -> Path:
    import h5netcdf

    groups = {"/": result.assign_attrs(header(analysis_name, state), findings=findings_to_json(findings))}
    for name, read in state.inputs.items():
        origin = {"label": read.label, "findings": findings_to_json(read.findings)}
        if file := read.file:
            origin |= {"name": file.name, "path": str(file.path or ""), "sha256": file.checksum}
            if len(file.content) <= MAX_SOURCE_BYTES:
                groups[f"sources/{name}"] = xr.Dataset(
                    {"content": ("byte", np.frombuffer(file.content, "u1"))}
                )
        data = read.data
        if isinstance(link := read.source, Path):
            data, origin = xr.Dataset(), origin | {"link": str(link), "sha256": checksum_of(link)}
        groups[f"inputs/{name}"] = data.assign_attrs(origin=json.dumps(origin))
    # to_netcdf would open the file again for each group, and import dask.distributed.
    with replacing(path) as draft:
        with h5netcdf.File(draft, "w", decode_vlen_strings=True) as file:
            for group, dataset in groups.items():
                if not _is_lazy(dataset):
                    dataset.dump_to_store(H5NetCDFStore(file, group=group, mode="w"))
        for group, dataset in groups.items():
            if _is_lazy(dataset):
                dataset.to_netcdf(draft, "a", group=group, engine="h5netcdf")
    return Path(path).expanduser()


def _is_lazy(dataset: xr.Dataset) -> bool:
    return any(each.chunks for each in dataset.variables.values())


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


def held(path: PathLike, group: str, dataset: xr.Dataset) -> xr.Dataset:
    """A group that outlasts `opened`: in memory, except for arrays so large that they stay on disk."""
    large = [name for name, each in dataset.data_vars.items() if each.nbytes > MAX_LOADED_BYTES]
    if not large:
        return in_memory(dataset)
    again = xr.open_dataset(Path(path).expanduser(), group=group, **READING)
    for name in large:
        *leading, last = again[name].dims
        again[name] = (
            again[name].chunk(dict.fromkeys(leading, "auto") | {last: -1}) if leading else again[name]
        )
    for name in again.variables.keys() - set(large):
        again.variables[name].load()
    return again.drop_encoding()


def _check_format(path: Path, attributes: Mapping[Any, Any]) -> None:
    if "spectrakit_format" not in attributes:
        raise InputError(f"{path.name} was not saved by spectrakit. Try xarray.open_dataset.")
    if int(attributes["spectrakit_format"]) > FORMAT:
        raise InputError(
            f"{path.name} has format {attributes['spectrakit_format']}, from spectrakit "
            f"{attributes.get('spectrakit_version')}. This version reads up to {FORMAT}, "
            "so upgrade spectrakit."
        )


def state_from(blank: State, attributes: Mapping[Any, Any], inputs: Mapping[str, InputData]) -> State:
    """The reverse of `header`."""
    example = json.loads(attributes["example"])
    settings = blank.settings.changed(json.loads(attributes["settings"]))
    return State(blank.declared, settings, inputs, example["name"], frozenset(example["borrowed"]))


def result_from(root: xr.Dataset) -> xr.Dataset:
    ours = {"spectrakit_format", "spectrakit_version", "analysis", "settings", "example", "findings"}
    result = root.copy()
    result.attrs = {key: value for key, value in root.attrs.items() if key not in ours}
    return result


def link_of(groups: Mapping[str, xr.Dataset], name: str) -> tuple[Path, bool] | None:
    """For an input that stayed on disk: its path, and whether the file there is still the same."""
    origin = json.loads(groups[f"/inputs/{name}"].attrs["origin"])
    if "link" not in origin:
        return None
    path = Path(origin["link"])
    return path, path.is_file() and checksum_of(path) == origin["sha256"]


def input_from(groups: Mapping[str, xr.Dataset], name: str) -> InputData:
    data = groups[f"/inputs/{name}"].copy()
    origin = json.loads(data.attrs.pop("origin"))
    source: object = data
    if (kept := groups.get(f"/sources/{name}")) is not None:
        path = Path(origin["path"]) if origin["path"] else None
        source = File(origin["name"], kept["content"].values.tobytes(), path)
    return InputData(data, source, origin["label"], findings_from_json(origin["findings"]))
