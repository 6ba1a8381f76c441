"""A sweep's variables, thinned and packed for the explorer in the browser."""

import base64
import json
import math
from collections.abc import Hashable
from typing import Any

import numpy as np
import xarray as xr

from spectrakit.core.errors import InputError
from spectrakit.core.registry import analysis_class
from spectrakit.ui.figures.theme import axis_label

_HEADLINES = 3
#: Text labels are never thinned below this many, since each names something of its own.
_NAMED = 200


def swept_dims(swept: xr.Dataset) -> list[str]:
    return [str(dim) for dim in swept["failure"].dims]


def plottable(swept: xr.Dataset) -> list[str]:
    """The headline variables, then the other scalars, then the rest. Errors are drawn with their values."""
    names = [
        str(name)
        for name, each in swept.data_vars.items()
        if each.dtype.kind in "fiub"
        and each.size
        and str(name).partition("_")[0] != "present"
        and not (str(name).endswith("_error") and str(name).removesuffix("_error") in swept)
    ]
    leading = _declared_headlines(swept)
    return sorted(names, key=lambda name: ([*leading, name].index(name), swept[name].ndim))


def _declared_headlines(swept: xr.Dataset) -> list[str]:
    try:
        return list(analysis_class(swept.attrs.get("analysis", "")).headline_variables)
    except InputError:
        return []


def headline_names(swept: xr.Dataset) -> list[str]:
    names = plottable(swept)
    return [name for name in _declared_headlines(swept) if name in names] or names[:_HEADLINES]


def overview(swept: xr.Dataset, names: list[str]) -> dict[str, Any]:
    """The variables to choose from, and what is known of each point, in row-major order."""
    dims = swept_dims(swept)
    texts = {key: swept[key].values.ravel().tolist() for key in ("failure", "headline") if key in swept}
    warnings = [
        sum(each["level"] == "warning" for each in json.loads(text or "[]"))
        for text in swept["findings"].values.ravel().tolist()
    ]
    titles = {name: swept[name].attrs.get("long_name", "") for name in names}
    return {"names": names, "titles": titles, "swept": dims, "warnings": warnings, **texts}


def packed(swept: xr.Dataset, name: str, most: int) -> dict[str, Any]:
    """A variable and its error, with about `most` values at most. Every point of the sweep is kept."""
    values, own = swept[name], swept_dims(swept)
    values = values.expand_dims({dim: swept.sizes[dim] for dim in own if dim not in values.dims})
    steps = _steps(values, own, most)
    thinning = {dim: slice(None, None, step) for dim, step in steps.items()}
    # A map needs only enough digits for its colours.
    kind = "<f4" if values.ndim > len(own) + 1 else "<f8"
    is_good = swept["failure"] == ""

    def encoded(array: xr.DataArray) -> str:
        numbers = array.isel(thinning, missing_dims="ignore").astype(kind).where(is_good)
        return base64.b64encode(numbers.transpose(*values.dims).values.astype(kind).tobytes()).decode()

    error = swept.get(f"{name}_error")
    has_error = error is not None and error.dims == values.dims and error.dtype.kind == "f"
    return {
        "label": axis_label(swept[name], name),
        "dims": [_dimension(swept, dim, steps[dim]) for dim in values.dims],
        "bytes": np.dtype(kind).itemsize,
        "values": encoded(swept[name]),
        "errors": encoded(swept[f"{name}_error"]) if has_error else None,
    }


def _steps(values: xr.DataArray, own: list[str], most: int) -> dict[Hashable, int]:
    steps = dict.fromkeys(values.dims, 1)
    least = {dim: _NAMED if values[dim].dtype.kind in "UO" else 8 for dim in values.dims if dim not in own}
    while True:
        sizes = {dim: -(-values.sizes[dim] // step) for dim, step in steps.items()}
        spare = [dim for dim in least if sizes[dim] > least[dim]]
        if math.prod(sizes.values()) <= most or not spare:
            return steps
        longest = max(spare, key=sizes.__getitem__)
        steps[longest] += 1 + steps[longest] // 8


def _dimension(swept: xr.Dataset, dim: Hashable, step: int) -> dict[str, Any]:
    labels = swept[dim].values[::step]
    is_number = labels.dtype.kind in "fiu" and bool(np.isfinite(labels).all())
    return {
        "name": dim,
        "label": axis_label(swept[dim], str(dim)),
        "labels": labels.tolist() if is_number else list(map(str, labels.tolist())),
        "step": step,
    }


def all_packed(swept: xr.Dataset, most: int) -> dict[str, dict[str, Any]]:
    """Every variable that fits into `most` values in all. Small ones leave room for the rest."""
    names, found = plottable(swept), {}
    leading = headline_names(swept)
    by_size = sorted(names, key=lambda name: swept[name].size)
    for done, name in enumerate(by_size):
        share = max(most // (len(names) - done), 1)
        steps = _steps(swept[name], swept_dims(swept), share)
        size = math.prod(-(-swept.sizes[dim] // step) for dim, step in steps.items())
        if size <= most or name in leading:
            found[name], most = packed(swept, name, share), most - size
    return {name: found[name] for name in names if name in found}
