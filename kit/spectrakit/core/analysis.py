"""The contract that every analysis keeps."""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Self, TypeVar, cast

import pandas as pd
import xarray as xr

from spectrakit.core.errors import InputError, MissingInputError
from spectrakit.core.examples import Example
from spectrakit.core.findings import Finding, quietly, warn_once
from spectrakit.core.inputs import Input, InputData
from spectrakit.core.registry import SERVICES, resolve, view_of
from spectrakit.core.results import LazyTables, TableBuilders, usual_builders
from spectrakit.core.settings.model import Settings
from spectrakit.core.settings.signatures import class_help, positional_names, signature_of
from spectrakit.core.stages import StageCache, single_threaded
from spectrakit.core.state import State
from spectrakit.core.store import exporting, replay, saved
from spectrakit.core.store.files import PathLike
from spectrakit.core.store.writing import check_ending
from spectrakit.core.sweep.running import sweep
from spectrakit.core.wording import counted, suggestion

if TYPE_CHECKING:
    from bokeh.models import LayoutDOM
    from distributed import Client

    from spectrakit.ui.figures.base import Figures
    from spectrakit.ui.frame.dashboard import Dashboard

SettingsType = TypeVar("SettingsType", bound=Settings)


@dataclass(frozen=True, eq=False)
class Outcome:
    """What a state gives."""

    result: xr.Dataset
    findings: tuple[Finding, ...]


