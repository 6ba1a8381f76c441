"""Remember the steps of a computation, so that a change recomputes only what follows it.

A step is a method of a `Stages` class, marked `@stage`. While it runs, every setting, input and other stage
that it reads is noted. Next time its last value is given back, unless one of those has changed::

    class TraceStages(Stages[TraceSettings]):
        @stage
        def baseline(self) -> Array:
            return running_minimum(self.inputs["trace"].data["y"].values, self.settings.window)

        @stage
        def peaks(self) -> Peaks:
            return find_peaks(self.baseline(), self.settings.min_snr)

Here a new ``min_snr`` finds the peaks again, on the baseline that is already there.
"""

import functools
from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Generic, ParamSpec, TypeVar, cast, overload

from spectrakit.core.comparing import fingerprint, is_same_value
from spectrakit.core.inputs import InputData
from spectrakit.core.settings.model import Settings
from spectrakit.core.threads import one_thread

if TYPE_CHECKING:
    from spectrakit.core.analysis import Analysis

Value = TypeVar("Value")
Arguments = ParamSpec("Arguments")
Method = TypeVar("Method", bound=Callable[..., Any])
SettingsType = TypeVar("SettingsType", bound=Settings)

#: Whether something that a stage read is still the same in these stages.
Check = Callable[["Stages[Any]"], bool]


@dataclass(eq=False)
class _Run:
    """One run of a stage: its arguments' fingerprint, a check of each thing that it read, and its value."""

    arguments: Hashable
    checks: dict[Hashable, Check] = field(default_factory=dict)
    is_over: bool = False
    value: Any = None

    def note(self, what: Hashable, check: Check) -> None:
        if self.is_over:
            raise RuntimeError("A stage's value has kept its settings or inputs. Keep their values instead.")
        self.checks.setdefault(what, check)


class StageCache:
    """The last runs of each stage. An analysis shares it with its changed copies."""

    def __init__(self) -> None:
        self._runs: dict[Callable[..., Any], tuple[_Run, ...]] = {}

    def last_run(self, function: Callable[..., Any], arguments: Hashable) -> _Run | None:
        return next((run for run in self._runs.get(function, ()) if run.arguments == arguments), None)

    def remember(self, function: Callable[..., Any], run: _Run, keep: int) -> None:
        others = [each for each in self._runs.get(function, ()) if each.arguments != run.arguments]
        self._runs[function] = (run, *others[: keep - 1])

    def __call__(self, function: Callable[..., Value], *arguments: Any) -> Value:
        """``function(*arguments)`` as a stage that reads nothing but its arguments."""
        key = fingerprint(arguments)
        run = self.last_run(function, key)
        if run is None:
            run = _Run(key, value=single_threaded(function)(*arguments))
            self.remember(function, run, keep=1)
        return cast(Value, run.value)

    def __reduce__(self) -> tuple[Any, ...]:
        return StageCache, ()


class Stages(Generic[SettingsType]):
    """Base of the steps of one analysis, which are methods marked with `stage`.

    Parameters
    ----------
    analysis
        Its present inputs and settings are taken. Make a new `Stages` for each use, which costs nothing:
        it is the analysis that remembers the values.
    """

    def __init__(self, analysis: "Analysis[SettingsType]") -> None:
        self._settings = analysis.settings
        self._inputs = analysis.inputs
        self._cache = analysis.cached
        #: The values that are known to hold for these inputs and settings.
        self._current: dict[Hashable, Any] = {}
        #: The stages that are running, the innermost last.
        self._running: list[_Run] = []

    @property
    def settings(self) -> SettingsType:
        """The settings. A stage may pass them to a function, and depends on those that the function reads."""
        if not self._running:
            return self._settings
        return cast(SettingsType, _NotedSettings(self._settings, self._running[-1]))

    @property
    def inputs(self) -> Mapping[str, InputData]:
        """The inputs that were given, as read."""
        if not self._running:
            return self._inputs
        return _NotedInputs(self._inputs, self._running[-1])


