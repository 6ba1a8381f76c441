"""Gather a run's parameters from files and the command line, and make them fit for papermill."""

import ast
import functools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from spectrakit.batch.notebook import implied_steps
from spectrakit.batch.notebook.opening import COMPUTED, Notebook, open_notebook
from spectrakit.core.analysis import Analysis
from spectrakit.core.errors import InputError
from spectrakit.core.registry import analysis_class
from spectrakit.core.settings.model import Settings
from spectrakit.core.settings.values import plain, with_item
from spectrakit.core.upstream import ANALYSIS_KEY, dotted_name_for, errors_of_step, is_step_parameters
from spectrakit.core.wording import suggestion
from spectrakit.io.files.parameters import read_parameters


@dataclass(frozen=True)
class Given:
    """A parameter's value. A relative path in it starts from `folder`; `typed` text has not been parsed."""

    value: Any
    folder: Path = field(default_factory=Path)
    typed: bool = False

    @property
    def is_none(self) -> bool:
        return self.value is None or (self.typed and self.value == "None")

    @property
    def path(self) -> Path:
        """The value as an absolute path."""
        return (self.folder / Path(str(self.value)).expanduser()).absolute()


def gather(files: Iterable[Path], typed: Iterable[tuple[str, str]]) -> dict[str, Given]:
    """Later files outrank earlier ones, and typed values outrank them all."""
    given: dict[str, Given] = {}
    for path in files:
        given |= {name: Given(value, path.parent) for name, value in read_parameters(path).items()}
    return given | {name: Given(text, typed=True) for name, text in typed}


def check_names(given: Mapping[str, Given], notebook: Notebook) -> None:
    accepted = notebook.accepted
    for name, each in given.items():
        if name == "output":
            if each.value is not None:
                raise InputError("output is set by the run itself. Name the folder with -o.")
        elif _root(name) not in accepted:
            hint = (
                suggestion(name, accepted) if accepted else "The notebook needs a cell tagged 'parameters'."
            )
            if of_step := dotted_name_for(name, notebook.inputs.values(), {}):
                hint = f"Did you mean {of_step!r}?"
            raise InputError(f"There is no parameter called {name!r}. {hint}")


def resolve_parameters(given: Mapping[str, Given], notebook: Notebook) -> dict[str, Any]:
    """Check the names, make paths absolute, coerce an analysis's settings, and fold in dotted names."""
    check_names(given, notebook)
    steps = _step_names(given, notebook)
    values = {
        name: _value(name, each, notebook)
        for name, each in given.items()
        if name != "output" and _root(name) not in steps
    }
    values |= _defaults_under_dotted_names(values, notebook)
    if cls := notebook.cls:
        on_example = _runs_example(cls, given, notebook)
        values = _with_coerced_settings(values, cls, on_example, notebook.defaults)
        for name in steps:
            values |= _with_step(cls, name, given, values, notebook)
    for name in [name for name in values if "." in name]:
        values[_root(name)] = with_item(values.get(_root(name)), name, values.pop(name))
    return values


def _root(name: str) -> str:
    return name.partition(".")[0]


def _value(name: str, given: Given, notebook: Notebook) -> Any:
    if given.is_none:
        return None
    if name in notebook.inputs and isinstance(given.value, str | int | float | Path):
        return str(given.path)
    if "." not in name and not notebook.is_free(name):
        return plain(given.value)
    return _free_value(given, may_be_path="." not in name)


def _free_value(given: Given, may_be_path: bool) -> Any:
    """A value of unknown type: a path if it names a file, or a literal if it was typed and reads as one."""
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


def _defaults_under_dotted_names(values: Mapping[str, Any], notebook: Notebook) -> dict[str, Any]:
    """A dotted name changes one part, so the rest must come from the notebook's own value."""
    roots = {_root(name) for name in values} - values.keys()
    defaults = {root: _default(root, notebook) for root in roots}
    return {root: plain(value) for root, value in defaults.items() if value is not None}


def _default(name: str, notebook: Notebook) -> Any:
    value = notebook.defaults.get(name)
    if value is COMPUTED:
        raise InputError(f"The notebook computes {name}, so one part of it cannot be set. Give it whole.")
    return value


def example_in_use(given: Mapping[str, Given], notebook: Notebook) -> str | None:
    """The example that a template runs with these parameters, if it runs one."""
    cls = notebook.cls
    if cls is None or not notebook.is_template or not _runs_example(cls, given, notebook):
        return None
    if "example" in given and not given["example"].is_none:
        return str(given["example"].value)
    return cls.examples[0].name


def _runs_example(cls: type[Analysis[Any]], given: Mapping[str, Given], notebook: Notebook) -> bool:
    """Whether the main input is given in no way: not whole, and not by naming or feeding its step."""
    main = cls.blank_state().main_input
    if main is None or not cls.examples:
        return bool(cls.examples)
    is_whole = not given[main].is_none if main in given else notebook.defaults.get(main) is not None
    if is_whole or f"{main}.{ANALYSIS_KEY}" in given:
        return False
    implied = cls.declared_inputs[0].implied_step
    return implied is None or f"{main}.{implied.analysis_class.blank_state().main_input}" not in given


