"""The dimensions of a batch, from ranges, lists and file patterns."""

import glob
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import Any

from spectrakit.batch.notebook.opening import Notebook
from spectrakit.batch.notebook.parameters import Given, Kind, check_names, kind_of
from spectrakit.core.errors import InputError
from spectrakit.core.settings.values import plain
from spectrakit.core.sweep import axes
from spectrakit.core.wording import quoted
from spectrakit.io.files.parameters import read_parameters

_NUMBER = r"[-+]?(?:\d{1,30}\.?\d{0,30}|\.\d{1,30})(?:[eE][-+]?\d{1,2})?"
_RANGE = re.compile(rf"({_NUMBER}) *: *({_NUMBER})(?: *: *({_NUMBER}))?")
_TOKEN = re.compile(r"""\s*"[^"]*"|\s*'[^']*'|.""", re.DOTALL)


@dataclass(frozen=True)
class Axis:
    """One dimension. Each label has its `changes`, and `columns` are further coordinates along it."""

    name: str
    labels: list[Any]
    changes: list[dict[str, Given]]
    columns: dict[str, list[Any]] = field(default_factory=dict)


def gather_grid(arguments: Iterable[str]) -> dict[str, Given]:
    """From ``name=values``, or from a YAML file of such names."""
    grid: dict[str, Given] = {}
    for argument in arguments:
        name, equals, text = argument.partition("=")
        if argument.lower().endswith((".yaml", ".yml")) and (not equals or os.path.isfile(argument)):  # noqa: PTH113
            path = Path(argument).expanduser()
            more = {name: Given(values, path.parent) for name, values in read_parameters(path).items()}
        elif equals:
            more = {name.strip(): Given(text)}
        else:
            raise InputError(
                f"The grid {quoted(argument)} must be name=1,2,5 or name=0:10:2, or a YAML file."
            )
        if twice := more.keys() & grid.keys():
            raise InputError(f"{min(twice)} is swept twice. Give all its values in one list.")
        grid |= more
    return grid


def axes_of(
    grid: Mapping[str, Given], notebook: Notebook, base: Mapping[str, Given], is_ours: Callable[[Path], bool]
) -> list[Axis]:
    """A dimension for each name. `base` has the parameters that all points share.

    `is_ours` tells the files that the sweep itself writes, which no pattern should match.
    """
    check_names(grid, notebook)
    found = []
    for name, given in grid.items():
        kind = kind_of(name, base, notebook)
        if kind.is_input or (kind.is_free and _is_pattern(given.value)):
            paths = axes.listed(name, _files(name, given, is_ours))
            values = [Given(path, given.folder) for path in paths]
        elif isinstance(given.value, str):
            values = [
                Given(text, given.folder, True) for text in axes.listed(name, _items(name, given.value))
            ]
        else:
            listed = [given.value] if isinstance(given.value, int | float) else given.value
            values = [Given(each, given.folder) for each in axes.listed(name, listed)]
        labels = axes.labels_of(name, [label_of(each, kind) for each in values])
        found.append(Axis(name, labels, [{name: each} for each in values]))
        axes.check_size(len(axis.labels) for axis in found)
    return found


def label_of(given: Given, kind: Kind) -> Any:
    """Text that stands for a number or a flag is labelled as one."""
    value = plain(given.value)
    value = os.fspath(value) if isinstance(value, os.PathLike) else value
    if isinstance(value, str) and not kind.is_input and (given.typed or not kind.is_free):
        if re.fullmatch(_NUMBER, value):
            value = int(value) if value.lstrip("+-").isdecimal() else float(value)
        elif value.casefold() in ("true", "false"):
            value = value.casefold() == "true"
    if isinstance(value, int) and abs(value) > 2**53:
        return str(value)
    return printable(value) if isinstance(value, str) else value


def printable(text: str) -> str:
    """Text that netCDF can hold, whatever bytes a file's name has."""
    return text.encode("utf-8", "backslashreplace").decode().replace("\0", "\\0")


def _split(text: str) -> list[str]:
    """At the commas that are outside brackets and quotes."""
    items = [""]
    depth = 0
    for token in _TOKEN.findall(text):
        if token in ("(", "[", "{"):
            depth += 1
        elif token in (")", "]", "}"):
            depth -= 1
        if token == "," and depth <= 0:
            items.append("")
        else:
            items[-1] += token
    return [item.strip() for item in items if item.strip()]


def _is_quoted(item: str) -> bool:
    return len(item) > 1 and item[0] == item[-1] and item[0] in "'\"" and item[0] not in item[1:-1]


def _items(name: str, text: str) -> Iterator[str]:
    """The values in a list such as ``1,2,10:20:5``, each as text."""
    for item in _split(text):
        if match := _RANGE.fullmatch(item.replace("−", "-")):
            yield from _steps(name, *(Decimal(each) for each in match.groups("1")))
        elif ":" in item and re.fullmatch(r"[-+\d.:eE ]+", item):
            raise InputError(f"The range {quoted(item)} for {name} must be start:end:step, as 75:85:0.5.")
        else:
            yield item[1:-1] if _is_quoted(item) else item


def _steps(name: str, start: Decimal, end: Decimal, step: Decimal) -> Iterator[str]:
    """In decimal arithmetic, so that 0.1:0.3:0.1 ends on exactly 0.3."""
    if not step or (end - start) * step < 0:
        raise InputError(f"The range for {name} never gets from {start} to {end} in steps of {step}.")
    count = int((end - start) / step) + 1
    axes.check_size([count])
    return (f"{start + number * step:f}" for number in range(count))


def _is_pattern(value: Any) -> bool:
    return isinstance(value, str) and any("*" in each and not _is_quoted(each) for each in _split(value))


def _files(name: str, given: Given, is_ours: Callable[[Path], bool]) -> Iterator[str]:
    """The paths that a pattern, or a list of paths and patterns, stands for."""
    is_text = isinstance(given.value, str | os.PathLike)
    if is_text:
        # A file's name may hold a comma, so the text is first tried whole.
        whole = _matches(os.fspath(given.value), given.folder, is_ours)
        if whole:
            yield from whole
            return
    items = _split(os.fspath(given.value)) if is_text else axes.listed(name, given.value)
    for item in items:
        if not isinstance(item, str | os.PathLike):
            raise InputError(
                f"In a batch, {name} must be files. For data in memory, use the analysis's sweep."
            )
        pattern = os.fspath(item)
        if is_text and _is_quoted(pattern):
            pattern = pattern[1:-1]
        paths = _matches(pattern, given.folder, is_ours)
        if not paths and (is_text or glob.has_magic(pattern)):
            raise InputError(
                f"No file matches {pattern!r} for {name} (looked from {given.folder.absolute()})."
            )
        # A missing file in a list fails only its own point.
        yield from paths or [pattern]


def _matches(pattern: str, folder: Path, is_ours: Callable[[Path], bool]) -> list[str]:
    pattern = os.path.expanduser(pattern)  # noqa: PTH111
    # A name such as "plate [2]" is first taken as it stands, and then with only * and ? as wild cards.
    for reading in (glob.escape(pattern), pattern.replace("[", "[[]"), pattern):
        paths = []
        for path in glob.iglob(reading, root_dir=folder, recursive=True):  # noqa: PTH207
            if (folder / path).is_file() and not is_ours(folder / path):
                paths.append(path)
                axes.check_size([len(paths)])
        if paths:
            return sorted(paths, key=_natural)
    return []


def _natural(path: str) -> list[Any]:
    """So that plate 10 follows plate 9."""
    return [int(part) if at % 2 else part for at, part in enumerate(re.split(r"(\d+)", path))]
