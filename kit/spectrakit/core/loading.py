"""Open what was saved."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from spectrakit.core import saved, sweeps
from spectrakit.core.analysis import Outcome
from spectrakit.core.errors import InputError
from spectrakit.core.files import PathLike
from spectrakit.core.registry import analysis_class


def load(path: PathLike, *, point: Mapping[str, Any] | None = None) -> Any:
    """Open a saved analysis without recomputing it, ready to be shown or updated.

    A saved sweep opens as its Dataset. With `point`, such as ``{"model": "spline"}``, that one
    point is rebuilt as a full analysis from the inputs and settings that the sweep holds.
    """
    groups = saved.read_groups(path)
    root, label = groups["/"], Path(path).name
    if "sweep" in root.attrs and point is None:
        return root
    if "sweep" not in root.attrs and point is not None:
        raise InputError(f"{label} holds one result, not a sweep. Leave out point.")
    try:
        cls = analysis_class(root.attrs["analysis"])
        if point is not None:
            return cls.from_state(sweeps.state_at(cls.blank_state(), root, point))
        names = [each.name for each in cls.declared_inputs if f"/inputs/{each.name}" in groups]
        inputs = {name: saved.input_from(groups, name) for name in names}
        state = saved.state_from(cls.blank_state(), root.attrs, inputs)
        outcome = Outcome(saved.result_from(root), saved.findings_from_json(root.attrs["findings"]))
    except InputError:
        raise
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{label} is damaged: a part is missing or unreadable ({error}).") from error
    return cls.from_state(state, outcome)
