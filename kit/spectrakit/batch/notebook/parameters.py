"""Gather a run's parameters from files and the command line, and make them fit for papermill."""

import ast
import functools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from spectrakit.batch.notebook.opening import COMPUTED, Notebook
from spectrakit.core.analysis import Analysis
from spectrakit.core.errors import InputError
from spectrakit.core.settings.model import Settings
from spectrakit.core.settings.values import plain, with_item
from spectrakit.core.wording import suggestion
from spectrakit.io.files.parameters import read_parameters


@dataclass(frozen=True)
class Given:
    """A parameter's value. A relative path in it starts from `folder`; `typed` text has not been parsed."""

    value: Any
    folder: Path = field(default_factory=Path)
    typed: bool = False


def gather(files: Iterable[Path], typed: Iterable[tuple[str, str]]) -> dict[str, Given]:
    """Later files outrank earlier ones, and typed values outrank them all."""
    given = {
        name: Given(value, path.parent) for path in files for name, value in read_parameters(path).items()
    }
    return given | {name: Given(text, typed=True) for name, text in typed}


def check_names(given: Mapping[str, Given], accepted: list[str]) -> None:
    for name, each in given.items():
        if name == "output" and each.value is not None:
            raise InputError("output is set by the run itself. Name the folder with -o.")
        if name.partition(".")[0] not in accepted and name != "output":
            hint = (
                suggestion(name, accepted) if accepted else "The notebook needs a cell tagged 'parameters'."
            )
            raise InputError(f"There is no parameter called {name!r}. {hint}")


def resolve_parameters(given: Mapping[str, Given], notebook: Notebook) -> dict[str, Any]:
    """Check the names, make paths absolute, coerce an analysis's settings, and fold in dotted names."""
    cls, own = notebook.cls, notebook.defaults
    check_names(given, notebook.accepted)
    inputs = [each.name for each in cls.declared_inputs] if cls else []
    settings = cls.settings_class.specs() if cls else {}

    values: dict[str, Any] = {}
    for name, each in given.items():
        if each.value is None or (each.typed and each.value == "None"):
            values[name] = None
        elif name in inputs and isinstance(each.value, str | int | float | Path):
            values[name] = str((each.folder / Path(str(each.value)).expanduser()).absolute())
        elif name in settings or name in inputs or (cls and name == "example"):
            values[name] = plain(each.value)
        else:
            values[name] = _free_value(each, may_be_path="." not in name)
    values.pop("output", None)

    roots = {name.partition(".")[0] for name in values}
    # A dotted name changes one part, so the rest must come from the notebook's own value.
    for root in roots - values.keys():
        if own.get(root) is COMPUTED:
            raise InputError(f"The notebook computes {root}, so one part of it cannot be set. Give it whole.")
        if own.get(root) is not None:
            values[root] = plain(own[root])
    if cls and ((named := roots & settings.keys()) or values.get("example")):
        changes = {
            k: v for k, v in values.items() if k.partition(".")[0] in named and (v is not None or "." in k)
        }
        main = cls.blank_state().main_input
        on_example = cls.examples and (main is None or values.get(main, own.get(main)) is None)
        example = values.get("example", None if own.get("example") is COMPUTED else own.get("example"))
        start = _settings_of(cls, example and str(example)) if on_example else cls.settings_class()
        coerced = start.changed(changes).as_dict()
        values = {name: value for name, value in values.items() if name not in changes}
        values |= {root: coerced[root] for root in dict.fromkeys(name.partition(".")[0] for name in changes)}
    for name in [name for name in values if "." in name]:
        root = name.partition(".")[0]
        values[root] = with_item(values.get(root), name, values.pop(name))
    return values


@functools.cache
def _settings_of(cls: type[Analysis[Any]], example: str | None) -> Settings:
    settings: Settings = cls.example(example).settings
    return settings


def _free_value(given: Given, may_be_path: bool) -> Any:
    """A value outside the settings: a path if it names a file, or a literal if it reads as one."""
    value = str(given.value) if isinstance(given.value, Path) else plain(given.value)
    if not isinstance(value, str):
        return value
    try:
        if may_be_path and (given.folder / value).is_file():
            return str((given.folder / value).absolute())
    except (OSError, ValueError):
        return value
    if not given.typed:
        return value
    try:
        return plain(ast.literal_eval({"true": "True", "false": "False"}.get(value, value)))
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        return value
