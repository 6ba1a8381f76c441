"""The recipe that a sweep carries: each point's state, from which `load` rebuilds that point.

It is the JSON attribute ``sweep``. docs/saved-files.md describes it.
"""

import dataclasses
import json
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import numpy as np
import xarray as xr

from spectrakit.core.errors import InputError
from spectrakit.core.findings import findings_from_json, findings_to_json
from spectrakit.core.inputs import InputData
from spectrakit.core.registry import analysis_class, analysis_names, is_known
from spectrakit.core.settings.read_options import ReadOptions
from spectrakit.core.state import GivenInput
from spectrakit.core.store import saved
from spectrakit.core.store.files import checksum_of
from spectrakit.core.sweep import axes
from spectrakit.core.wording import suggestion

if TYPE_CHECKING:
    from spectrakit.core.analysis import Analysis

#: A point's index along each swept dimension.
Place = dict[str, int]

# Most points share their inputs.
_JSON_OF = WeakKeyDictionary[InputData, str]()


def input_as_json(given: GivenInput) -> str:
    """One input's label, values and findings. A step's settings are there too, but not that step's inputs."""
    declared, read = given
    if read not in _JSON_OF:
        values = str(read.link.path) if read.link else declared.to_literal(read.data)
        entry = {"label": read.label, "values": values, "findings": findings_to_json(read.findings)}
        if read.paths:
            entry["paths"] = [str(path) for path in read.paths]
        if read.link:
            entry["sha256"] = read.link.checksum()
        if read.upstream is not None and is_known(type(read.upstream)):
            entry["upstream"] = saved.state_attributes(read.upstream.name, read.upstream.state)
        _JSON_OF[read] = json.dumps(entry, default=repr)
    return _JSON_OF[read]


class Recipe:
    """Gathers the points' states in row-major order. What points share is kept once.

    Parameters
    ----------
    analysis_name
        The analysis that is swept, or empty text if that is not known.
    shared
        The state attributes from which each point's differ. By default they are the first point's.
    """

    def __init__(self, analysis_name: str, shared: Mapping[str, str] | None = None) -> None:
        self._analysis_name = analysis_name
        self._shared = shared
        self._shared_settings = _settings_as_text(shared["settings"]) if shared else {}
        self._points: list[dict[str, Any]] = []
        self._table_numbers: dict[str, int] = {}

    def add(
        self, attributes: Mapping[str, str], inputs: Mapping[str, str] | None, folder: str | None = None
    ) -> None:
        """Add a point by its state attributes and its `input_as_json`, which are None if they are unknown."""
        entry: dict[str, Any] = {} if folder is None else {"folder": folder}
        self._points.append(entry)
        if attributes and self._shared is None:
            self._shared = {key: attributes[key] for key in saved.STATE_ATTRIBUTES}
            self._shared_settings = _settings_as_text(attributes["settings"])
        if inputs is None or self._shared is None:
            return
        usual = self._shared_settings if attributes["analysis"] == self._shared["analysis"] else {}
        settings = json.loads(attributes["settings"])
        numbers = self._table_numbers
        entry["analysis"] = attributes["analysis"]
        entry["example"] = attributes["example"]
        entry["settings"] = {
            name: value for name, value in settings.items() if usual.get(name) != repr(value)
        }
        entry["inputs"] = {name: numbers.setdefault(text, len(numbers)) for name, text in inputs.items()}

    def attributes(self, labels: Mapping[str, list[Any]]) -> dict[str, Any]:
        """The sweep's attributes, given each dimension's labels."""
        nothing = {
            "analysis": self._analysis_name,
            "settings": "{}",
            "example": '{"name": null, "borrowed": []}',
        }
        tables = [json.loads(text) for text in self._table_numbers]
        recipe = {"labels": labels, "points": self._points, "tables": tables}
        return {**saved.VERSION_ATTRIBUTES, **(self._shared or nothing), "sweep": json.dumps(recipe)}


