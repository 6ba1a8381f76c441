"""Open what was saved."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from spectrakit.core.analysis import Outcome
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding, findings_from_json
from spectrakit.core.inputs import InputData
from spectrakit.core.registry import analysis_class
from spectrakit.core.store import saved
from spectrakit.core.store.files import PathLike, portable_name
from spectrakit.core.sweep import running as sweeps

#: Where a batch keeps its points' folders.
POINTS = "points"


def load(path: PathLike | xr.Dataset, *, point: Mapping[str, Any] | None = None) -> Any:
    """Open a saved analysis without recomputing it, ready to be shown or updated.

    A saved sweep opens as its Dataset. With `point`, such as ``{"model": "spline"}``, that one
    point is rebuilt as a full analysis from the inputs and settings that the sweep holds. A sweep's
    Dataset may then stand in for its path.
    """
    if isinstance(path, xr.Dataset):
        if "sweep" not in path.attrs or point is None:
            raise InputError("load takes a Dataset only if it is a sweep, and with the point to rebuild.")
        return _point(path, point, None)
    label = Path(path).name
    with _whole(label), saved.opened(path) as groups:
        root = groups["/"]
        if "sweep" in root.attrs:
            return saved.in_memory(root) if point is None else _point(root, point, Path(path).expanduser())
        if point is not None:
            raise InputError(f"{label} holds one result, not a sweep. Leave out point.")
        groups = {name: saved.held(path, name, each) for name, each in groups.items()}
    with _whole(label):
        cls = analysis_class(root.attrs["analysis"])
        blank, inputs = cls.blank_state(), dict[str, InputData]()
        settings = saved.state_from(blank, root.attrs, {}).settings
        findings = findings_from_json(root.attrs["findings"])
        for declared in (each for each in cls.declared_inputs if f"/inputs/{each.name}" in groups):
            if (link := saved.link_of(groups, declared.name)) is None:
                inputs[declared.name] = saved.input_from(groups, declared.name)
            elif link[1]:
                inputs[declared.name] = declared.read(link[0], settings.reading(declared.name))
            else:
                message = (
                    f"{link[0]} has changed or gone. The result is whole, but to compute again, give "
                    f"{declared.name}."
                )
                findings = (Finding("warning", "input_gone", message), *findings)
        state = saved.state_from(blank, root.attrs, inputs)
        outcome = Outcome(saved.result_from(groups["/"]), findings)
    return cls.from_state(state, outcome)


@contextmanager
def _whole(label: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (LookupError, TypeError, ValueError) as error:
        raise InputError(f"{label} is damaged: a part is missing or unreadable ({error}).") from error


def _point(swept: xr.Dataset, point: Mapping[str, Any], path: Path | None) -> Any:
    with _whole(path.name if path else "The sweep"):
        recipe = json.loads(swept.attrs["sweep"])
        at = sweeps.place_of(swept, recipe["labels"], point)
        if "points" not in recipe:
            cls = analysis_class(swept.attrs["analysis"])
            return cls.from_state(sweeps.state_in_grid(cls.blank_state(), swept, recipe, at))
        sizes = [len(each) for each in recipe["labels"].values()]
        entry = recipe["points"][np.ravel_multi_index(tuple(at.values()), sizes)]
        if "inputs" in entry:
            cls = analysis_class(entry["analysis"])
            return cls.from_state(sweeps.state_in_list(cls.blank_state(), swept, recipe, entry))
        own = Path(POINTS, portable_name(entry["folder"]), "result.nc")
    if path is None:
        raise InputError(f"Only the notebook knows this kind of result. Open {own} in the sweep's folder.")
    return load(path.parent / own)
