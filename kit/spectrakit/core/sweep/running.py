"""Run an analysis over a grid of settings and inputs."""

import itertools
import os
from collections.abc import Iterable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import xarray as xr

from spectrakit.core.coordinates import with_row_numbers
from spectrakit.core.errors import InputError
from spectrakit.core.registry import SERVICES, resolve
from spectrakit.core.results import variable
from spectrakit.core.state import State
from spectrakit.core.store import saved
from spectrakit.core.sweep import axes, points
from spectrakit.core.sweep.points import Solved
from spectrakit.core.sweep.recipe import Recipe, input_as_json
from spectrakit.core.sweep.stacking import stack
from spectrakit.core.wording import suggestion

if TYPE_CHECKING:
    from spectrakit.core.analysis import Analysis

Changes = dict[str, Any]


def sweep(analysis: "Analysis[Any]", grid: Mapping[str, Iterable[Any]], client: Any = None) -> xr.Dataset:
    """See `Analysis.sweep`."""
    state = analysis.state
    values = _listed_values(state, grid)
    labels = {name: _labels(state, name, each) for name, each in values.items()}
    outcomes = _solve_all(analysis, values, client)

    sizes = {name: len(each) for name, each in values.items()}
    failures = [outcome.failure for outcome in outcomes]
    findings = [outcome.findings for outcome in outcomes]
    swept = stack([outcome.variables for outcome in outcomes], sizes)
    swept = swept.assign(points.remarks(sizes, failure=failures, findings=findings))
    coordinates = {name: variable(name, labels[name], _unit(state, name), f"swept {name}") for name in values}
    points.warn_of_failures(failures)
    swept = with_row_numbers(swept.assign_coords(coordinates))
    return swept.assign_attrs(_recipe(analysis, outcomes).attributes(labels))


def _listed_values(state: State, grid: Mapping[str, Iterable[Any]]) -> dict[str, list[Any]]:
    if not grid:
        raise InputError("Name what to sweep and give its values, as sweep(name=[1, 2, 3]).")
    for name in grid:
        root = name.partition(".")[0]
        # If an input is swept too, the step behind it is known only at each point.
        _check_name(state, root if root in grid else name)
    values = {name: axes.listed(name, each) for name, each in grid.items()}
    axes.check_size(map(len, values.values()))
    return values


def _check_name(state: State, name: str, prefix: str = "") -> None:
    root, _, rest = name.partition(".")
    if root not in state.names:
        advice = suggestion(name, state.names)
        raise InputError(f"There is no setting or input called {prefix + name!r}. {advice}")
    if rest and state.declared_input(root):
        _check_name(state.step(root).state, rest, f"{prefix}{root}.")


def _labels(state: State, name: str, values: list[Any]) -> list[Any]:
    """A setting's values label themselves. An input is labelled by its path, or else by its place."""
    if state.declared_input(name) is None:
        return axes.labels_of(name, values)
    names = [
        str(value) if isinstance(value, str | os.PathLike) else f"{name} {index}"
        for index, value in enumerate(values)
    ]
    return axes.labels_of(name, names)


def _unit(state: State, name: str) -> str:
    root, _, rest = name.partition(".")
    if rest and root in state.step_names:
        return _unit(state.step(root).state, rest)
    spec = state.settings.specs().get(name)
    return spec.unit if spec and spec.unit else "1"


def _solve_all(analysis: "Analysis[Any]", values: dict[str, list[Any]], client: Any) -> list[Solved]:
    """Every point's outcome, in row-major order."""
    outcomes: dict[int, Solved] = {}
    waiting: dict[int, Changes] = {}
    preparer = _Preparer(analysis.state, values)
    for number, indices in enumerate(itertools.product(*(range(len(each)) for each in values.values()))):
        try:
            waiting[number] = preparer.changes_at(dict(zip(values, indices, strict=True)))
        except InputError as error:
            outcomes[number] = points.failed(error)
    task = partial(_solve, analysis.replace())
    if client is None:
        outcomes |= {number: task(changes) for number, changes in waiting.items()}
    else:
        outcomes |= dict(resolve(SERVICES["cluster"])(client, task, waiting.items()))
    return [outcomes[number] for number in sorted(outcomes)]


class _Preparer:
    """Checks each point's settings, and takes in each swept file once, since a worker may not see it."""

    def __init__(self, state: State, values: dict[str, list[Any]]) -> None:
        self._settings = state.settings
        self._values = values
        self._declared = {name: state.declared_input(name) for name in values}
        self._files: dict[tuple[str, int], object] = {}

    def changes_at(self, place: Mapping[str, int]) -> Changes:
        changes = {name: self._values[name][index] for name, index in place.items()}
        specs = self._settings.specs()
        self._settings.changed(
            {name: value for name, value in changes.items() if name.split(".")[0] in specs}
        )
        for name, index in place.items():
            declared = self._declared[name]
            if declared is None:
                continue
            if (name, index) not in self._files:
                self._files[name, index] = declared.take_in(changes[name])
            changes[name] = self._files[name, index]
        return changes


def _solve(start: "Analysis[Any]", changes: Changes) -> Solved:
    try:
        return points.solved(start.replace(**changes), start.state.chain_inputs())
    except Exception as error:
        return points.failed(error)


def _recipe(analysis: "Analysis[Any]", outcomes: list[Solved]) -> Recipe:
    recipe = Recipe(analysis.name, saved.state_attributes(analysis.name, analysis.state))
    start_inputs = analysis.state.chain_inputs()
    for outcome in outcomes:
        inputs = None
        if outcome.inputs is not None:
            inputs = {
                name: input_as_json(start_inputs[name]) if text == points.UNCHANGED else text
                for name, text in outcome.inputs.items()
            }
        recipe.add(outcome.header, inputs)
    return recipe
