"""Turn a state into code or parameters that give the same numbers, and parameters back into a state."""

import dataclasses
import pprint
import textwrap
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from spectrakit.core.findings import Finding
from spectrakit.core.registry import is_built_in, is_known
from spectrakit.core.settings.model import Settings
from spectrakit.core.state import GivenInput, State
from spectrakit.core.store.files import PathLike
from spectrakit.core.store.writing import keep_in
from spectrakit.core.upstream import ANALYSIS_KEY

if TYPE_CHECKING:
    from spectrakit.core.analysis import Analysis

_INDENT = " " * 4
_LITERAL_WIDTH = 96


def non_default(settings: Settings, baseline: Settings | None = None) -> dict[str, Any]:
    """The settings that differ from those of `baseline`, or else from the defaults."""
    usual = (baseline or type(settings)()).as_dict()
    return {name: value for name, value in settings.as_dict().items() if value != usual[name]}


def state_from_parameters(
    cls: "type[Analysis[Any]]", example: str | None, parameters: Mapping[str, Any]
) -> State:
    """What a template's parameters mean: the user's main input, or else an example, changed by the rest."""
    blank = cls.blank_state()
    known = blank.names
    # An unknown name stays even if it is None, so that it is refused.
    given = {name: value for name, value in parameters.items() if value is not None or name not in known}
    main = blank.main_input
    if main is None or main not in given:
        start = cls.example(example).state if cls.examples or example is not None else blank
        return start.changed(given)
    state = blank.changed(given)
    if example is None:
        return state
    message = f"The example {example!r} is unused, since {main} is given."
    findings = (Finding("warning", "example_ignored", message), *state.inputs[main].findings)
    read = dataclasses.replace(state.inputs[main], findings=findings)
    return dataclasses.replace(state, inputs={**state.inputs, main: read})


def to_parameters(analysis: "Analysis[Any]", folder: PathLike) -> dict[str, Any]:
    """JSON values for a template. Inputs that no file holds are written to `folder`."""
    state = analysis.state
    settings = state.settings.as_dict()
    start = _example_start(analysis)
    # None means "not given" in a template, so it could not undo a value that the example sets.
    if start and any(value is None for value in non_default(state.settings, start.settings).values()):
        start = None
    parameters: dict[str, Any] = {"example": state.example} if start else {}
    for declared, read in _inputs_to_name(state, start):
        step = read.upstream
        # A template's kernel would not know an analysis of the user's own, so that hands on only its values.
        if step is not None and is_built_in(type(step)):
            parameters[declared.name] = {ANALYSIS_KEY: step.name} | to_parameters(step, folder)
            continue
        path = declared.path_of(read)
        if path is None and read.file is not None:
            path = keep_in(folder, read.file)
        elif path is None:
            path = keep_in(folder, declared.to_file(read.data))
            settings["read_options"].pop(declared.name, None)
        parameters[declared.name] = str(path)
    return parameters | settings


def to_code(analysis: "Analysis[Any]") -> str:
    """A script that assigns this state to a variable named after the analysis."""
    imports: set[str] = set()
    call = _call(analysis, imports)
    variable = analysis.name if analysis.name.isidentifier() else "analysis"
    header = "\n".join(sorted(imports, reverse=True))
    return f"{header}\n\n{variable} = {call}\n"


def _call(analysis: "Analysis[Any]", imports: set[str]) -> str:
    """The expression that makes this analysis, with its steps' nested in it. It adds to `imports`."""
    state = analysis.state
    start = _example_start(analysis)
    settings = state.settings.as_dict()
    arguments = {}
    for declared, read in _inputs_to_name(state, start):
        if read.upstream is not None and is_known(type(read.upstream)):
            arguments[declared.name] = _call(read.upstream, imports)
        elif path := declared.path_of(read):
            arguments[declared.name] = _literal(str(path))
        else:
            arguments[declared.name] = _literal(declared.to_literal(read.data))
            settings["read_options"].pop(declared.name, None)
    changed = non_default(state.settings.changed(settings), start.settings if start else None)
    arguments |= {name: _literal(value) for name, value in changed.items()}

    cls = type(analysis)
    if is_built_in(cls):
        imports.add("import spectrakit as sk")
        constructor = f"sk.{cls.__name__}"
    else:
        imports.add(f"from {cls.__module__} import {cls.__name__}")
        constructor = cls.__name__
    lines = "".join(f"{name}={code},\n" for name, code in arguments.items())
    listed = f"(\n{textwrap.indent(lines, _INDENT)})" if lines else "()"
    if start is None:
        return f"{constructor}{listed}"
    example = f"{constructor}.example({state.example!r})"
    return f"{example}.replace{listed}" if lines else example


def _literal(value: Any) -> str:
    if isinstance(value, str):
        return repr(value)
    text = pprint.pformat(value, width=_LITERAL_WIDTH, compact=True, sort_dicts=False)
    return textwrap.indent(text, _INDENT).lstrip()


def _inputs_to_name(state: State, start: State | None) -> list[GivenInput]:
    """Those that are given, except what the example `start` brings along."""
    from_example = state.borrowed if start else frozenset()
    return [
        GivenInput(declared, state.inputs[declared.name])
        for declared in state.declared
        if declared.name in state.inputs and declared.name not in from_example
    ]


def _example_start(analysis: "Analysis[Any]") -> State | None:
    """The example's own state, if naming the example is a way to reach the analysis's."""
    state = analysis.state
    if not state.shows_example or state.example not in [example.name for example in analysis.examples]:
        return None
    start = analysis.example(state.example).state
    # The differences are not enough if one of them brings others with it, as a new unit converts heats.
    if start.settings.changed(non_default(state.settings, start.settings)) != state.settings:
        return None
    for name, original in start.inputs.items():
        read = state.inputs.get(name)
        if read is None:
            return None
        # A step may have been changed since, and a saved file can hold another version's example data.
        if name in state.borrowed and (read.upstream is not None or not original.data.equals(read.data)):
            return None
    return start
