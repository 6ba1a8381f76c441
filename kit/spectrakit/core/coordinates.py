"""Make a result's natural axes its coordinates, so that ``sel`` and ``plot`` use them."""

from collections.abc import Iterable, Mapping
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray
from xarray.indexes import PandasIndex

#: The attribute of a dimension's coordinate that names the variable by which its rows are known.
KNOWN_BY = "known_by"


def with_axes(
    result: xr.Dataset, axes: Iterable[str], label_rows_by: Mapping[str, str] | None = None
) -> xr.Dataset:
    """`result` with some of its variables as coordinates. Names that it lacks are passed over.

    Parameters
    ----------
    axes
        Variables to select by, as in ``sel(position=12.3, method="nearest")``. xarray indexes one when it is
        asked. A stored index would also align by it, and then the difference of two results whose positions
        differ in the last digit would be empty.
    label_rows_by
        For a dimension, the variable by which ``sel`` knows its rows, as ``{"point": "energy"}``.
        Numbers become the dimension's labels, unless they repeat. ``plot`` draws against them and a sweep
        aligns by them, so they must come from the input, not from a fit. With text the rows keep their
        numbers, and answer to their names too.
    """
    labels = {}
    for dim, name in (label_rows_by or {}).items():
        source = result.variables.get(name)
        if source is None:
            continue
        if source.dtype.kind in "UO":
            attrs = {"units": "1", "long_name": f"number of the {dim}, from 0", KNOWN_BY: name}
            labels[dim] = xr.Variable(dim, np.arange(source.size), attrs)
        elif len(np.unique(source.values)) == source.size:
            labels[dim] = xr.Variable(dim, source.values, source.attrs | {KNOWN_BY: name})
    return _with_coordinates(result, [name for name in axes if name in result.variables], labels)


def labels_rows(values: xr.Variable) -> bool:
    """Whether `with_axes` added this coordinate, which says nothing that a table's other columns do not."""
    return KNOWN_BY in values.attrs


def with_row_numbers(dataset: xr.Dataset) -> xr.Dataset:
    """Give the dimensions that `with_axes` labelled their `RowIndex` again, since no file can hold it."""
    variables = dataset.variables
    labels = {
        str(dim): variables[dim] for dim in dataset.dims if dim in variables and labels_rows(variables[dim])
    }
    return _with_coordinates(dataset, [], labels)


def _with_coordinates(dataset: xr.Dataset, axes: list[str], labels: Mapping[str, xr.Variable]) -> xr.Dataset:
    """``set_coords`` and ``assign_coords`` in one step. They copy every variable, which slows a slider."""
    variables = dict(dataset.variables)
    indexes = dict(dataset._indexes)
    for dim, values in labels.items():
        index = RowIndex(values.values, dim)
        index.names = _row_names(variables.get(values.attrs[KNOWN_BY]), dim)
        indexes[dim] = index
        variables |= index.create_variables({dim: values})
    return dataset._replace(variables, {*dataset.coords, *axes, *labels}, indexes=indexes)


def _row_names(source: xr.Variable | None, dim: str) -> NDArray[Any] | None:
    """The text in `source`. In a sweep each point has its own names, which serve only if they agree."""
    if source is None or source.dtype.kind not in "UO" or not source.size:
        return None
    if source.ndim == 1:
        return source.values
    names = source.transpose(..., dim).values.reshape(-1, source.sizes[dim])
    return names[0] if np.all(names == names[0]) else None


class RowIndex(PandasIndex):
    """Selects by a name or a decimal label, while a whole number counts the rows from 0.

    So ``sel(line="nu5 RP3(10)")`` and ``sel(point=15.2)`` work, and so does ``sel(line=3)``.
    """

    #: If the labels are row numbers: the name of each row of the whole result.
    names: NDArray[Any] | None = None

    def sel(self, labels: dict[Any, Any], method: Any = None, tolerance: Any = None) -> xr.IndexSelResult:
        (wanted,) = labels.values()
        if method is None and _counts_rows(wanted):
            return xr.IndexSelResult({self.dim: wanted})
        if self.names is not None and np.asarray(wanted).dtype.kind == "U":
            by_name = PandasIndex(pd.Index(self.names[self.index.to_numpy()]), self.dim)
            return by_name.sel(labels)
        return super().sel(labels, method, tolerance)

    def _replace(self, index: Any, dim: Any = None, coord_dtype: Any = None) -> Self:
        # Every copy and every part of the index is made here.
        replaced: Self = super()._replace(index, dim, coord_dtype)  # type: ignore[no-untyped-call]
        replaced.names = self.names
        return replaced


def _counts_rows(wanted: Any) -> bool:
    if isinstance(wanted, slice):
        return all(end is None or _counts_rows(end) for end in (wanted.start, wanted.stop))
    return np.asarray(wanted).dtype.kind in "iu"