@overload
def stage(method: Method, /) -> Method: ...
@overload
def stage(*, keep: int) -> Callable[[Method], Method]: ...
def stage(method: Callable[..., Any] | None = None, /, *, keep: int = 1) -> Callable[..., Any]:
    """Mark a method of a `Stages` class as a step that runs again only if what it read has changed.

    The method must depend on nothing but ``self.settings``, ``self.inputs``, other stages and its arguments,
    and nobody may alter its value. It runs with linear algebra on one thread, so that a replay has the same
    digits.

    Parameters
    ----------
    method
        The step. Its arguments, if it has any, are plain values, arrays or other stages' values.
    keep
        For how many different arguments the value is kept. With 0 it is computed at every call, and then
        the arguments may be anything.

    Returns
    -------
    Callable
        The method, to be called as before.
    """
    if method is None:
        return functools.partial(stage, keep=keep)
    if keep == 0:
        return single_threaded(method)

    @functools.wraps(method)
    def staged(stages: Stages[Any], /, *arguments: Any, **named: Any) -> Any:
        call = _Call(method, arguments, named, fingerprint((arguments, named)), keep)
        if not stages._running:
            return call.value_in(stages)
        caller = stages._running[-1]
        try:
            value = call.value_in(stages)
        except Exception:
            # A caller that catches this must try again next time.
            caller.note(call.identity, lambda _: False)
            raise
        caller.note(call.identity, lambda later: call.value_in(later) is value)
        return value

    return staged


def single_threaded(function: Callable[Arguments, Value]) -> Callable[Arguments, Value]:
    """`function` with linear algebra on one thread. Outside a stage, only dask's lazy blocks need it."""

    @functools.wraps(function)
    def limited(*arguments: Arguments.args, **named: Arguments.kwargs) -> Value:
        with one_thread():
            return function(*arguments, **named)

    return limited


@dataclass(frozen=True, eq=False)
class _Call:
    """A stage with its arguments."""

    method: Callable[..., Any]
    arguments: tuple[Any, ...]
    named: dict[str, Any]
    fingerprint: Hashable
    keep: int

    @property
    def identity(self) -> Hashable:
        return self.method, self.fingerprint

    def value_in(self, stages: Stages[Any]) -> Any:
        if self.identity not in stages._current:
            run = stages._cache.last_run(self.method, self.fingerprint)
            if run is None or not _still_holds(run, stages):
                run = self._run(stages, earlier=run)
            stages._cache.remember(self.method, run, self.keep)
            stages._current[self.identity] = run.value
        return stages._current[self.identity]

    def _run(self, stages: Stages[Any], earlier: _Run | None) -> _Run:
        run = _Run(self.fingerprint)
        stages._running.append(run)
        try:
            with one_thread():
                run.value = self.method(stages, *self.arguments, **self.named)
        finally:
            stages._running.pop()
            run.is_over = True
        # Later stages know a value by its identity, so an equal one spares them too.
        if earlier is not None and is_same_value(earlier.value, run.value):
            run.value = earlier.value
        return run


def _still_holds(run: _Run, stages: Stages[Any]) -> bool:
    """The checks go in the order of reading, so no stage is computed that this one would now skip."""
    try:
        return all(check(stages) for check in run.checks.values())
    except Exception:
        return False  # Running the stage raises it again, where the stage may want to catch it.


class _NotedSettings:
    """Settings that tell a running stage which of them are read."""

    def __init__(self, settings: Settings, run: _Run) -> None:
        self._settings = settings
        self._run = run

    def __getattr__(self, name: str) -> Any:
        settings = self._settings
        if name in settings.specs():
            value = getattr(settings, name)
            self._run.note(("setting", name), lambda later: getattr(later._settings, name) == value)
            return value
        declared = getattr(type(settings), name, None)
        if isinstance(declared, property):
            return declared.__get__(self)
        # A method may read any of them.
        self._run.note("all settings", lambda later: later._settings == settings)
        return getattr(settings, name)


class _NotedInputs(Mapping[str, InputData]):
    """Inputs that tell a running stage which of them are read, or looked for in vain."""

    def __init__(self, inputs: Mapping[str, InputData], run: _Run) -> None:
        self._inputs = inputs
        self._run = run

    def __getitem__(self, name: str) -> InputData:
        read = self._inputs.get(name)
        self._run.note(("input", name), lambda later: later._inputs.get(name) is read)
        return self._inputs[name]

    def __iter__(self) -> Iterator[str]:
        names = list(self._inputs)
        self._run.note("input names", lambda later: list(later._inputs) == names)
        return iter(names)

    def __len__(self) -> int:
        return sum(1 for _ in self)