def _settings_as_text(settings_json: str) -> dict[str, str]:
    """As text, 1 differs from True, and a dict from one in another order."""
    return {name: repr(value) for name, value in json.loads(settings_json).items()}


class StoredSweep:
    """A sweep's Dataset, read for its recipe."""

    def __init__(self, swept: xr.Dataset) -> None:
        self._swept = swept
        self._recipe = json.loads(swept.attrs["sweep"])
        self._labels: dict[str, list[Any]] = self._recipe["labels"]

    def place_of(self, point: Mapping[str, Any]) -> Place:
        """Where `point` lies. Raises `InputError` if there is no such point, or if it failed."""
        for name in point:
            if name not in self._labels:
                raise InputError(f"{name!r} was not swept. {suggestion(name, self._labels)}")
        place = {name: axes.index_of(name, point, labels) for name, labels in self._labels.items()}
        if "failure" in self._swept:
            chosen = {name: self._labels[name][at] for name, at in place.items() if name in self._swept.dims}
            if failure := self._swept["failure"].sel(chosen).item():
                raise InputError(f"That point failed: {failure}")
        return place

    def folder_at(self, place: Place) -> str:
        return str(self._entry_at(place)["folder"])

    def analysis_at(self, place: Place) -> "Analysis[Any] | None":
        """The analysis that gave one point. It is None if only the batch's notebook knew its state."""
        if "points" not in self._recipe:
            return self._analysis_in_grid(place)
        entry = self._entry_at(place)
        if "inputs" not in entry:
            return None
        shared = self._swept.attrs
        usual = json.loads(shared["settings"]) if entry["analysis"] == shared["analysis"] else {}
        attributes = entry | {"settings": json.dumps(usual | entry["settings"])}
        inputs = {name: self._recipe["tables"][number] for name, number in entry["inputs"].items()}
        return _rebuilt(attributes, inputs)

    def _entry_at(self, place: Place) -> dict[str, Any]:
        sizes = [len(labels) for labels in self._labels.values()]
        entry: dict[str, Any] = self._recipe["points"][np.ravel_multi_index(tuple(place.values()), sizes)]
        return entry

    def _analysis_in_grid(self, place: Place) -> "Analysis[Any]":
        """For the recipe that is read but never written: one state, and the swept values in ``grid``."""
        cls = analysis_class(self._swept.attrs["analysis"])
        swept_values = {name: self._recipe["grid"][name][index] for name, index in place.items()}
        inputs = {}
        for declared in cls.declared_inputs:
            inputs[declared.name] = swept_values.pop(declared.name, self._recipe["inputs"].get(declared.name))
        state = _rebuilt(self._swept.attrs, inputs).state
        state = dataclasses.replace(state, borrowed=state.borrowed - place.keys())
        return cls.from_state(state.changed(swept_values))


def _rebuilt(attributes: Mapping[Any, Any], entries: Mapping[str, Any], prefix: str = "") -> "Analysis[Any]":
    """An analysis from its state attributes, and the inputs of its whole chain under their dotted names."""
    cls = analysis_class(attributes["analysis"])
    inputs = {}
    for declared in cls.declared_inputs:
        name = prefix + declared.name
        entry = entries.get(name)
        if not entry:
            continue
        step = None
        if "upstream" in entry and entry["upstream"]["analysis"] in analysis_names():
            step = _rebuilt(entry["upstream"], entries, f"{name}.")
        read = declared.read(entry["values"], ReadOptions())
        if "sha256" in entry and checksum_of(Path(entry["values"])) != entry["sha256"]:
            raise InputError(f"{entry['values']} has changed since the sweep, so no point can be rebuilt.")
        findings = findings_from_json(entry["findings"])
        origins = tuple(map(Path, entry.get("paths", ())))
        inputs[declared.name] = dataclasses.replace(
            read, label=entry["label"], findings=findings, upstream=step, origins=origins
        )
    return cls.from_state(saved.state_from(cls.blank_state(), attributes, inputs))
