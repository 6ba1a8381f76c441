"""An analysis as the input of another, which makes the two one chain.

The input holds the values that were handed on, and a snapshot of the analysis that gave them. That analysis
is a *step* of the chain, and a dotted name such as ``peaks.min_snr`` reaches its settings and inputs.
"""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeGuard

from spectrakit.core.errors import InputError, MissingInputError
from spectrakit.core.findings import Finding, quietly
from spectrakit.core.inputs import Input, InputData
from spectrakit.core.registry import analysis_class
from spectrakit.core.settings.model import Settings
from spectrakit.core.settings.read_options import ReadOptions

if TYPE_CHECKING:
    from spectrakit.core.analysis import Analysis

#: In parameters a step is a dict of its own parameters, with its name under this key.
ANALYSIS_KEY = "analysis"


def is_analysis(source: object) -> "TypeGuard[Analysis[Any]]":
    # `Analysis` is built on this module, so it cannot be imported here.
    return hasattr(type(source), "as_input")


def is_step_parameters(source: object) -> TypeGuard[Mapping[str, Any]]:
    """A table with a column called analysis has a list there, not a name."""
    return isinstance(source, Mapping) and isinstance(source.get(ANALYSIS_KEY), str)


def read_input(declared: Input, source: object, options: ReadOptions) -> InputData:
    """Read whatever was given for an input: data, an analysis, or an analysis's parameters."""
    if is_step_parameters(source):
        source = step_from_parameters(declared.name, source)
    if is_analysis(source):
        return _handed_on(declared, source, options)
    try:
        return declared.read(source, options)
    except InputError as error:
        if isinstance(source, Mapping) and source and declared.implied_step:
            _refuse_unnamed_step(declared, declared.implied_step.analysis_class, source)
        error.misread_input = declared.name
        raise


def _refuse_unnamed_step(declared: Input, cls: "type[Analysis[Any]]", source: Mapping[Any, Any]) -> None:
    """A dict of a step's parameters is read as a table if it lacks the step's name."""
    if source.keys() <= set(cls.blank_state().names):
        raise InputError(
            f"{declared.name} has the parameters of {cls.__name__}, but not its name. Add "
            f"'{ANALYSIS_KEY}: {cls.name}' to them, or change one with a name such as "
            f"{declared.name}.{next(iter(source))}."
        ) from None


def _handed_on(declared: Input, step: "Analysis[Any]", options: ReadOptions) -> InputData:
    # The chain raises the step's warnings, so the step itself keeps quiet.
    with quietly(), errors_of_step(type(step), declared.name):
        values = declared.values_from(step)
        warnings = relayed_warnings(step, declared.name)
    try:
        read = declared.read(values, options)
    except InputError as error:
        raise _unfit_step(step, declared.name, error) from error
    return replace(read, label=_label(step), findings=(*warnings, *read.findings), upstream=step.snapshot())


def _unfit_step(step: "Analysis[Any]", input_name: str, error: InputError) -> InputError:
    """Why what a step handed on cannot be read. Its own warnings usually say more than the reader can."""
    with quietly():
        warnings = [finding for finding in step.findings if finding.level == "warning"]
        sentences = [f"Its result, {step.headline()!r}, cannot serve as the {input_name}."]
        if all(step.result.sizes.values()):
            sentences.append(error.message)
    sentences += [finding.message for finding in warnings]
    fix = next((finding.fix for finding in warnings if finding.fix), {})
    return InputError(_from_step(type(step), input_name, " ".join(sentences)), fix=_dotted(input_name, fix))


def dotted_name_for(name: str, declared: Iterable[Input], inputs: Mapping[str, InputData]) -> str | None:
    """``peaks.min_snr`` for ``min_snr`` or ``peak.min_snr``, if a step, given or implied, has that."""
    last = name.rpartition(".")[2]
    for each in declared:
        step = inputs[each.name].upstream if each.name in inputs else None
        implied = each.implied_step.analysis_class if each.implied_step else None
        cls = implied if step is None else type(step)
        if cls is not None and last in cls.blank_state().names:
            return f"{each.name}.{last}"
    return None


