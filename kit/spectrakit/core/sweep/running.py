"""Run an analysis over a grid of settings and inputs, and rebuild one point of a sweep."""

import dataclasses
import itertools
import json
from collections.abc import Iterable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import xarray as xr

from spectrakit.core.errors import InputError
from spectrakit.core.registry import SERVICES, resolve
from spectrakit.core.results import variable
from spectrakit.core.settings.values import plain
from spectrakit.core.state import State
from spectrakit.core.store import saved
from spectrakit.core.sweep import axes, points
from spectrakit.core.sweep.points import Solved
from spectrakit.core.sweep.stacking import stack
from spectrakit.core.wording import suggestion

if TYPE_CHECKING:
    from spectrakit.core.analysis import Analysis


def sweep(analysis: "Analysis[Any]", grid: Mapping[str, Iterable[Any]], client: Any = None) -> xr.Dataset:
    state = analysis.state
    declared = {each.name: each for each in state.declared}
    values = _values(state, grid)
    labels = {
        name: axes.labels_of(name, _input_names(name, each) if name in declared else each)
        for name, each in values.items()
    }
    sizes = {name: len(each) for name, each in values.items()}
    places = [dict(zip(sizes, at, strict=True)) for at in itertools.product(*map(range, sizes.values()))]

    inputs = {name: points.stored_input(declared[name], read) for name, read in state.inputs.items()}
    outcomes, waiting = dict[int, Solved](), dict[int, dict[str, Any]]()
    files: dict[tuple[str, int], Any] = {}
    for number, place in enumerate(places):
        changes = {name: values[name][at] for name, at in place.items()}
        try:
            state.settings.changed({name: value for name, value in changes.items() if name not in declared})
            # A file is read here, once, since a worker may not see it.
            for name in changes.keys() & declared.keys():
                if (name, place[name]) not in files:
                    files[name, place[name]] = declared[name].take_in(changes[name])
                changes[name] = files[name, place[name]]
            waiting[number] = changes
        except InputError as error:
            outcomes[number] = points.failed(error)
    task = partial(_solve, analysis.replace())
    if client is None:
        outcomes |= {number: task(changes) for number, changes in waiting.items()}
    else:
        outcomes |= dict(resolve(SERVICES["cluster"])(client, task, waiting.items()))
    ordered = [outcomes[number] for number in range(len(places))]

    stored: dict[str, list[Any]] = {
        name: [None] * len(each) if name in declared else plain(each) for name, each in values.items()
    }
    for place, outcome in zip(places, ordered, strict=True):
        for name, entry in (outcome.inputs or {}).items():
            stored[name][place[name]] = stored[name][place[name]] or json.loads(entry)
    failures, specs = [each.failure for each in ordered], state.settings.specs()
    swept = stack([each.variables for each in ordered], sizes)
    swept = swept.assign(
        points.remarks(sizes, failure=failures, findings=[each.findings for each in ordered])
    )
    units = {name: specs[name].unit if name in specs else "" for name in values}
    swept = swept.assign_coords({n: variable(n, labels[n], units[n] or "1", f"swept {n}") for n in values})
    recipe = {"inputs": inputs, "grid": stored, "labels": labels}
    points.warn_of_failures(failures)
    return swept.assign_attrs(saved.header(analysis.name, state), sweep=json.dumps(recipe, default=repr))


def _solve(start: "Analysis[Any]", changes: dict[str, Any]) -> Solved:
    try:
        return points.solved(start.replace(**changes), changes)
    except Exception as error:
        return points.failed(error)


def _values(state: State, grid: Mapping[str, Iterable[Any]]) -> dict[str, list[Any]]:
    if not grid:
        raise InputError("Name what to sweep and give its values, as sweep(name=[1, 2, 3]).")
    known = [*(each.name for each in state.declared), *state.settings.specs()]
    for name in grid:
        if name.partition(".")[0] not in known:
            raise InputError(f"There is no setting or input called {name!r}. {suggestion(name, known)}")
    values = {name: axes.listed(name, each) for name, each in grid.items()}
    axes.check_size(map(len, values.values()))
    return values


def _input_names(name: str, values: list[Any]) -> list[str]:
    return [
        str(value) if isinstance(value, str) or hasattr(value, "__fspath__") else f"{name} {index}"
        for index, value in enumerate(values)
    ]


def place_of(swept: xr.Dataset, labels: Mapping[str, list[Any]], point: Mapping[str, Any]) -> dict[str, int]:
    """The index of `point` along each swept dimension. Raises if that point failed."""
    for name in point.keys() - labels.keys():
        raise InputError(f"{name!r} was not swept. {suggestion(name, labels)}")
    at = {name: axes.index_of(name, point, each) for name, each in labels.items()}
    selection = {name: labels[name][index] for name, index in at.items() if name in swept.dims}
    if "failure" in swept and (failure := swept["failure"].sel(selection).item()):
        raise InputError(f"That point failed: {failure}")
    return at


def state_in_grid(blank: State, swept: xr.Dataset, recipe: dict[str, Any], at: Mapping[str, int]) -> State:
    """The state that gave one point of `Analysis.sweep`."""
    chosen = {name: recipe["grid"][name][index] for name, index in at.items()}
    entries = {each.name: chosen.pop(each.name, recipe["inputs"].get(each.name)) for each in blank.declared}
    state = saved.state_from(blank, swept.attrs, points.restored_inputs(blank, entries))
    return dataclasses.replace(state, borrowed=state.borrowed - at.keys()).changed(chosen)


def state_in_list(blank: State, swept: xr.Dataset, recipe: dict[str, Any], entry: dict[str, Any]) -> State:
    """The state that gave one point of a batch, which lists each point's own."""
    entries = {name: recipe["tables"][number] for name, number in entry["inputs"].items()}
    settings = json.loads(swept.attrs["settings"]) if entry["analysis"] == swept.attrs["analysis"] else {}
    header = {"example": entry["example"], "settings": json.dumps(settings | entry["settings"])}
    return saved.state_from(blank, header, points.restored_inputs(blank, entries))
