"""Everything that decides a result, as one value that never changes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple

from spectrakit.core import upstream
from spectrakit.core.errors import InputError, MissingInputError
from spectrakit.core.examples import Example
from spectrakit.core.findings import Finding
from spectrakit.core.inputs import Input, InputData
from spectrakit.core.settings.model import Settings
from spectrakit.core.wording import listing, suggestion

if TYPE_CHECKING:
    from spectrakit.core.analysis import Analysis


class GivenInput(NamedTuple):
    declared: Input
    read: InputData


@dataclass
class _Changes:
    """Changes sorted by what they reach. `steps` has, for an input, the changes to the analysis behind it."""

    settings: dict[str, Any] = field(default_factory=dict)
    inputs: dict[str, Any] = field(default_factory=dict)
    steps: dict[str, dict[str, Any]] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class State:
    """Inputs and settings.

    Attributes
    ----------
    declared
        The inputs that the analysis takes, the main one first.
    settings
        The validated settings.
    inputs
        Those that have been given, read. One that is another analysis holds that one's state in turn.
    example
        The example that this state began as, while anything of it is left.
    borrowed
        The names of the inputs and settings that are still the example's.
    """

    declared: Sequence[Input]
    settings: Settings
    inputs: Mapping[str, InputData] = field(default_factory=dict)
    example: str | None = None
    borrowed: frozenset[str] = frozenset()

    @property
    def main_input(self) -> str | None:
        """The first input's name, if the analysis cannot do without it."""
        return self.declared[0].name if self.declared and self.declared[0].required else None

    @property
    def names(self) -> list[str]:
        """All that can be given by name: the inputs, and then the settings."""
        return [*self._declared_by_name, *self.settings.specs()]

    @property
    def missing(self) -> list[Input]:
        """The required inputs for which neither they nor a stand-in have been given."""
        return [each for each in self.declared if each.required and not self._is_provided(each)]

    @property
    def shows_example(self) -> bool:
        """Whether the main input is still an example's."""
        if self.example is None:
            return False
        if self.main_input is None:
            return True
        if self.main_input in self.inputs:
            return self.main_input in self.borrowed
        return self._is_provided(self.declared[0])

    @property
    def _declared_by_name(self) -> dict[str, Input]:
        return {each.name: each for each in self.declared}

    def _is_provided(self, declared: Input) -> bool:
        """Whether an input is given, or another input or a setting stands in for it."""
        specs = self.settings.specs()
        return any(
            name in self.inputs or (name in specs and getattr(self.settings, name))
            for name in (declared.name, *declared.unless)
        )

    def require_inputs(self) -> None:
        """Raise `MissingInputError` if a required input is missing."""
        if missing := self.missing:
            descriptions = " ".join(each.description for each in missing)
            raise MissingInputError(f"Give the {listing(each.name for each in missing)}. {descriptions}")

    def check_links(self) -> None:
        """Raise `InputError` if a file that stays on disk has changed since it was opened."""
        for read in self.inputs.values():
            if read.link:
                read.link.check()

    def chain_inputs(self) -> dict[str, GivenInput]:
        """Every input that is given, followed by those of the step behind it, under dotted names."""
        given = {}
        for declared in self.declared:
            read = self.inputs.get(declared.name)
            if read is None:
                continue
            given[declared.name] = GivenInput(declared, read)
            if read.upstream is not None:
                for name, each in read.upstream.state.chain_inputs().items():
                    given[f"{declared.name}.{name}"] = each
        return given

    def chain_settings(self) -> dict[str, Any]:
        """Every setting as a plain value, followed by those of each step under dotted names."""
        values = self.settings.as_dict()
        for input_name, read in self.inputs.items():
            if read.upstream is not None:
                for name, value in read.upstream.state.chain_settings().items():
                    values[f"{input_name}.{name}"] = value
        return values

    def step(self, input_name: str) -> "Analysis[Any]":
        """The analysis behind an input, which must not be changed. Raises `InputError` if there is none.

        A dotted name goes further up the chain.
        """
        root, _, rest = input_name.partition(".")
        step = upstream.step_behind(self._declared_by_name[root], self.inputs.get(root), self.settings)
        return step.state.step(rest) if rest else step

    @property
    def step_names(self) -> list[str]:
        """The inputs that have an analysis behind them."""
        given = [each for each in self.declared if each.name in self.inputs]
        return [
            each.name for each in given if upstream.step_class(each, self.inputs[each.name], self.settings)
        ]

    def declared_input(self, name: str) -> Input | None:
        """The input of this name, which may be a step's. It is None if the name is no input's."""
        root, _, rest = name.partition(".")
        if not rest:
            return self._declared_by_name.get(root)
        return self.step(root).state.declared_input(rest) if root in self.step_names else None

    def with_example(self, example: Example) -> "State":
        """The example's state, with nothing of this one."""
        given = {**example.inputs, **example.settings}
        state = State(self.declared, type(self.settings)()).changed(given)
        return replace(state, example=example.name, borrowed=frozenset(given))

    def changed(self, changes: Mapping[str, Any]) -> "State":
        """A copy with other inputs or settings. None removes an input, and a dotted name reaches a step."""
        wanted = self._sorted(changes)
        settings = self.settings.changed(wanted.settings)
        self._check_read_options(settings)

        inputs = {}
        for declared in self.declared:
            if declared.name in wanted.steps:
                read, settings = self._read_from_changed_step(declared, wanted, settings)
                inputs[declared.name] = read
            elif (kept := self._read(declared, wanted, settings)) is not None:
                inputs[declared.name] = kept

        borrowed = self._still_borrowed(wanted, settings)
        keeps_example = bool(borrowed) or self.main_input is None
        return State(self.declared, settings, inputs, self.example if keeps_example else None, borrowed)

    def _sorted(self, changes: Mapping[str, Any]) -> _Changes:
        input_names = self._declared_by_name
        specs = self.settings.specs()
        wanted = _Changes()
        for name, value in changes.items():
            root, dot, rest = name.partition(".")
            if root in specs:
                wanted.settings[name] = value
            elif root not in input_names:
                of_step = upstream.dotted_name_for(name, self.declared, self.inputs)
                advice = f"Did you mean {of_step!r}?" if of_step else suggestion(name, self.names)
                raise InputError(f"There is no setting or input called {name!r}. {advice}")
            elif dot:
                wanted.steps.setdefault(root, {})[rest] = value
            else:
                wanted.inputs[name] = value
        return wanted

    def _read(self, declared: Input, wanted: _Changes, settings: Settings) -> InputData | None:
        """An input after the changes. It is read only if it is new, or if its read options are."""
        name = declared.name
        options = settings.reading(name)
        if name in wanted.inputs:
            source = wanted.inputs[name]
            return None if source is None else upstream.read_input(declared, source, options)
        read = self.inputs.get(name)
        if read is None or options == self.settings.reading(name):
            return read
        if read.link:
            read.link.check()
        return upstream.read_input(declared, read.upstream or read.source, options)

    def _read_from_changed_step(
        self, declared: Input, wanted: _Changes, settings: Settings
    ) -> tuple[InputData, Settings]:
        """An input after a change to the analysis behind it, and the settings that then hold."""
        name = declared.name
        changes = wanted.steps[name]
        source = wanted.inputs.get(name)
        if upstream.is_step_parameters(source):
            step = upstream.step_from_parameters(name, {**source, **changes})
        else:
            if not upstream.is_analysis(source):
                read = self._read(declared, wanted, settings)
                source = upstream.step_behind(declared, read, settings)
                if read is not None and read.upstream is None:
                    # The step was only implied. It reads the raw file from now on, with these options.
                    settings = settings.changed({f"read_options.{name}": {}})
            with upstream.errors_of_step(type(source), name):
                step = source.replace(**changes)
        return upstream.read_input(declared, step, settings.reading(name)), settings

    def _still_borrowed(self, wanted: _Changes, settings: Settings) -> frozenset[str]:
        """What is left of the example after the changes."""
        if not self.borrowed:
            return self.borrowed
        new_data = {*wanted.inputs, *(name for name in wanted.steps if self._gets_new_data(name, wanted))}
        named_settings = {name.partition(".")[0] for name in wanted.settings}
        if self.shows_example and self.main_input not in new_data:
            # Parameter files restate every setting, which does not make the example's values the user's.
            named_settings = {
                name for name in named_settings if getattr(settings, name) != getattr(self.settings, name)
            }
        return self.borrowed - new_data - named_settings

    def _gets_new_data(self, input_name: str, wanted: _Changes) -> bool:
        """Whether the changes give the step behind an input other data, and not only other settings."""
        return any(self.declared_input(f"{input_name}.{name}") for name in wanted.steps[input_name])

    def opened(self, changes: Mapping[str, Any], examples: Sequence[Example]) -> "State":
        """Like `changed`, but first drop whatever belonged to the inputs that are replaced."""
        changes = self._with_steps_opened(changes)
        specs = self.settings.specs()
        stale: set[str] = set()
        if self.main_input in changes:
            stale |= self.borrowed
            if self.shows_example:
                # An example's list of components is still the example's after one more was added.
                stale |= {name for each in examples if each.name == self.example for name in each.settings}
        replaced = {each.name for each in self.declared if each.name in changes or each.name in stale}
        stale |= {name for name, spec in specs.items() if spec.tied_to in replaced}

        resets = {name: specs[name].default if name in specs else None for name in stale}
        options = {} if "read_options" in stale else self.settings.read_options
        resets["read_options"] = {name: each for name, each in options.items() if name not in replaced}
        return self.changed(resets | changes)

    def _with_steps_opened(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        """A step that gets new data opens them itself, and then counts as a new input."""
        wanted = self._sorted(changes)
        opened = dict(changes)
        for name, of_step in wanted.steps.items():
            if name in wanted.inputs or not self._gets_new_data(name, wanted):
                continue
            opened[name] = upstream.with_new_data(self._declared_by_name[name], self.step(name), of_step)
            for each in of_step:
                del opened[f"{name}.{each}"]
        return opened

    def dropped_in(self, later: "State") -> dict[str, Any]:
        """The user's settings that `later` has lost because the input that they describe was replaced."""
        values = self.settings.as_dict()
        later_values = later.settings.as_dict()
        return {
            name: values[name]
            for name, spec in self.settings.specs().items()
            if spec.tied_to
            and self.inputs.get(spec.tied_to) is not later.inputs.get(spec.tied_to)
            and later_values[name] == spec.default != values[name]
            and name not in self.borrowed
        }

    def differs_only_in_view(self, other: "State") -> bool:
        """Whether `other` has the same result, and only looks at it differently."""
        if self.inputs != other.inputs:
            return False
        changed = [
            spec
            for name, spec in self.settings.specs().items()
            if getattr(self.settings, name) != getattr(other.settings, name)
        ]
        return bool(changed) and all(spec.view for spec in changed) and self.findings() == other.findings()

    def findings(self) -> list[Finding]:
        """What reading inferred or a step warned of, and whether an example's data meet the user's."""
        of_inputs = [finding for read in self.inputs.values() for finding in read.findings]
        has_own_input = any(name not in self.borrowed for name in self.inputs)
        view_settings = {name for name, spec in self.settings.specs().items() if spec.view}
        borrowed = sorted(self.borrowed - view_settings - {"read_options"})
        if self.example is None or not has_own_input or not borrowed:
            return of_inputs
        message = f"Still taken from the example {self.example!r}: {listing(borrowed)}."
        if self.shows_example:
            return [Finding("info", "example_data", message), *of_inputs]
        advice = f"They do not belong to your {self.main_input}; give your own."
        return [Finding("warning", "example_data", f"{message} {advice}"), *of_inputs]

    def _check_read_options(self, settings: Settings) -> None:
        by_name = self._declared_by_name
        for name, options in settings.read_options.items():
            if name not in by_name:
                raise InputError(f"read_options names no input called {name!r}. {suggestion(name, by_name)}")
            columns = by_name[name].column_names
            for column in [*options.get("columns", ()), *options.get("units", ())]:
                if columns and column not in columns:
                    raise InputError(
                        f"read_options: {name} has no column called {column!r}. {suggestion(column, columns)}"
                    )
