"""The folder that a sweep writes to."""

from collections.abc import Iterable
from pathlib import Path

from spectrakit.batch.sweeps.records import RECORDS
from spectrakit.core.errors import InputError
from spectrakit.core.store.loading import POINTS

_SUMMARIES = ("sweep.nc", "sweep.csv", "index.html")


def check_folder(folder: Path) -> None:
    """Refuse a folder in which the sweep would replace someone else's file."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder for the output.")
    for name in _SUMMARIES:
        if (folder / name).exists() and not (folder / RECORDS).is_dir():
            raise InputError(
                f"{folder / name} is not from an earlier sweep, and would be lost. Choose another folder."
            )


def refuse_to_replace(folder: Path, inputs: Iterable[Path]) -> None:
    """Refuse a sweep that could write over one of its own inputs."""
    for path in inputs:
        if is_written_by_sweep(folder, path):
            raise InputError(f"The sweep reads {path}, and could replace it. Choose another output folder.")


def is_written_by_sweep(folder: Path, path: Path) -> bool:
    """Whether an earlier sweep into `folder` wrote `path`, so that no pattern of inputs should match it."""
    folder = folder.resolve()
    path = path.resolve()
    is_summary = path.parent == folder and path.name in _SUMMARIES
    return (is_summary or path.is_relative_to(folder / POINTS)) and (folder / RECORDS).is_dir()