def _with_coerced_settings(
    values: dict[str, Any], cls: type[Analysis[Any]], on_example: bool, defaults: Mapping[str, Any]
) -> dict[str, Any]:
    """`values` with each setting validated and whole, as the analysis will hold it."""
    specs = cls.settings_class.specs()
    of_settings = {name: value for name, value in values.items() if _root(name) in specs}
    if not of_settings and not values.get("example"):
        return values
    changes = {name: value for name, value in of_settings.items() if value is not None or "." in name}
    start = _example_settings(cls, _example_name(values, defaults)) if on_example else cls.settings_class()
    coerced = start.changed(changes).as_dict()
    others = {name: value for name, value in values.items() if name not in changes}
    return others | {_root(name): coerced[_root(name)] for name in changes}


def _example_name(values: Mapping[str, Any], defaults: Mapping[str, Any]) -> str | None:
    name = values.get("example", defaults.get("example"))
    return None if name is None or name is COMPUTED else str(name)


@functools.cache
def _example_settings(cls: type[Analysis[Any]], example: str | None) -> Settings:
    settings: Settings = cls.example(example).settings
    return settings


def _step_names(given: Mapping[str, Given], notebook: Notebook) -> list[str]:
    """The inputs that are given as another analysis, or that a dotted name reaches into."""
    names = [_root(name) for name, each in given.items() if "." in name or is_step_parameters(each.value)]
    return [name for name in dict.fromkeys(names) if name in notebook.inputs]


@dataclass(frozen=True)
class Step:
    """An analysis that gives an input, and its parameters under their own names."""

    cls: type[Analysis[Any]]
    given: dict[str, Given]

    @property
    def notebook(self) -> Notebook:
        return open_notebook(self.cls)


def step_of(input_name: str, given: Mapping[str, Given], notebook: Notebook) -> Step:
    """What `given` says of the analysis behind an input. A raw file in the input's place is not in it."""
    whole = _whole_input(input_name, given, notebook)
    of_step = {}
    if is_step_parameters(whole.value):
        of_step = {str(name): Given(value, whole.folder) for name, value in whole.value.items()}
    prefix = f"{input_name}."
    of_step |= {name.removeprefix(prefix): each for name, each in given.items() if name.startswith(prefix)}
    if ANALYSIS_KEY in of_step:
        cls = analysis_class(str(of_step.pop(ANALYSIS_KEY).value))
    elif implied := notebook.inputs[input_name].implied_step:
        cls = implied.analysis_class
    else:
        raise InputError(
            f"{prefix}… names a setting of the analysis that gives {input_name}. Say which that is, with "
            f"the parameter {prefix}{ANALYSIS_KEY}."
        )
    return Step(cls, of_step)


def _whole_input(input_name: str, given: Mapping[str, Given], notebook: Notebook) -> Given:
    if input_name in given:
        return given[input_name]
    return Given(_default(input_name, notebook), notebook.path.parent if notebook.path else Path())


def _with_step(
    cls: type[Analysis[Any]],
    input_name: str,
    given: Mapping[str, Given],
    values: Mapping[str, Any],
    notebook: Notebook,
) -> dict[str, Any]:
    """The parameters that make an input the analysis behind it, changed by the dotted names."""
    step = step_of(input_name, given, notebook)
    whole = _whole_input(input_name, given, notebook)
    implied = notebook.inputs[input_name].implied_step
    if is_step_parameters(whole.value):
        start = implied_steps.Start()
    elif not whole.is_none:
        if implied is None or implied.analysis_class is not step.cls:
            raise InputError(
                f"{input_name} is given both as a file and as the analysis {step.cls.name!r}. Give the file "
                f"to that analysis, as {input_name}.{step.cls.declared_inputs[0].name}."
            )
        start = implied_steps.from_file(cls, input_name, whole.path, values)
    elif input_name == cls.blank_state().main_input and _runs_example(cls, given, notebook):
        start = implied_steps.from_example(cls, _example_name(values, notebook.defaults), values)
    else:
        start = implied_steps.Start()

    of_step = {name: Given(value) for name, value in start.of_step.items()} | step.given
    with errors_of_step(step.cls, input_name):
        resolved = resolve_parameters(of_step, step.notebook)
    dotted = {name: value for name, value in resolved.items() if f"{input_name}.{name}" in given}
    resolved |= explicit_nones(step.notebook, dotted)
    return start.of_chain | {input_name: {ANALYSIS_KEY: step.cls.name} | resolved}


def explicit_nones(notebook: Notebook, values: Mapping[str, Any]) -> dict[str, str]:
    """To a template None means "not given", and leaves an example's value. Empty text reads as None."""
    specs = notebook.cls.settings_class.specs() if notebook.cls else {}
    optional = {name for name, spec in specs.items() if spec.optional}
    return {name: "" for name, value in values.items() if value is None and name in optional}


@dataclass(frozen=True)
class Kind:
    """What is known of a parameter: whether it is an input, whether its type is free, and its unit."""

    is_input: bool
    is_free: bool
    unit: str


def kind_of(name: str, given: Mapping[str, Given], notebook: Notebook) -> Kind:
    """A dotted name may belong to a step, whose analysis `given` or the notebook then names."""
    root, _, rest = name.partition(".")
    if not rest or root not in notebook.inputs or rest == ANALYSIS_KEY:
        return Kind(name in notebook.inputs, notebook.is_free(name), notebook.unit(name))
    step = step_of(root, given, notebook)
    return kind_of(rest, step.given, step.notebook)