class Analysis(ABC, Generic[SettingsType]):
    """Base of every analysis: inputs and settings in, a labelled result and findings out.

    A subclass sets `name`, `title`, `declared_inputs` and `settings_class`, and writes `compute`.

    Attributes
    ----------
    name
        What saved files and the command line call it.
    title
        What people call it.
    declared_inputs
        Its inputs, the main one first.
    settings_class
        Its settings.
    examples
        Ready-made cases, the default first.
    documents
        Files for other programs that `document` makes: each one's name, and a word or two for its button.
    headline_variables
        The variables that a sweep's page plots first. By default they are the first few scalars.
    figures_class, dashboard_class
        A subclass of `Figures` and one of `Dashboard`, or ``"module:name"`` to import it on first use.
    cached
        It remembers the values of stages. ``self.cached(function, *arguments)`` is a stage without a
        `Stages` class: it calls a pure function only if the arguments changed.
    """

    name: ClassVar[str]
    title: ClassVar[str] = "Analysis"
    declared_inputs: ClassVar[Sequence[Input]] = ()
    settings_class: ClassVar[type[Settings]] = Settings
    examples: ClassVar[Sequence[Example]] = ()
    documents: ClassVar[Mapping[str, str]] = {}
    headline_variables: ClassVar[Sequence[str]] = ()
    figures_class: ClassVar["type[Figures] | str"] = SERVICES["figures"]
    dashboard_class: ClassVar["type[Dashboard] | str"] = SERVICES["dashboard"]
    __signature__: ClassVar[inspect.Signature]

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if view := view_of(cls):
            cls.figures_class = view.figures
            cls.dashboard_class = view.dashboard
        cls.__signature__ = signature_of(cls.declared_inputs, cls.settings_class)
        cls.__doc__ = class_help(cls.__doc__ or cls.title, cls.declared_inputs, cls.settings_class)

    # Making one

    def __init__(self, *inputs: object, **named: Any) -> None:
        positional = positional_names(self.declared_inputs)
        if len(inputs) > len(positional):
            takes = counted(len(positional), "input")
            raise TypeError(f"{type(self).__name__} takes {takes} by position. Give the rest by name.")
        given = dict(zip(positional, inputs, strict=False))
        if twice := given.keys() & named.keys():
            raise TypeError(f"{min(twice)} was given both by position and by name.")
        self._begin(self.blank_state().changed(given | named))

    def _begin(self, state: State, outcome: Outcome | None = None) -> None:
        self._state = state
        self._outcome = outcome
        self.cached = StageCache()
        self._warned: set[Finding] = set()
        self._listeners: list[Callable[[], None]] = []
        self._dashboard: Dashboard | None = None

    @classmethod
    def blank_state(cls) -> State:
        """The state with no input, and every setting at its default."""
        return State(cls.declared_inputs, cls.settings_class())

    @classmethod
    def from_state(cls, state: State, outcome: Outcome | None = None) -> Self:
        """An analysis in a given state.

        Parameters
        ----------
        state
            The `state` of an analysis of this class.
        outcome
            Its result and findings, if they are known already.

        Returns
        -------
        Analysis
        """
        analysis = cls.__new__(cls)
        analysis._begin(state, outcome)
        return analysis

    @classmethod
    def example(cls, name: str | None = None) -> Self:
        """A ready-made case.

        Parameters
        ----------
        name
            That of one of the `examples`. The default is the first, which is the source document's case.

        Returns
        -------
        Analysis
        """
        by_name = {example.name: example for example in cls.examples}
        name = next(iter(by_name), "") if name is None else str(name)
        if name not in by_name:
            raise InputError(f"{cls.__name__} has no example called {name!r}. {suggestion(name, by_name)}")
        return cls.from_state(cls.blank_state().with_example(by_name[name]))

    @classmethod
    def from_parameters(cls, example: str | None = None, **parameters: Any) -> Self:
        """Build from a template's parameters. This is the reverse of `to_parameters`.

        Parameters
        ----------
        example
            The example to start from if the main input is not given. The default is the first.
        **parameters
            Inputs and settings, where None means "not given".

        Returns
        -------
        Analysis
            With a main input it has nothing of an example. Without one it is the example, changed.
        """
        return cls.from_state(replay.state_from_parameters(cls, example, parameters))

    # What a subclass writes

    @abstractmethod
    def compute(self) -> tuple[xr.Dataset, Iterable[Finding]]:
        """Make the result from `inputs` and `settings`. Users ask for `result` instead, which is cached.

        Returns
        -------
        result : xarray.Dataset
            Its variables come from `variable`.
        findings : iterable of Finding
            What is doubtful about it.

        Raises
        ------
        InputError
            If there can be no result, or `MissingInputError` if something must still be given.
        """

    def check_view(self) -> None:
        """Raise `InputError` for a ``view=True`` setting that cannot be drawn. It must not use `result`."""
        return

    def headline(self) -> str:
        """The answer and its uncertainty, in one line of plain text."""
        return self.title

    def table_builders(self) -> TableBuilders:
        """For each table of the result, the function that makes it. The most useful comes first."""
        return usual_builders(self.result)

    def figure_data(self) -> xr.Dataset:
        """What the figures draw. It may add to the result what is too large or too slow to store there."""
        return self.result

    def as_input(self, name: str) -> object:
        """What this analysis hands on to the next of a chain.

        Parameters
        ----------
        name
            The input of the next analysis that this one is given as.

        Returns
        -------
        object
            Whatever that input can read. By default it is the `result`.
        """
        return self.result

    def offered_documents(self) -> list[str]:
        """Those of the `documents` that can be made from the present inputs."""
        return list(self.documents)

    def document(self, name: str) -> bytes:
        """A file for another program.

        Parameters
        ----------
        name
            One of the `offered_documents`.

        Returns
        -------
        bytes
            The file's content.
        """
        raise InputError(f"There is no document called {name!r}. {suggestion(name, self.documents)}")

    # What it holds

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
        """The settings, validated and frozen. `update` and `replace` change them."""
        return cast(SettingsType, self._state.settings)

    @property
    def upstream(self) -> "dict[str, Analysis[Any]]":
        """For each input that comes from another analysis, that analysis in the state that was taken.

        Each is a copy. To change the chain, use a dotted name: ``update(**{"peaks.min_snr": 10})``.
        """
        return {name: self._state.step(name).snapshot() for name in self._state.step_names}

    @property
    def result(self) -> xr.Dataset:
        """The answer, computed on first use."""
        outcome = self._evaluate()
        warn_once(outcome.findings, self._warned)
        return outcome.result

    @property
    def findings(self) -> list[Finding]:
        """What a careful colleague would point out, the warnings first. A chain has its steps' warnings."""
        return list(self._evaluate().findings)

    @property
    def is_waiting(self) -> bool:
        """Whether something must still be given before there can be a result."""
        try:
            self._evaluate()
        except InputError as error:
            return isinstance(error, MissingInputError)
        return False

    def tables(self) -> dict[str, pd.DataFrame]:
        """The result as tables, the most useful first. ``attrs["units"]`` has each column's unit."""
        return {name: build() for name, build in self.table_builders().items()}

    def lazy_tables(self) -> Mapping[str, pd.DataFrame]:
        """The same as `tables`, but each is computed only when it is looked up."""
        overrides_tables = type(self).tables is not Analysis.tables
        return self.tables() if overrides_tables else LazyTables(self.table_builders())

    def _evaluate(self) -> Outcome:
        if self._outcome is None:
            self._state.require_inputs()
            self._state.check_links()
            outcome = self._computed_outcome()
            self.check_view()
            self._outcome = outcome
        return self._outcome

    @single_threaded
    def _computed_outcome(self) -> Outcome:
        result, computed_findings = self.compute()
        findings = dict.fromkeys([*self._state.findings(), *computed_findings])
        warnings_first = sorted(findings, key=lambda finding: finding.level != "warning")
        return Outcome(result, tuple(warnings_first))

    # Changing it

    def replace(self, **changes: Any) -> Self:
        """A copy with other inputs or settings.

        Parameters
        ----------
        **changes
            As for `update`.

        Returns
        -------
        Analysis
            It is computed on first use, and repeats only the stages that the changes reach.
        """
        return self._copy_in(self._state.changed(changes))

    def update(self, **changes: Any) -> Self:
        """Change inputs or settings in place. Open dashboards follow.

        Parameters
        ----------
        **changes
            Inputs and settings by name. None removes an input. A dotted name reaches into a list or a dict
            (``"fixed.B0"``), or into the analysis that gives an input (``"peaks.spectrum"``).

        Returns
        -------
        Analysis
            This one.

        Raises
        ------
        InputError
            If the new state cannot be computed. Then nothing has changed.
        """
        return self._adopt(self._state.changed(changes), may_wait=lambda: self.is_waiting)

    def open(self, **changes: Any) -> Self:
        """Take new inputs as a dashboard does, dropping the settings that described the old ones.

        Parameters
        ----------
        **changes
            As for `update`.

        Returns
        -------
        Analysis
            This one. A new main input drops all that an example supplied, so it may now be waiting for more.
        """
        return self.restore(self._state.opened(changes, self.examples))

    def restore(self, state: State) -> Self:
        """Take on an earlier state. If it cannot be computed, nothing changes.

        Parameters
        ----------
        state
            What `state` gave at that time.

        Returns
        -------
        Analysis
            This one.
        """
        return self._adopt(state, may_wait=lambda: True)

    def _adopt(self, state: State, may_wait: Callable[[], bool]) -> Self:
        """Compute `state` on a copy, and take it on only if that worked or `may_wait` allows for less."""
        try:
            outcome = self._copy_in(state)._evaluate()
        except MissingInputError:
            if not may_wait():
                raise
            outcome = None
        self._state = state
        self._outcome = outcome
        for listener in list(self._listeners):
            listener()
        warn_once(outcome.findings if outcome else (), self._warned)
        return self

    def snapshot(self) -> Self:
        """A copy in this state. No later change to either reaches the other, not even to `result`."""
        analysis = self.__copy__()
        if self._outcome is not None:
            analysis._outcome = Outcome(self._outcome.result.copy(deep=True), self._outcome.findings)
        return analysis

    def _copy_in(self, state: State) -> Self:
        """A copy in another state, which shares the remembered stages."""
        analysis = self.from_state(state)
        analysis.cached = self.cached
        if self._outcome is not None and self._state.differs_only_in_view(state):
            analysis._outcome = self._outcome
            analysis.check_view()
        return analysis

    def observe(self, listener: Callable[[], None]) -> Callable[[], None]:
        """Be told of every change.

        Parameters
        ----------
        listener
            It is called after each change, with no arguments.

        Returns
        -------
        Callable
            The function that ends this.
        """
        self._listeners.append(listener)
        return lambda: self._listeners.remove(listener)

    def sweep(self, *, client: "Client | str | None" = None, **grid: Iterable[Any]) -> xr.Dataset:
        """The results for every combination of the values given.

        Parameters
        ----------
        client
            A dask ``Client`` or a scheduler's address, whose workers do the work instead of this process.
        **grid
            The values of each setting or input. Names may be dotted, as for `update`.

        Returns
        -------
        xarray.Dataset
            The result's variables, with a new dimension for each name. A point that fails is NaN, with its
            message in ``failure``. ``load(swept, point=...)`` gives one point as a full analysis.
        """
        # An analysis of a user's may have a setting that is called client.
        if "client" in self._state.names and isinstance(client, Iterable) and not isinstance(client, str):
            return sweep(self, {"client": client} | grid)
        return sweep(self, grid, client)

    # Showing it

    def plot(self) -> "LayoutDOM":
        """The figures as a bokeh layout."""
        figures: Figures = resolve(self.figures_class)()
        figures.show(self.figure_data())
        return figures.layout

    def widget(self, controls: Sequence[str] | None = None) -> "Dashboard":
        """The dashboard, an ipywidget.

        Parameters
        ----------
        controls
            Settings, such as ``["model"]``. They give a new, small dashboard for a lesson: the answer, the
            figures and only those controls.

        Returns
        -------
        Dashboard
            Without `controls`, every call gives the same one until it is closed.
        """
        dashboard_class: type[Dashboard] = resolve(self.dashboard_class)
        if controls is None:
            if self._dashboard is None or self._dashboard.closed:
                self._dashboard = dashboard_class(self)
            return self._dashboard
        names = [controls] if isinstance(controls, str) else list(controls)
        specs = self.settings.specs()
        for name in names:
            if name not in specs:
                raise InputError(f"There is no setting called {name!r}. {suggestion(name, specs)}")
        return dashboard_class(self).show_only(names)

    def _ipython_display_(self) -> None:
        with quietly():
            resolve(SERVICES["display"])(self)

    def __repr__(self) -> str:
        parts = [f"{name}={data.label!r}" for name, data in self._state.inputs.items()]
        parts += [f"{name}={value!r}" for name, value in replay.non_default(self.settings).items()]
        return f"{type(self).__name__}({', '.join(parts)})"

    # Taking it away

    def to_code(self) -> str:
        """Python that runs as it is, and assigns this state to a variable. A chain's calls are nested."""
        return replay.to_code(self)

    def to_parameters(self, folder: PathLike = ".") -> dict[str, Any]:
        """This state for papermill or YAML.

        Parameters
        ----------
        folder
            Where inputs that are held only in memory are written.

        Returns
        -------
        dict
            Each input's path and every setting. An input that is another analysis is a dict of that one's
            parameters, with its name under ``"analysis"``.
        """
        return replay.to_parameters(self, folder)

    def save(self, path: PathLike) -> Path:
        """Write the result, settings, findings and inputs as one netCDF-4 file, which `load` opens.

        Parameters
        ----------
        path
            A file that is there is replaced, unless it is an input.

        Returns
        -------
        pathlib.Path
            The file.
        """
        exporting.refuse_to_replace_input(self._state, path)
        return saved.write(path, self)

    def export(self, path: PathLike) -> list[Path]:
        """Write the tables, with the findings, the settings and a legend.

        Parameters
        ----------
        path
            With ``.xlsx`` it is one workbook, and with ``.csv`` each table is ``<name>_<table>.csv``.
            With the ending of one of the `documents`, such as ``.tex``, it is that document instead.
            Tables that only an earlier export under this name had are removed.

        Returns
        -------
        list of pathlib.Path
            The files.
        """
        return exporting.export(self, path)

    def report(self, path: PathLike) -> Path:
        """Write one HTML page that needs neither Python nor a network.

        Parameters
        ----------
        path
            A file that is there is replaced, unless it is an input.

        Returns
        -------
        pathlib.Path
            The file.
        """
        exporting.refuse_to_replace_input(self._state, path)
        check_ending(path, "A report", [".html", ".htm"])
        written: Path = resolve(SERVICES["report"])(self, path)
        return written

    def __copy__(self) -> Self:
        analysis = self.from_state(self._state, self._outcome)
        analysis.cached = self.cached
        return analysis

    def __reduce__(self) -> tuple[Any, ...]:
        # A copy has no dashboard or listeners of its own.
        return type(self).from_state, (self._state, self._outcome)
