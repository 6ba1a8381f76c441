"""An analysis's signature and help, made from its declaration."""

import inspect
import textwrap
from collections.abc import Sequence
from inspect import Parameter

from spectrakit.core.inputs import Input
from spectrakit.core.settings.model import Settings


def positional_names(inputs: Sequence[Input]) -> list[str]:
    """The required inputs and those that ask for it, or else the first."""
    chosen = [each for each in inputs if each.required or each.by_position]
    return [each.name for each in chosen or inputs[:1]]


def signature_of(inputs: Sequence[Input], settings: type[Settings]) -> inspect.Signature:
    """The inputs that go by position, then other inputs and settings by keyword."""
    positional = positional_names(inputs)
    parameters = []
    for each in sorted(inputs, key=lambda each: not each.required):
        kind = Parameter.POSITIONAL_OR_KEYWORD if each.name in positional else Parameter.KEYWORD_ONLY
        parameters.append(Parameter(each.name, kind, default=None))
    for name, spec in settings.specs().items():
        parameters.append(Parameter(name, Parameter.KEYWORD_ONLY, default=spec.default))
    return inspect.Signature(parameters)


def class_help(docstring: str, inputs: Sequence[Input], settings: type[Settings]) -> str:
    """An analysis's docstring, followed by a Parameters section."""
    return f"{inspect.cleandoc(docstring)}\n\nParameters\n----------\n{parameter_help(inputs, settings)}"


def parameter_help(inputs: Sequence[Input], settings: type[Settings]) -> str:
    """The entries of a NumPy-style Parameters section."""
    entries = [
        (each.name, "input" if each.required else "input, optional", each.description) for each in inputs
    ]
    entries += [(name, spec.summary, spec.description) for name, spec in settings.specs().items()]
    return "\n".join(
        f"{name} : {kind}\n" + textwrap.fill(text, 100, initial_indent="    ", subsequent_indent="    ")
        for name, kind, text in entries
    )
