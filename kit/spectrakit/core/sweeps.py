"""Run an analysis over a grid of settings and inputs, in this process."""

import dataclasses
import itertools
import json
import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from spectrakit.core import saved
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding, quietly, warn_once
from spectrakit.core.inputs import Input, InputData
from spectrakit.core.read_options import ReadOptions
from spectrakit.core.results import variable
from spectrakit.core.stacking import stack
from spectrakit.core.state import State
from spectrakit.core.values import plain
from spectrakit.core.wording import listing, quoted, suggestion

if TYPE_CHECKING:
    from spectrakit.core.analysis import Analysis

MAX_POINTS = 100_000


def sweep(analysis: "Analysis[Any]", grid: Mapping[str, Iterable[Any]]) -> xr.Dataset:
    state = analysis.state
    axes = _axes(state, grid)
    declared = {each.name: each for each in state.declared}
    labels = {
        name: _input_labels(name, v) if name in declared else _labels(name, v) for name, v in axes.items()
    }

    results: list[xr.Dataset | None] = []
    failures, findings = [], []
    # Each swept input as it was read, from which one point can be rebuilt.
    stored: dict[str, list[Any]] = {
        name: [None] * len(v) if name in declared else plain(v) for name, v in axes.items()
    }
    for indices in itertools.product(*(range(len(values)) for values in axes.values())):
        at = dict(zip(axes, indices, strict=True))
        try:
            with quietly():
                point = analysis.replace(**{name: axes[name][index] for name, index in at.items()})
                results.append(point.result)
        except (InputError, ArithmeticError, np.linalg.LinAlgError) as error:
            results.append(None)
            failures.append(str(error))
            findings.append(saved.findings_to_json(()))
            continue
        failures.append("")
        findings.append(saved.findings_to_json(point.findings))
        for name in at.keys() & point.inputs.keys():
            stored[name][at[name]] = stored[name][at[name]] or _stored(declared[name], point.inputs[name])

    sizes = {name: len(values) for name, values in axes.items()}
    swept = stack(results, sizes)
    for name, texts, meaning in [
        ("failure", failures, "why the point failed; empty if it did not"),
        ("findings", findings, "the point's findings, as JSON"),
    ]:
        swept[name] = variable(tuple(sizes), np.reshape(texts, tuple(sizes.values())), "1", meaning)
    specs = state.settings.specs()
    units = {name: specs[name].unit if name in specs else "" for name in axes}
    swept = swept.assign_coords({n: variable(n, labels[n], units[n] or "1", f"swept {n}") for n in axes})
    inputs = {name: _stored(declared[name], read) for name, read in state.inputs.items()}
    recipe = {"inputs": inputs, "grid": stored, "labels": labels}
    _warn_of_failures(failures)
    return swept.assign_attrs(saved.header(analysis.name, state), sweep=json.dumps(recipe, default=repr))


def state_at(blank: State, swept: xr.Dataset, point: Mapping[str, Any]) -> State:
    """The state that gave one point of a sweep."""
    recipe = json.loads(swept.attrs["sweep"])
    for name in point.keys() - recipe["grid"].keys():
        raise InputError(f"{name!r} was not swept. {suggestion(name, recipe['grid'])}")
    at = {name: _index(name, point, recipe["labels"][name]) for name in recipe["grid"]}
    chosen = {name: recipe["grid"][name][index] for name, index in at.items()}
    selection = {name: recipe["labels"][name][index] for name, index in at.items() if name in swept.dims}
    if "failure" in swept and (failure := swept["failure"].sel(selection).item()):
        raise InputError(f"That point failed: {failure}")

    inputs = {}
    for declared in blank.declared:
        if entry := chosen.pop(declared.name, recipe["inputs"].get(declared.name)):
            read = declared.read(entry["values"], ReadOptions())
            findings = saved.findings_from_json(entry["findings"])
            inputs[declared.name] = dataclasses.replace(read, label=entry["label"], findings=findings)
    state = saved.state_from(blank, swept.attrs, inputs)
    return dataclasses.replace(state, borrowed=state.borrowed - at.keys()).changed(chosen)


def _axes(state: State, grid: Mapping[str, Iterable[Any]]) -> dict[str, list[Any]]:
    if not grid:
        raise InputError("Name what to sweep and give its values, as sweep(name=[1, 2, 3]).")
    known = [*(each.name for each in state.declared), *state.settings.specs()]
    axes = {}
    for name, values in grid.items():
        if name.partition(".")[0] not in known:
            raise InputError(f"There is no setting or input called {name!r}. {suggestion(name, known)}")
        if isinstance(values, str | bytes | Mapping | pd.DataFrame) or not isinstance(values, Iterable):
            raise InputError(f"To sweep {name}, give a list of its values, not {quoted(values)}.")
        axes[name] = list(itertools.islice(values, MAX_POINTS + 1))
        if not axes[name]:
            raise InputError(f"The list of values for {name} is empty. Give at least one.")
    if math.prod(map(len, axes.values())) > MAX_POINTS:
        raise InputError(f"The sweep has over {MAX_POINTS} points, which is the limit. Use a coarser grid.")
    return axes


def _labels(name: str, values: list[Any]) -> list[Any]:
    labels: list[Any] = plain(values)
    kinds = {type(label) for label in labels}
    if not (kinds <= {int, float} or kinds in ({str}, {bool})):
        labels = [json.dumps(label, default=repr) for label in labels]
    if len(set(labels)) < len(labels):
        raise InputError(f"The values for {name} repeat: {listing(labels)}. Give each once.")
    return labels


def _input_labels(name: str, values: list[Any]) -> list[str]:
    labels = [
        str(value) if isinstance(value, str) or hasattr(value, "__fspath__") else f"{name} {index}"
        for index, value in enumerate(values)
    ]
    return _labels(name, labels)


def _stored(declared: Input, read: InputData) -> dict[str, Any]:
    findings = saved.findings_to_json(read.findings)
    return {"label": read.label, "values": declared.to_literal(read.data), "findings": findings}


def _index(name: str, point: Mapping[str, Any], labels: list[Any]) -> int:
    if name not in point and len(labels) == 1:
        return 0
    wanted = plain(point.get(name))
    forms = (wanted, json.dumps(wanted, default=repr), str(wanted)) if name in point else ()
    for form in forms:
        if form in labels:
            return labels.index(form)
    for index, label in enumerate(labels):
        if isinstance(label, float) and isinstance(wanted, int | float) and math.isclose(label, wanted):
            return index
    raise InputError(f"point must give {name} as one of {listing(map(repr, labels), last='or')}.")


def _warn_of_failures(failures: list[str]) -> None:
    if failed := [failure for failure in failures if failure]:
        message = f"{len(failed)} of {len(failures)} points failed and are NaN. The first: {failed[0]}"
        warn_once([Finding("warning", "failed_points", message)], set())
