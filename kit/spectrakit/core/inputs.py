"""How an analysis declares an input, and what it holds once that input is read."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import xarray as xr

from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.settings.read_options import ReadOptions
from spectrakit.core.store.files import File, as_file
from spectrakit.core.wording import listing


@dataclass(frozen=True, eq=False)
class InputData:
    """One input, read.

    Attributes
    ----------
    data
        The values under the analysis's own names. A table lies over ``row``, whose coordinate is
        the line in the file, or the place from 0 in an object. ``attrs["row_word"]`` says which.
    source
        The `File`, or a private copy of the object given, so that other options can read it again.
        It is a `Path` if the values are too many to hold, and stay on disk.
    label
        What messages call it: the file's name, or else the input's.
    findings
        What was inferred or left out in reading.
    """

    data: xr.Dataset
    source: object
    label: str
    findings: tuple[Finding, ...] = ()

    @property
    def file(self) -> File | None:
        return self.source if isinstance(self.source, File) else None

    def locate(self, indices: Iterable[int]) -> str:
        """Name rows as the user sees them, such as ``"references.csv, lines 4 and 9"``."""
        rows = self.data["row"].values[list(indices)]
        word = self.data.attrs.get("row_word", "row")
        return f"{self.label}, {word}{'s' if len(rows) > 1 else ''} {listing(rows)}"


@dataclass(frozen=True)
class Input(ABC):
    """The declaration of one input. The first that an analysis declares is its main input.

    `unless` names settings and inputs, any of which can stand in for this one although it is required.
    An optional input is a keyword, unless it goes `by_position` too.
    """

    name: str
    description: str
    required: bool = True
    unless: tuple[str, ...] = field(default=(), kw_only=True)
    by_position: bool = field(default=False, kw_only=True)

    @property
    def column_names(self) -> tuple[str, ...]:
        """The keys that ``read_options[name]["columns"]`` accepts."""
        return ()

    @property
    def own_options(self) -> tuple[str, ...]:
        """The read options that only this kind of input uses."""
        return ()

    def take_in(self, source: object) -> object:
        """A `File` of what `source` names now, to be read later or elsewhere. Or else `source`."""
        return as_file(source) or source

    def path_of(self, read: InputData) -> Path | None:
        """Where these values can still be read from."""
        if isinstance(read.source, Path):
            return read.source
        return read.file.path if read.file and read.file.is_at(read.file.path) else None

    def take(self, source: object, options: ReadOptions) -> InputData:
        """`read`, with a failure marked as this input's, so that a dashboard can point to its form."""
        try:
            return self.read(source, options)
        except InputError as error:
            error.misread_input = self.name
            raise

    @abstractmethod
    def read(self, source: object, options: ReadOptions) -> InputData:
        """Read a path, an upload or an object, leaving it unchanged. Raise `InputError` if it is unfit."""

    @abstractmethod
    def to_file(self, data: xr.Dataset) -> File:
        """A file that `read`, with no options, turns into exactly these values."""

    @abstractmethod
    def to_literal(self, data: xr.Dataset) -> Any:
        """JSON values that `read`, with no options, turns into exactly these values."""