def _label(step: "Analysis[Any]") -> str:
    """Such as ``PeakShapes(raw.csv)``."""
    main = step.inputs.get(step.state.main_input or "")
    return f"{type(step).__name__}({main.label if main else ''})"


def step_from_parameters(input_name: str, parameters: Mapping[str, Any]) -> "Analysis[Any]":
    """The analysis that a dict with the key ``analysis`` describes."""
    cls = analysis_class(parameters[ANALYSIS_KEY])
    given = {str(name): value for name, value in parameters.items() if name != ANALYSIS_KEY}
    with errors_of_step(cls, input_name):
        # A template without its main input runs an example. In a chain, that must be asked for.
        if cls.blank_state().main_input is None or given.get("example") is not None:
            return cls.from_parameters(**given)
        step = cls(**{name: value for name, value in given.items() if value is not None})
        step.state.require_inputs()
        return step


def step_class(declared: Input, read: InputData, settings: Settings) -> "type[Analysis[Any]] | None":
    """The class of the analysis behind an input, if there is one. Unlike `step_behind`, it reads no file."""
    if read.upstream is not None:
        return type(read.upstream)
    implied = declared.implied_step
    return implied.analysis_class if implied and implied.applies_to(read, settings) else None


def step_behind(declared: Input, read: InputData | None, settings: Settings) -> "Analysis[Any]":
    """The analysis that gave an input, or else the one that its raw data go through unasked."""
    name = declared.name
    if read is None:
        raise MissingInputError(f"Give the {name} first: an analysis, whose settings {name}.… then reaches.")
    if read.upstream is not None:
        return read.upstream
    if declared.implied_step is None or not declared.implied_step.applies_to(read, settings):
        raise InputError(
            f"{name}.… names a setting of the analysis that gives {name}, but {read.label} comes from none."
        )
    return declared.implied_step.analysis_of(read, settings.reading(name))


def with_new_data(declared: Input, step: "Analysis[Any]", changes: Mapping[str, Any]) -> "Analysis[Any]":
    """A copy of `step` that has opened other data, and so dropped the settings that described the old.

    A step cannot wait for such a setting, as the last of a chain can. If it fails, the fix gives them back.
    """
    with quietly(), errors_of_step(type(step), declared.name):
        opened = step.from_state(step.state.opened(changes, step.examples))
        try:
            declared.values_from(opened)
        except InputError as error:
            error.fix = error.fix or step.state.dropped_in(opened.state)
            raise
    return opened


def relayed_warnings(step: "Analysis[Any]", input_name: str) -> list[Finding]:
    """A step's warnings as the chain's: with the same codes, the step's name, and fixes that reach it."""
    return [
        Finding(
            level=finding.level,
            code=finding.code,
            message=_from_step(type(step), input_name, finding.message),
            fix=_dotted(input_name, finding.fix),
        )
        for finding in step.findings
        if finding.level == "warning"
    ]


@contextmanager
def errors_of_step(cls: "type[Analysis[Any]]", input_name: str) -> Iterator[None]:
    """Let an `InputError` in this block say which step it comes from."""
    try:
        yield
    except InputError as error:
        kind = MissingInputError if isinstance(error, MissingInputError) else InputError
        relayed = kind(_from_step(cls, input_name, error.message), fix=_dotted(input_name, error.fix))
        if error.misread_input:
            relayed.misread_input = f"{input_name}.{error.misread_input}"
        raise relayed from error


def _from_step(cls: "type[Analysis[Any]]", input_name: str, message: str) -> str:
    return f"{cls.title} ({input_name}): {message}"


def _dotted(input_name: str, names: Mapping[str, Any]) -> dict[str, Any]:
    return {f"{input_name}.{name}": value for name, value in names.items()}


def inputs_in_parameters(declared: Iterable[Input], parameters: Mapping[str, Any]) -> dict[str, Input]:
    """The inputs that `parameters` give, those of steps under dotted names. A step itself is none of them."""
    inputs: dict[str, Input] = {}
    for each in declared:
        value = parameters.get(each.name)
        if is_step_parameters(value):
            of_step = analysis_class(value[ANALYSIS_KEY]).declared_inputs
            inputs |= _dotted(each.name, inputs_in_parameters(of_step, value))
        elif value is not None:
            inputs[each.name] = each
    return inputs
