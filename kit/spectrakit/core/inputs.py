"""How an analysis declares an input, and what it holds once that input is read."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import xarray as xr

from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.settings.model import Settings
from spectrakit.core.settings.read_options import ReadOptions
from spectrakit.core.store.files import File, as_file, is_same_file
from spectrakit.core.store.links import Link
from spectrakit.core.wording import listing

if TYPE_CHECKING:
    from spectrakit.core.analysis import Analysis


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
        What was inferred or left out in reading, and the warnings of `upstream`.
    upstream
        If the values come from another analysis, a private copy of that in the state that gave them.
    origins
        Files that the values came from, which `source` does not name.
    link
        If `source` is a `Path`, that file as it was when it was read. The lazy `data` check it.
    """

    data: xr.Dataset
    source: object
    label: str
    findings: tuple[Finding, ...] = ()
    upstream: "Analysis[Any] | None" = None
    origins: tuple[Path, ...] = ()
    link: Link | None = None

    def __post_init__(self) -> None:
        if isinstance(self.source, Path) and self.link is None:
            link = Link.to(self.source)
            object.__setattr__(self, "link", link)
            object.__setattr__(self, "data", link.guarding(self.data))

    @property
    def file(self) -> File | None:
        return self.source if isinstance(self.source, File) else None

    @property
    def path(self) -> Path | None:
        """Where the values were read from, if that was a file or a folder on this machine."""
        if isinstance(self.source, Path | str):
            return Path(self.source)
        return self.file.path if self.file else None

    @property
    def paths(self) -> tuple[Path, ...]:
        """Every file on this machine that is known to have given these values."""
        paths = [self.path, *self.origins, *(self.file.parts if self.file else ())]
        return tuple(dict.fromkeys(path for path in paths if path is not None))

    def came_from(self, path: Path) -> bool:
        """Whether the file at `path` gave these values, or some of them."""
        file = self.file
        if file and file.path is None and file.name == path.name and file.is_at(path):
            return True  # It was uploaded from this very machine.
        return any(is_same_file(each, path) for each in self.paths)

    def locate(self, indices: Iterable[int]) -> str:
        """Name rows as the user sees them, such as ``"references.csv, lines 4 and 9"``."""
        rows = self.data["row"].values[list(indices)]
        word = self.data.attrs.get("row_word", "row")
        return f"{self.label}, {word}{'s' if len(rows) > 1 else ''} {listing(rows)}"


class ImpliedStep(ABC):
    """An analysis that some files go through unasked, as a profile goes through `PeakShapes` to give peaks.

    The input keeps the file. Once a dotted name changes the step, the input becomes that analysis.
    """

    analysis_class: "type[Analysis[Any]]"

    @abstractmethod
    def applies_to(self, read: InputData, settings: Settings) -> bool:
        """Whether these data go through the step, under the `settings` of the analysis that has the input."""

    @abstractmethod
    def analysis_of(self, read: InputData, options: ReadOptions) -> "Analysis[Any]":
        """The step on these data, which were read with `options`. It should name their file."""


@dataclass(frozen=True)
class Input(ABC):
    """The declaration of one input. The first that an analysis declares is its main input.

    Attributes
    ----------
    name
        Its name as an argument and as a template's parameter.
    description
        What it is and which forms it takes, for the help and for the message that asks for it.
    required
        Whether there can be no result without it.
    unless
        Settings and inputs, any of which can stand in for this one although it is required.
    by_position
        Whether it can be given by position although it is optional.
    implied_step
        The analysis that raw data go through before they serve as this input.
    """

    name: str
    description: str
    required: bool = True
    unless: tuple[str, ...] = field(default=(), kw_only=True)
    by_position: bool = field(default=False, kw_only=True)
    implied_step: ImpliedStep | None = field(default=None, kw_only=True)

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
        if read.link:
            read.link.check()
            return read.link.path
        file = read.file
        if file is None or file.path is None:
            return None
        is_there = self._packs_into(file.path, file) if file.path.is_dir() else file.is_at(file.path)
        return file.path if is_there else None

    def _packs_into(self, folder: Path, file: File) -> bool:
        """Whether a folder still holds what was packed into `file`."""
        try:
            now = self.take_in(folder)
        except InputError:
            return False
        return isinstance(now, File) and now.content == file.content

    def values_from(self, analysis: "Analysis[Any]") -> object:
        """What `read` is given when this input is another analysis."""
        return analysis.as_input(self.name)

    @abstractmethod
    def read(self, source: object, options: ReadOptions) -> InputData:
        """Read a path, an upload or an object, leaving it unchanged. Raise `InputError` if it is unfit."""

    @abstractmethod
    def to_file(self, data: xr.Dataset) -> File:
        """A file that `read`, with no options, turns into exactly these values."""

    @abstractmethod
    def to_literal(self, data: xr.Dataset) -> Any:
        """JSON values that `read`, with no options, turns into exactly these values."""
