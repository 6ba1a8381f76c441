"""What became of one point of a sweep."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import numpy as np
import xarray as xr

from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding, findings_from_json, findings_to_json, quietly, warn_once
from spectrakit.core.inputs import Input, InputData
from spectrakit.core.results import variable
from spectrakit.core.settings.read_options import ReadOptions
from spectrakit.core.state import State
from spectrakit.core.store import saved

if TYPE_CHECKING:
    from spectrakit.core.analysis import Analysis

# Most points share their inputs.
_JSON_OF = WeakKeyDictionary[InputData, str]()


@dataclass(frozen=True, eq=False)
class Solved:
    """A point's result, or its `failure`.

    Attributes
    ----------
    findings
        As JSON.
    header
        The analysis, settings and example, as a saved file has them.
    inputs
        Those that were asked for, as JSON of what `stored_input` gives. None if they are not known.
    files
        What a notebook left, by name.
    """

    variables: dict[str, xr.Variable] = field(default_factory=dict)
    failure: str = ""
    findings: str = "[]"
    headline: str = ""
    header: dict[str, Any] = field(default_factory=dict)
    inputs: dict[str, str] | None = None
    files: dict[str, bytes] = field(default_factory=dict)


def solved(analysis: "Analysis[Any]", input_names: Iterable[str]) -> Solved:
    declared = {each.name: each for each in analysis.declared_inputs}
    with quietly():
        return Solved(
            {str(name): each.to_base_variable() for name, each in analysis.result.variables.items()},
            findings=findings_to_json(analysis.findings),
            header=saved.header(analysis.name, analysis.state),
            inputs={
                name: _as_json(declared[name], read)
                for name in input_names
                if (read := analysis.inputs.get(name))
            },
        )


def failed(error: BaseException) -> Solved:
    is_plain = isinstance(error, InputError | ArithmeticError | np.linalg.LinAlgError) and str(error)
    return Solved(failure=str(error) if is_plain else f"{type(error).__name__}: {error}")


def stored_input(declared: Input, read: InputData) -> dict[str, Any]:
    """An input as JSON values, from which a point can be rebuilt."""
    findings = findings_to_json(read.findings)
    values = str(read.source) if isinstance(read.source, Path) else declared.to_literal(read.data)
    return {"label": read.label, "values": values, "findings": findings}


def _as_json(declared: Input, read: InputData) -> str:
    if read not in _JSON_OF:
        _JSON_OF[read] = json.dumps(stored_input(declared, read))
    return _JSON_OF[read]


def restored_inputs(blank: State, entries: dict[str, Any]) -> dict[str, InputData]:
    inputs = {}
    for declared in blank.declared:
        if entry := entries.get(declared.name):
            read = declared.read(entry["values"], ReadOptions())
            findings = findings_from_json(entry["findings"])
            inputs[declared.name] = InputData(read.data, read.source, entry["label"], findings)
    return inputs


def remarks(sizes: dict[str, int], **texts: list[str]) -> dict[str, xr.Variable]:
    """The texts that a sweep holds for each point."""
    meanings = {
        "failure": "why the point failed; empty if it did not",
        "findings": "the point's findings, as JSON",
        "headline": "the point's answer, in one line",
        "folder": "where the point's files are, from the sweep's own folder",
    }
    shape = tuple(sizes.values())
    return {
        name: variable(tuple(sizes), np.reshape(each, shape), "1", meanings[name])
        for name, each in texts.items()
    }


def warn_of_failures(failures: list[str]) -> None:
    if messages := [failure for failure in failures if failure]:
        message = f"{len(messages)} of {len(failures)} points failed and are NaN. The first: {messages[0]}"
        warn_once([Finding("warning", "failed_points", message)], set())
