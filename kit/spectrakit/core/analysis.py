"""The contract that every analysis keeps."""

import inspect
import json
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, ClassVar, Generic, Self, TypeVar, cast

import pandas as pd
import xarray as xr

from spectrakit.core.errors import InputError, MissingInputError
from spectrakit.core.examples import Example
from spectrakit.core.findings import Finding, quietly, warn_once
from spectrakit.core.inputs import Input, InputData
from spectrakit.core.registry import SERVICES, resolve, view_of
from spectrakit.core.results import (
    LazyTables,
    TableBuilders,
    has_table_over,
    legend_table,
    scalar_table,
    table_over,
)
from spectrakit.core.settings.model import Settings
from spectrakit.core.settings.signatures import parameter_help, positional_names, signature_of
from spectrakit.core.stages import StageCache, single_threaded
from spectrakit.core.state import State
from spectrakit.core.store import replay, saved
from spectrakit.core.store.files import File, PathLike, write_bytes
from spectrakit.core.sweep import running as sweeps
from spectrakit.core.wording import counted, suggestion

SettingsType = TypeVar("SettingsType", bound=Settings)


@dataclass(frozen=True, eq=False)
class Outcome:
    result: xr.Dataset
    findings: tuple[Finding, ...]


class Analysis(ABC, Generic[SettingsType]):
    """Base of every analysis: inputs and settings in, a labelled result and findings out.

    A subclass sets `name`, `title`, `declared_inputs` and `settings_class`, and writes `compute`.
    `figures_class` and `dashboard_class` are classes, or ``"module:name"`` to import them on first use.
    """

    name: ClassVar[str]
    title: ClassVar[str] = "Analysis"
    declared_inputs: ClassVar[Sequence[Input]] = ()
    settings_class: ClassVar[type[Settings]] = Settings
    examples: ClassVar[Sequence[Example]] = ()
    #: Files for other programs that `document` makes: each one's name, and a word or two for its button.
    documents: ClassVar[Mapping[str, str]] = {}
    #: The variables that a sweep's page plots first. By default they are the first few scalars.
    headline_variables: ClassVar[Sequence[str]] = ()
    figures_class: ClassVar[Any] = SERVICES["figures"]
    dashboard_class: ClassVar[Any] = SERVICES["dashboard"]
    __signature__: ClassVar[inspect.Signature]

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if view := view_of(cls):
            cls.figures_class = view.figures
            cls.dashboard_class = view.dashboard
        cls.__signature__ = signature_of(cls.declared_inputs, cls.settings_class)
        entries = parameter_help(cls.declared_inputs, cls.settings_class)
        cls.__doc__ = f"{inspect.cleandoc(cls.__doc__ or cls.title)}\n\nParameters\n----------\n{entries}"

    def __init__(self, *inputs: object, **named: Any) -> None:
        positional = positional_names(self.declared_inputs)
        if len(inputs) > len(positional):
            takes = counted(len(positional), "input")
            raise TypeError(f"{type(self).__name__} takes {takes} by position. Give the rest by name.")
        given = dict(zip(positional, inputs, strict=False))
        for name in given.keys() & named.keys():
            raise TypeError(f"{name} was given both by position and by name.")
        self._begin(self.blank_state().changed(given | named))

    def _begin(self, state: State, outcome: Outcome | None = None, cache: StageCache | None = None) -> None:
        self._state, self._outcome = state, outcome
        #: ``self.cached(function, *arguments)`` calls a pure function only if its arguments changed.
        self.cached = cache or StageCache()
        self._warned: set[Finding] = set()
        self._listeners: list[Callable[[], None]] = []
        self._dashboard: Any = None

    @classmethod
    def blank_state(cls) -> State:
        return State(cls.declared_inputs, cls.settings_class())

    @classmethod
    def from_state(cls, state: State, outcome: Outcome | None = None) -> Self:
        analysis = cls.__new__(cls)
        analysis._begin(state, outcome)
        return analysis

    @classmethod
    def example(cls, name: str | None = None) -> Self:
        """The source document's case, or another of `examples` by its name."""
        by_name = {example.name: example for example in cls.examples}
        name = next(iter(by_name), "") if name is None else str(name)
        if name not in by_name:
            raise InputError(f"{cls.__name__} has no example called {name!r}. {suggestion(name, by_name)}")
        return cls.from_state(cls.blank_state().with_example(by_name[name]))

    @classmethod
    def from_parameters(cls, example: str | None = None, **parameters: Any) -> Self:
        """Build from a template's parameters, in which None means "not given".

        Without a main input this is an example, changed by whatever was given.
        """
        return cls.from_state(replay.state_from_parameters(cls, example, parameters))

    @abstractmethod
    def compute(self) -> tuple[xr.Dataset, Iterable[Finding]]:
        """Make the result from `inputs` and `settings`. Raise `InputError` if that is impossible."""

    def check_view(self) -> None:
        """Raise `InputError` for a ``view=True`` setting that cannot be drawn. It must not use `result`."""
        return

    def headline(self) -> str:
        """The answer and its uncertainty, in one line of plain text."""
        return self.title

    def table_builders(self) -> dict[str, Callable[[], pd.DataFrame]]:
        """For each table of the result, the function that makes it. The most useful comes first."""
        result = self.result
        dims = [dim for dim, size in result.sizes.items() if size and has_table_over(result, dim)]
        builders: TableBuilders = {str(dim): partial(table_over, result, dim) for dim in dims}
        if any(not values.dims for values in result.variables.values()):
            builders["summary"] = partial(scalar_table, result)
        return builders

    def tables(self) -> dict[str, pd.DataFrame]:
        """The result as tables, the most useful first."""
        return {name: build() for name, build in self.table_builders().items()}

    def lazy_tables(self) -> Mapping[str, pd.DataFrame]:
        """The same as `tables`, but each is computed only when it is looked up."""
        has_own_tables = type(self).tables is not Analysis.tables
        return self.tables() if has_own_tables else LazyTables(self.table_builders())

    def figure_data(self) -> xr.Dataset:
        """What the figures draw. It may add to the result what is too large or too slow to store there."""
        return self.result

    def as_input(self, name: str) -> object:
        """What another analysis reads when it is given this one as its input called `name`."""
        return self.result

    def offered_documents(self) -> list[str]:
        """Those of the `documents` that can be made from the present inputs."""
        return list(self.documents)

    def document(self, name: str) -> bytes:
        """The content of one of the `documents`."""
        raise InputError(f"There is no document called {name!r}. {suggestion(name, self.documents)}")

    @property
    def state(self) -> State:
        """The inputs and settings as one value, which `restore` takes back."""
        return self._state

    @property
    def inputs(self) -> Mapping[str, InputData]:
        """The inputs that were given, as read. ``inputs[name].data`` holds the values."""
        return dict(self._state.inputs)

    @property
    def settings(self) -> SettingsType:
        return cast(SettingsType, self._state.settings)

    @property
    def result(self) -> xr.Dataset:
        """The answer, computed on first use."""
        outcome = self._evaluate()
        warn_once(outcome.findings, self._warned)
        return outcome.result

    @property
    def findings(self) -> list[Finding]:
        """What a careful colleague would point out, the warnings first."""
        return list(self._evaluate().findings)

    @property
    def is_waiting(self) -> bool:
        """Whether something must still be given before there can be a result."""
        try:
            self._evaluate()
        except InputError as error:
            return isinstance(error, MissingInputError)
        return False

    def _evaluate(self) -> Outcome:
        if self._outcome is None:
            self._state.require_inputs()
            outcome = self._computed_outcome()
            self.check_view()
            self._outcome = outcome
        return self._outcome

    @single_threaded
    def _computed_outcome(self) -> Outcome:
        result, own_findings = self.compute()
        findings = dict.fromkeys([*self._state.findings(), *own_findings])
        warnings_first = sorted(findings, key=lambda finding: finding.level != "warning")
        return Outcome(result, tuple(warnings_first))

    def replace(self, **changes: Any) -> Self:
        """A copy with other inputs or settings."""
        return self._sibling(self._state.changed(changes))

    def update(self, **changes: Any) -> Self:
        """Change inputs or settings in place. If that fails, nothing changes. Open dashboards follow."""
        return self._adopt(self._state.changed(changes), lambda: self.is_waiting)

    def open(self, **changes: Any) -> Self:
        """Take new inputs as a dashboard does, dropping the settings that described the old ones.

        A new main input also drops all that an example supplied, so other inputs may then be missing.
        """
        return self.restore(self._state.opened(changes, self.examples))

    def restore(self, state: State) -> Self:
        """Take on an earlier `state`. If it cannot be computed, nothing changes."""
        return self._adopt(state, lambda: True)

    def _adopt(self, state: State, may_wait: Callable[[], bool]) -> Self:
        try:
            outcome = self._sibling(state)._evaluate()
        except MissingInputError:
            if not may_wait():
                raise
            outcome = None
        self._state, self._outcome = state, outcome
        for listener in list(self._listeners):
            listener()
        warn_once(outcome.findings if outcome else (), self._warned)
        return self

    def _sibling(self, state: State) -> Self:
        analysis = self.from_state(state)
        analysis.cached = self.cached
        if self._outcome is not None and self._state.differs_only_in_view(state):
            analysis._outcome = self._outcome
            analysis.check_view()
        return analysis

    def observe(self, listener: Callable[[], None]) -> Callable[[], None]:
        """Call `listener` after every change. Returns the function that ends this."""
        self._listeners.append(listener)
        return lambda: self._listeners.remove(listener)

    def sweep(self, *, client: Any = None, **grid: Iterable[Any]) -> xr.Dataset:
        """The results for every combination of the values given, with a new dimension for each name.

        A point that fails is NaN, with its message in ``failure``. The work is done in this process, or by
        the workers of `client`, a dask ``Client`` or a scheduler's address.
        """
        own = {*self.settings.specs(), *(each.name for each in self.declared_inputs)}
        if "client" in own and isinstance(client, Iterable) and not isinstance(client, str):
            grid, client = {"client": client} | grid, None
        return sweeps.sweep(self, grid, client)

    def plot(self) -> Any:
        """The figures as a bokeh layout."""
        figures = resolve(self.figures_class)()
        figures.show(self.figure_data())
        return figures.layout

    def widget(self, controls: Sequence[str] | None = None) -> Any:
        """The dashboard, an ipywidget. Every call gives the same one until it is closed.

        With `controls`, such as ``["model"]``, it is a new, small one for a lesson: the answer, the figures
        and only those settings' controls.
        """
        if controls is not None:
            names, specs = [controls] if isinstance(controls, str) else list(controls), self.settings.specs()
            for name in (name for name in names if name not in specs):
                raise InputError(f"There is no setting called {name!r}. {suggestion(name, specs)}")
            return resolve(self.dashboard_class)(self).show_only(names)
        if self._dashboard is None or self._dashboard.closed:
            self._dashboard = resolve(self.dashboard_class)(self)
        return self._dashboard

    def to_code(self) -> str:
        """Python that runs as it is, and assigns this state to a variable."""
        return replay.to_code(type(self), self._state)

    def to_parameters(self, folder: PathLike = ".") -> dict[str, Any]:
        """This state for papermill or YAML. Inputs that are held only in memory are written to `folder`."""
        return replay.to_parameters(type(self), self._state, folder)

    def save(self, path: PathLike) -> Path:
        """Write the result, settings, findings and inputs as one netCDF-4 file, which `load` opens."""
        self._spare_inputs(path)
        return saved.write(path, self.name, self._state, self.result, self.findings)

    def export(self, path: PathLike) -> list[Path]:
        """Write the tables to one ``.xlsx``, or to ``<name>_<table>.csv`` each. Returns the files.

        With the ending of one of the `documents`, such as ``.tex``, it writes that document instead.
        """
        if (ending := Path(path).suffix.lower()) not in (".csv", ".xlsx"):
            for name in self.documents:
                if Path(name).suffix.lower() == ending:
                    self._spare_inputs(path)
                    return [write_bytes(path, self.document(name))]
        settings = [
            (name, value if isinstance(value, str) else json.dumps(value, ensure_ascii=False))
            for name, value in self.settings.as_dict().items()
        ]
        findings = [(each.level, each.code, str(each)) for each in self.findings]
        context = {
            "findings": pd.DataFrame(findings, columns=["level", "code", "message"]),
            "settings": pd.DataFrame(settings, columns=["name", "value"]),
            "legend": legend_table(self.result),
        }
        tables, target = self.tables() | context, Path(path)
        is_csv = target.suffix.lower() == ".csv"
        # A table that is too long to show, such as a whole spectrum, is a document.
        long = [Path(name).stem for name in self.offered_documents() if is_csv and name.endswith(".csv")]
        paths = {name: target.with_stem(f"{target.stem}_{name}") for name in (*tables, *long)}
        for each in paths.values() if is_csv else [target]:
            self._spare_inputs(each)
        written: list[Path] = resolve(SERVICES["export"])(tables, path)
        return written + [
            write_bytes(paths[name], self.document(f"{name}.csv")) for name in long if name not in tables
        ]

    def report(self, path: PathLike) -> Path:
        """Write one HTML page that needs neither Python nor a network."""
        self._spare_inputs(path)
        written: Path = resolve(SERVICES["report"])(self, path)
        return written

    def _spare_inputs(self, target: PathLike) -> None:
        for name, read in self._state.inputs.items():
            file = File(read.label, b"", read.source) if isinstance(read.source, Path) else read.file
            if file and file.is_same_as(Path(target).expanduser()):
                raise InputError(
                    f"Writing {target} would replace the {name} file itself. Choose another name."
                )

    def _ipython_display_(self) -> None:
        with quietly():
            resolve(SERVICES["display"])(self)

    def __repr__(self) -> str:
        parts = [f"{name}={data.label!r}" for name, data in self._state.inputs.items()]
        parts += [f"{name}={value!r}" for name, value in replay.non_default(self.settings).items()]
        return f"{type(self).__name__}({', '.join(parts)})"

    def __reduce__(self) -> tuple[Any, ...]:
        # A copy has no dashboard or listeners of its own.
        return type(self).from_state, (self._state, self._outcome)
