"""Join results of different sizes into one Dataset."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from spectrakit.core.results import variable

Places = dict[Hashable, NDArray[np.intp]]


def stack(results: Sequence[xr.Dataset | None], grid: Mapping[str, int]) -> xr.Dataset:
    """Lay `results` over the dimensions of `grid`, in row-major order. None is a point without a result.

    Labelled dimensions are aligned by label, and the others padded at the end. ``present_<dim>`` is
    false for padding; ``present`` repeats it for the first dimension that differs between results.
    """
    found = [result for result in results if result is not None]
    dims = list(dict.fromkeys(dim for result in found for dim in result.dims))
    labels = {dim: _all_labels(found, dim) for dim in dims if any(dim in result.indexes for result in found)}
    sizes = {
        dim: labels[dim].size if dim in labels else max(r.sizes.get(dim, 0) for r in found) for dim in dims
    }
    index_of = {
        dim: {label: i for i, label in enumerate(each.values.tolist())} for dim, each in labels.items()
    }
    places = [{} if result is None else _places(result, index_of) for result in results]

    stacked: dict[Hashable, xr.Variable] = {}
    for name in dict.fromkeys(name for result in found for name in result.variables if name not in labels):
        pieces = [None if result is None else result.variables.get(name) for result in results]
        stacked[name] = _stack_variable(pieces, places, sizes, grid)
    for dim in dims:
        mask = np.zeros((len(results), sizes[dim]), bool)
        for row, place in zip(mask, places, strict=True):
            row[place.get(dim, [])] = True
        shaped = mask.reshape(*grid.values(), sizes[dim])
        stacked[f"present_{dim}"] = variable(
            (*grid, str(dim)), shaped, "1", f"this {dim} exists at the point"
        )
    if dims:
        shared = [dim for dim in dims if all(dim in result.dims for result in found)]
        ragged = [dim for dim in shared if any(result.sizes[dim] != sizes[dim] for result in found)]
        stacked["present"] = stacked[f"present_{(ragged or dims)[0]}"].copy()
    return xr.Dataset(stacked, coords=labels)


def _all_labels(results: Sequence[xr.Dataset], dim: Hashable) -> xr.Variable:
    pieces = [result.variables[dim] for result in results if dim in result.indexes]
    labels = np.array(list(dict.fromkeys(label for piece in pieces for label in piece.values.tolist())))
    if labels.dtype.kind in "iuf" and any(not np.array_equal(piece.values, labels) for piece in pieces):
        labels.sort()
    return xr.Variable((dim,), labels, pieces[0].attrs)


def _places(result: xr.Dataset, index_of: Mapping[Hashable, Mapping[Any, int]]) -> Places:
    return {
        dim: np.array([index_of[dim][label] for label in result.variables[dim].values.tolist()], np.intp)
        if dim in result.indexes
        else np.arange(size)
        for dim, size in result.sizes.items()
    }


def _stack_variable(
    pieces: Sequence[xr.Variable | None],
    places: Sequence[Places],
    sizes: Mapping[Hashable, int],
    grid: Mapping[str, int],
) -> xr.Variable:
    found = [piece for piece in pieces if piece is not None]
    dims = found[0].dims
    shape = tuple(sizes[dim] for dim in dims)
    dtype = np.result_type(*{piece.dtype for piece in found})
    padded = len(found) < len(pieces) or any(piece.shape != shape for piece in found)
    if padded and dtype.kind in "iu":
        dtype = np.dtype(float)
    blank = {"f": np.nan, "c": np.nan, "U": "", "O": ""}.get(dtype.kind, 0)
    values = np.full((len(pieces), *shape), blank, dtype)
    for index, (piece, place) in enumerate(zip(pieces, places, strict=True)):
        if piece is not None:
            spot: Any = (index, *np.ix_(*(place[dim] for dim in dims)))
            values[spot] = piece.values if piece.dims == dims else piece.transpose(*dims).values
    return xr.Variable((*grid, *dims), values.reshape((*grid.values(), *shape)), found[0].attrs)
