"""Make a result's natural axes its coordinates, so that ``sel`` and ``plot`` use them."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr
from xarray.indexes import PandasIndex

from spectrakit.core.wording import distinct

#: The attribute of a dimension's labels that names the variable which they repeat.
REPEATS = "repeats"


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
        For a dimension, the variable whose values also label it, as ``{"point": "energy"}``. ``plot`` draws
        against those labels and a sweep aligns by them, so they must come from the input, not from a fit.
        Text that repeats is numbered, and numbers that repeat give no labels.
    """
    result = result.set_coords([name for name in axes if name in result])
    for dim, name in (label_rows_by or {}).items():
        if name not in result:
            continue
        source = result.variables[name]
        labels = source.values
        if labels.dtype.kind in "UO":
            labels = np.array(distinct(labels.tolist()), str)
        elif len(np.unique(labels)) < len(labels):
            continue
        result = result.assign_coords({dim: (dim, labels, source.attrs | {REPEATS: name})})
    return with_row_numbers(result)


def is_repeat(values: xr.Variable) -> bool:
    """Whether these labels only repeat another variable, so that a table need not show them."""
    return REPEATS in values.attrs


def with_row_numbers(dataset: xr.Dataset) -> xr.Dataset:
    """Give the dimensions that `with_axes` labelled their `RowIndex`, which no file can hold."""
    for dim in dataset.dims:
        if dim in dataset.xindexes and is_repeat(dataset.variables[dim]):
            dataset = dataset.drop_indexes([dim]).set_xindex([dim], RowIndex)
    return dataset


class RowIndex(PandasIndex):
    """Labels that are text or decimal numbers, beside which a whole number still counts the rows from 0.

    So ``sel(line="nu5 RP3(10)")`` works, and so does ``sel(line=3)`` in a program that knows no labels.
    """

    def sel(self, labels: dict[Any, Any], method: Any = None, tolerance: Any = None) -> xr.IndexSelResult:
        (wanted,) = labels.values()
        if method is None and _counts_rows(wanted):
            rows: dict[Hashable, Any] = {self.dim: wanted}
            return xr.IndexSelResult(rows)
        return super().sel(labels, method, tolerance)


def _counts_rows(wanted: Any) -> bool:
    if isinstance(wanted, slice):
        return all(end is None or _counts_rows(end) for end in (wanted.start, wanted.stop))
    return np.asarray(wanted).dtype.kind in "iu"
