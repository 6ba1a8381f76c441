"""Make a result's natural axes its coordinates, so that ``sel`` and ``plot`` use them."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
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
        Decimal numbers become the dimension's labels, unless they repeat, and ``plot`` draws against them.
        With text the rows keep their numbers, and answer to their names too. See `RowIndex`.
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
    names = names[np.any(names != "", axis=1)]  # A point that failed has none.
    return names[0] if len(names) and np.all(names == names[0]) else None


class RowIndex(PandasIndex):
    """Lets a dimension be selected by name or by decimal label, while it still behaves as one without labels.

    So ``sel(line="nu5 RP3(10)")`` and ``sel(point=15.2)`` work. But a whole number counts the rows from 0,
    and two arrays meet row by row, as in ``signal[1:] - signal[:-1]``.
    """

    #: Each row's name, if the labels are only the rows' numbers.
    names: NDArray[Any] | None = None

    @property
    def _holds_numbers(self) -> bool:
        return bool(self.index.dtype.kind == "i")

    def sel(self, labels: dict[Any, Any], method: Any = None, tolerance: Any = None) -> xr.IndexSelResult:
        (wanted,) = labels.values()
        if method is None and _counts_rows(wanted):
            return xr.IndexSelResult({self.dim: wanted})
        if self.names is not None and np.asarray(wanted).dtype.kind == "U":
            return PandasIndex(pd.Index(self.names), self.dim).sel(labels)
        return super().sel(labels, method, tolerance)

    def isel(self, indexers: Mapping[Any, Any]) -> PandasIndex | None:
        part = super().isel(indexers)
        if part is None or not self._holds_numbers:
            return part
        names = None if self.names is None else self.names[part.index.to_numpy()]
        return self._numbered(len(part.index), self.dim, names)

    @classmethod
    def concat(cls, indexes: Sequence[Any], dim: Hashable, positions: Any = None) -> Self:
        joined = super().concat(indexes, dim, positions)
        return cls._numbered(len(joined.index), dim, None) if joined._holds_numbers else joined

    @classmethod
    def _numbered(cls, size: int, dim: Hashable, names: NDArray[Any] | None) -> Self:
        index = cls(np.arange(size), dim)
        index.names = names
        return index

    def equals(self, other: xr.Index, *, exclude: Any = None) -> bool:
        """xarray aligns only what is not equal, so this keeps it from matching rows by their labels."""
        return isinstance(other, PandasIndex) and len(other.index) == len(self.index)

    def join(self, other: Any, how: str = "inner") -> Self:
        raise ValueError(
            f"Cannot align {self.dim!r}, which has {len(self.index)} rows in one array and "
            f"{len(other.index)} in the other."
        )

    def _replace(self, index: Any, dim: Any = None, coord_dtype: Any = None) -> Self:
        # Every copy of the index is made here.
        replaced: Self = super()._replace(index, dim, coord_dtype)  # type: ignore[no-untyped-call]
        replaced.names = self.names
        return replaced


def _counts_rows(wanted: Any) -> bool:
    if isinstance(wanted, slice):
        return all(end is None or _counts_rows(end) for end in (wanted.start, wanted.stop))
    return np.asarray(wanted).dtype.kind in "iu"
