"""A sweep's variables, thinned and packed for the explorer in the browser.

The keys of the dicts made here are the names by which static/explorer.js reads them.
"""

import base64
import math
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding, findings_from_json
from spectrakit.core.registry import analysis_class
from spectrakit.ui.figures.theme import axis_label

#: How many variables lead a page if the analysis declares none.
_DEFAULT_HEADLINES = 3
#: A dimension is thinned only while it is longer than this. Each label of text names something of its own.
_SHORT_WITH_NUMBERS = 8
_SHORT_WITH_NAMES = 200


def swept_dims(swept: xr.Dataset) -> list[str]:
    """The dimensions that were swept, as opposed to those that each point's result has."""
    return [str(dim) for dim in swept["failure"].dims]


def warnings_by_point(swept: xr.Dataset) -> list[list[Finding]]:
    """The warnings of each point, in row-major order."""
    by_point = []
    for text in swept["findings"].values.ravel().tolist():
        findings = findings_from_json(text or "[]")
        by_point.append([finding for finding in findings if finding.level == "warning"])
    return by_point


def plottable(swept: xr.Dataset) -> list[str]:
    """The variables that can be plotted: the headline ones, then the other scalars, then the rest."""
    names = [str(name) for name in swept.data_vars if _is_plottable(swept, str(name))]
    headlines = _declared_headlines(swept)

    def place(name: str) -> tuple[int, int]:
        rank = headlines.index(name) if name in headlines else len(headlines)
        return rank, swept[name].ndim

    return sorted(names, key=place)


def headline_names(swept: xr.Dataset) -> list[str]:
    """The variables that a sweep's page plots first."""
    names = plottable(swept)
    declared = [name for name in _declared_headlines(swept) if name in names]
    return declared or names[:_DEFAULT_HEADLINES]


def overview(swept: xr.Dataset, names: list[str]) -> dict[str, Any]:
    """The variables to choose from, and what is known of each point, in row-major order."""
    summary = {
        "names": names,
        "titles": {name: swept[name].attrs.get("long_name", "") for name in names},
        "swept": swept_dims(swept),
        "warnings": [len(warnings) for warnings in warnings_by_point(swept)],
    }
    for name in ("failure", "headline"):
        if name in swept:
            summary[name] = swept[name].values.ravel().tolist()
    return summary


def packed(swept: xr.Dataset, name: str, most: int) -> dict[str, Any]:
    """A variable and its error, thinned to about `most` values. Every point of the sweep is kept.

    The numbers are little-endian floats in row-major order, in base 64, with NaN at the points that failed.
    """
    variable = swept[name]
    sweep_dims = swept_dims(swept)
    # A variable that is the same at every point may lack the swept dimensions.
    expanded = variable.expand_dims({dim: swept.sizes[dim] for dim in sweep_dims if dim not in variable.dims})
    steps = _thinning_steps(expanded, sweep_dims, most)
    thinning = {dim: slice(None, None, step) for dim, step in steps.items()}
    # A map needs only enough digits for its colours.
    is_map = expanded.ndim > len(sweep_dims) + 1
    dtype = np.dtype("<f4" if is_map else "<f8")
    has_succeeded = swept["failure"] == ""

    def in_base64(array: xr.DataArray) -> str:
        thinned = array.isel(thinning, missing_dims="ignore").astype(dtype)
        numbers = thinned.where(has_succeeded).transpose(*expanded.dims).values.astype(dtype)
        return base64.b64encode(numbers.tobytes()).decode()

    error = swept.get(f"{name}_error")
    packed_error = None
    if error is not None and error.dims == expanded.dims and error.dtype.kind == "f":
        packed_error = in_base64(error)
    return {
        "label": axis_label(variable, name),
        "dims": [_packed_dimension(swept, dim, steps[dim]) for dim in expanded.dims],
        "bytes": dtype.itemsize,
        "values": in_base64(variable),
        "errors": packed_error,
    }


def all_packed(swept: xr.Dataset, most: int) -> dict[str, dict[str, Any]]:
    """Every variable that fits into `most` values in all, and the headline ones even if they do not.

    From the smallest up, each gets an equal share of the room that is left, so small ones leave more for the
    rest. One that cannot be thinned to its share is still taken if there is room.
    """
    names = plottable(swept)
    headlines = headline_names(swept)
    room = most
    packed_by_name = {}
    smallest_first = sorted(names, key=lambda name: swept[name].size)
    for done, name in enumerate(smallest_first):
        share = max(room // (len(names) - done), 1)
        steps = _thinning_steps(swept[name], swept_dims(swept), share)
        size = math.prod(_thinned_sizes(swept[name], steps).values())
        if size <= room or name in headlines:
            packed_by_name[name] = packed(swept, name, share)
            room -= size
    return {name: packed_by_name[name] for name in names if name in packed_by_name}


def _is_plottable(swept: xr.Dataset, name: str) -> bool:
    """Numbers and flags are, except the sweep's masks of padding, and errors, which go with their values."""
    variable = swept[name]
    is_padding_mask = name == "present" or name.startswith("present_")
    is_error = name.endswith("_error") and name.removesuffix("_error") in swept
    return variable.dtype.kind in "fiub" and variable.size > 0 and not is_padding_mask and not is_error


def _declared_headlines(swept: xr.Dataset) -> list[str]:
    """The analysis's `headline_variables`, or none if the analysis is not known here."""
    try:
        return list(analysis_class(swept.attrs.get("analysis", "")).headline_variables)
    except InputError:
        return []


def _thinning_steps(values: xr.DataArray, sweep_dims: list[str], most: int) -> dict[Hashable, int]:
    """For each dimension, the step at which to take its entries so that at most `most` values remain.

    The longest dimension is thinned a little more, again and again. Swept dimensions and short ones are left
    alone, so the aim may be missed.
    """
    short_length = {}
    for dim in values.dims:
        if dim not in sweep_dims:
            has_names = values[dim].dtype.kind in "UO"
            short_length[dim] = _SHORT_WITH_NAMES if has_names else _SHORT_WITH_NUMBERS

    steps = dict.fromkeys(values.dims, 1)
    while True:
        sizes = _thinned_sizes(values, steps)
        long_dims = [dim for dim in short_length if sizes[dim] > short_length[dim]]
        if math.prod(sizes.values()) <= most or not long_dims:
            return steps
        longest = max(long_dims, key=lambda dim: sizes[dim])
        # A large step grows by an eighth, so that few rounds are needed.
        steps[longest] += 1 + steps[longest] // 8


def _thinned_sizes(values: xr.DataArray, steps: Mapping[Hashable, int]) -> dict[Hashable, int]:
    return {dim: math.ceil(values.sizes[dim] / step) for dim, step in steps.items()}


def _packed_dimension(swept: xr.Dataset, dim: Hashable, step: int) -> dict[str, Any]:
    """The labels are numbers if all are finite ones, which JSON can hold, and are otherwise text."""
    labels = swept[dim].values[::step]
    is_numeric = labels.dtype.kind in "fiu" and bool(np.isfinite(labels).all())
    return {
        "name": dim,
        "label": axis_label(swept[dim], str(dim)),
        "labels": labels.tolist() if is_numeric else list(map(str, labels.tolist())),
        "step": step,
    }
