"""Turn a state into code or parameters that give the same numbers, and parameters back into a state."""

import dataclasses
import pprint
import textwrap
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from spectrakit.core.findings import Finding
from spectrakit.core.registry import is_built_in
from spectrakit.core.settings.model import Settings
from spectrakit.core.state import State
from spectrakit.core.store.files import PathLike, keep_in

if TYPE_CHECKING:
    from spectrakit.core.analysis import Analysis


def non_default(settings: Settings, baseline: Settings | None = None) -> dict[str, Any]:
    """The settings that differ from those of `baseline`, or else from the defaults."""
    usual = (baseline or type(settings)()).as_dict()
    return {name: value for name, value in settings.as_dict().items() if value != usual[name]}


def state_from_parameters(
    cls: "type[Analysis[Any]]", example: str | None, parameters: Mapping[str, Any]
) -> State:
    blank = cls.blank_state()
    known = {*blank.settings.specs(), *(each.name for each in blank.declared)}
    given = {name: value for name, value in parameters.items() if value is not None or name not in known}
    main = blank.main_input
    if main is None or main not in given:
        start = cls.example(example).state if cls.examples or example is not None else blank
        return start.changed(given)
    state = blank.changed(given)
    if example is None:
        return state
    ignored = Finding(
        "warning", "example_ignored", f"The example {example!r} is unused, since {main} is given."
    )
    read = dataclasses.replace(state.inputs[main], findings=(ignored, *state.inputs[main].findings))
    return dataclasses.replace(state, inputs={**state.inputs, main: read})


def to_parameters(cls: "type[Analysis[Any]]", state: State, folder: PathLike) -> dict[str, Any]:
    settings = state.settings.as_dict()
    start = _example_start(cls, state)
    # None means "not given" in a template, so it could not undo a value that the example sets.
    if start and any(value is None for value in non_default(state.settings, start.settings).values()):
        start = None
    parameters: dict[str, Any] = {"example": state.example} if start else {}
    for declared in state.declared:
        read = state.inputs.get(declared.name)
        if read is None or (start and declared.name in state.borrowed):
            continue
        if (path := declared.path_of(read)) is None:
            if read.file is None:
                settings["read_options"].pop(declared.name, None)
            path = keep_in(folder, read.file or declared.to_file(read.data))
        parameters[declared.name] = str(path)
    return parameters | settings


def to_code(cls: "type[Analysis[Any]]", state: State) -> str:
    start = _example_start(cls, state)
    settings = state.settings.as_dict()
    arguments: dict[str, Any] = {}
    for declared in state.declared:
        read = state.inputs.get(declared.name)
        if read is None or (start and declared.name in state.borrowed):
            continue
        if path := declared.path_of(read):
            arguments[declared.name] = str(path)
        else:
            arguments[declared.name] = declared.to_literal(read.data)
            settings["read_options"].pop(declared.name, None)
    arguments |= non_default(state.settings.changed(settings), start.settings if start else None)

    if is_built_in(cls):
        header, call = "import spectrakit as sk", f"sk.{cls.__name__}"
    else:
        header, call = f"from {cls.__module__} import {cls.__name__}", cls.__name__
    lines = "".join(_argument(name, value) for name, value in arguments.items())
    listed = f"(\n{lines})" if lines else "()"
    if start:
        call, listed = f"{call}.example({state.example!r})", f".replace{listed}" if lines else ""
    return f"{header}\n\n{cls.name if cls.name.isidentifier() else 'analysis'} = {call}{listed}\n"


def _example_start(cls: "type[Analysis[Any]]", state: State) -> State | None:
    """The example's own state, if naming the example is a way to reach `state`."""
    if not state.shows_example or state.example not in [example.name for example in cls.examples]:
        return None
    start = cls.example(state.example).state
    for name, read in start.inputs.items():
        if name not in state.inputs:
            return None
        # A saved file can hold an example's data as they were in another version.
        if name in state.borrowed and not read.data.equals(state.inputs[name].data):
            return None
    return start


def _argument(name: str, value: Any) -> str:
    text = (
        repr(value)
        if isinstance(value, str)
        else pprint.pformat(value, width=96, compact=True, sort_dicts=False)
    )
    return f"    {name}={textwrap.indent(text, ' ' * 8).lstrip()},\n"
