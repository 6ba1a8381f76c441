"""Everything that decides a result, as one value that never changes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from spectrakit.core.errors import InputError, MissingInputError
from spectrakit.core.examples import Example
from spectrakit.core.findings import Finding
from spectrakit.core.inputs import Input, InputData
from spectrakit.core.settings.model import Settings
from spectrakit.core.wording import listing, suggestion


@dataclass(frozen=True, eq=False)
class State:
    """Inputs and settings.

    Attributes
    ----------
    declared
        The inputs that the analysis takes, the main one first.
    inputs
        Those that have been given, read.
    example, borrowed
        The example that this state began as, and the inputs and settings that are still the example's.
    """

    declared: Sequence[Input]
    settings: Settings
    inputs: Mapping[str, InputData] = field(default_factory=dict)
    example: str | None = None
    borrowed: frozenset[str] = frozenset()

    @property
    def main_input(self) -> str | None:
        return self.declared[0].name if self.declared and self.declared[0].required else None

    @property
    def missing(self) -> list[Input]:
        return [
            wanted
            for wanted in self.declared
            if wanted.required and not any(map(self._is_given, (wanted.name, *wanted.unless)))
        ]

    def _is_given(self, name: str) -> bool:
        return name in self.inputs or (name in self.settings.specs() and bool(getattr(self.settings, name)))

    @property
    def shows_example(self) -> bool:
        """Whether the main input is still an example's."""
        stand_ins = (self.declared[0].name, *self.declared[0].unless) if self.main_input else ()
        is_own = self.main_input in self.inputs and self.main_input not in self.borrowed
        return (
            self.example is not None and not is_own and (not stand_ins or any(map(self._is_given, stand_ins)))
        )

    def require_inputs(self) -> None:
        if self.missing:
            wanted = " ".join(each.description for each in self.missing)
            raise MissingInputError(f"Give the {listing(each.name for each in self.missing)}. {wanted}")

    def with_example(self, example: Example) -> "State":
        given = {**example.inputs, **example.settings}
        state = State(self.declared, type(self.settings)()).changed(given)
        return replace(state, example=example.name, borrowed=frozenset(given))

    def changed(self, changes: Mapping[str, Any]) -> "State":
        """A copy with other inputs or settings. None removes an input."""
        input_names = [declared.name for declared in self.declared]
        known = [*input_names, *self.settings.specs()]
        for name in changes:
            if name not in input_names and name.partition(".")[0] not in self.settings.specs():
                raise InputError(f"There is no setting or input called {name!r}. {suggestion(name, known)}")
        settings = self.settings.changed({k: v for k, v in changes.items() if k not in input_names})
        self._check_read_options(settings)

        inputs = {}
        for declared in self.declared:
            name, options = declared.name, settings.reading(declared.name)
            if name in changes:
                if changes[name] is not None:
                    inputs[name] = declared.take(changes[name], options)
            elif name in self.inputs:
                same = options == self.settings.reading(name)
                inputs[name] = self.inputs[name] if same else declared.take(self.inputs[name].source, options)
        unchanged = {
            name for name in settings.specs() if getattr(settings, name) == getattr(self.settings, name)
        }
        restated = unchanged if self.main_input not in changes and self.shows_example else set()
        borrowed = self.borrowed - ({name.partition(".")[0] for name in changes} - restated)
        keeps_example = bool(borrowed) or self.main_input is None
        return State(self.declared, settings, inputs, self.example if keeps_example else None, borrowed)

    def opened(self, changes: Mapping[str, Any], examples: Sequence[Example]) -> "State":
        """Like `changed`, but first drop whatever belonged to the inputs that are replaced."""
        specs = self.settings.specs()
        stale = set(self.borrowed) if self.main_input in changes else set()
        if self.main_input in changes and self.shows_example:
            # An example's list of components is still the example's after one more was added.
            stale |= {name for each in examples if each.name == self.example for name in each.settings}
        replaced = {each.name for each in self.declared if each.name in changes or each.name in stale}
        stale |= {name for name, spec in specs.items() if spec.tied_to in replaced}
        resets = {name: specs[name].default if name in specs else None for name in stale}
        options = {} if "read_options" in stale else self.settings.read_options
        resets["read_options"] = {name: each for name, each in options.items() if name not in replaced}
        return self.changed(resets | dict(changes))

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
        """What was inferred in reading, and whether an example's data are mixed with the user's."""
        read = [finding for data in self.inputs.values() for finding in data.findings]
        own = [name for name in self.inputs if name not in self.borrowed]
        of_view = {name for name, spec in self.settings.specs().items() if spec.view}
        left = sorted(self.borrowed - of_view - {"read_options"})
        if self.example is None or not own or not left:
            return read
        message = f"Still taken from the example {self.example!r}: {listing(left)}."
        if self.shows_example:
            return [Finding("info", "example_data", message), *read]
        advice = f" They do not belong to your {self.main_input}; give your own."
        return [Finding("warning", "example_data", message + advice), *read]

    def _check_read_options(self, settings: Settings) -> None:
        by_name = {declared.name: declared for declared in self.declared}
        for name, options in settings.read_options.items():
            if name not in by_name:
                raise InputError(f"read_options names no input called {name!r}. {suggestion(name, by_name)}")
            columns = by_name[name].column_names
            for column in [*options.get("columns", ()), *options.get("units", ())]:
                if columns and column not in columns:
                    raise InputError(
                        f"read_options: {name} has no column called {column!r}. {suggestion(column, columns)}"
                    )
