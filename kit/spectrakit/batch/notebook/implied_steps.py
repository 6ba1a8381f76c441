"""Spell out a step that a raw file only implies, since a template can change it in no other way.

``-p peaks raw.csv -p peaks.min_snr 10`` becomes one parameter: ``peaks``, a `PeakShapes` of that file.
"""

import functools
import json
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from spectrakit.core.analysis import Analysis
from spectrakit.core.errors import InputError
from spectrakit.core.state import State
from spectrakit.core.store.replay import non_default


@dataclass(frozen=True)
class Start:
    """The step's parameters before any dotted name, and those of the chain that must change with it."""

    of_step: dict[str, Any] = field(default_factory=dict)
    of_chain: dict[str, Any] = field(default_factory=dict)


def from_file(cls: type[Analysis[Any]], input_name: str, path: Path, values: Mapping[str, Any]) -> Start:
    """The step on the file at `path`. `values` are the chain's other parameters."""
    specs = cls.settings_class.specs()
    given = {name: value for name, value in values.items() if name in specs and value is not None}
    settings = cls.settings_class().changed(given)
    read_options = settings.as_dict()["read_options"]
    # The step takes over the reading of the file, and its options with it.
    options = read_options.pop(input_name, {})
    modified = path.stat().st_mtime_ns if path.exists() else None
    opened = _opened(cls, input_name, path, json.dumps(options), modified)
    step = State(opened.declared, settings, opened.inputs).step(input_name)
    return Start(_parameters_of(step, input_name), {"read_options": read_options} if options else {})


@functools.lru_cache(maxsize=4)
def _opened(
    cls: type[Analysis[Any]], input_name: str, path: Path, options: str, modified: int | None
) -> State:
    """Neighbouring points of a sweep share their file, so it is read once while it is unchanged."""
    return cls.blank_state().changed({input_name: path, f"read_options.{input_name}": json.loads(options)})


def from_example(cls: type[Analysis[Any]], example: str | None, values: Mapping[str, Any]) -> Start:
    """The step on an example's main input. Giving that input ends the example, so the rest is spelt out."""
    state = _example_state(cls, example)
    main = str(state.main_input)
    of_example: dict[str, Any] = {name: str(read.path) for name, read in state.inputs.items() if name != main}
    of_example |= non_default(state.settings)
    of_chain = {name: value for name, value in of_example.items() if values.get(name) is None}
    if "example" in values:
        of_chain["example"] = None
    return Start(_parameters_of(state.step(main), main), of_chain)


@functools.lru_cache(maxsize=4)
def _example_state(cls: type[Analysis[Any]], example: str | None) -> State:
    return cls.example(example).state


def _parameters_of(step: Analysis[Any], input_name: str) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        parameters = step.to_parameters(folder)
        if any(Path(folder).iterdir()):
            raise InputError(
                f"{type(step).__name__} cannot read the data behind {input_name} from their own file. Make "
                "the chain in Python or in the dashboard, and save its parameters."
            )
    return parameters
