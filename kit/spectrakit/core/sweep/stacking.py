"""Join results of different sizes into one Dataset."""

import math
from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from spectrakit.core.coordinates import KNOWN_BY
from spectrakit.core.errors import InputError

#: A result's variables. One that is named after its dimension holds the labels.
Variables = Mapping[Any, xr.Variable]
#: What fills the padding, by numpy's kind of type. Flags are filled with false.
_BLANKS = {"f": np.nan, "c": np.nan, "U": "", "O": ""}


@dataclass
class Slot:
    """What all points together need of one variable: a type that holds each, and the shapes that occur."""

    dims: tuple[Hashable, ...]
    dtype: np.dtype[Any]
    attrs: dict[Any, Any]
    shapes: set[tuple[int, ...]] = field(default_factory=set)
    point_count: int = 0

    def can_hold(self, values: xr.Variable) -> bool:
        return set(self.dims) == set(values.dims) and _is_text(self.dtype) == _is_text(values.dtype)


class Layout:
    """The room that a sweep's results need. It keeps none of their values, so they can come one at a time.

    `add` every result, `close` the layout, and then fill `blanks` with each result `padded`.
    Labelled dimensions are aligned by label, and the others padded at the end. ``present_<dim>`` is
    false for padding; ``present`` repeats it for the first dimension that differs between results.

    Parameters
    ----------
    grid
        The size of each swept dimension.
    """

    def __init__(self, grid: Mapping[str, int]) -> None:
        self.grid = dict(grid)
        self.slots: dict[Hashable, Slot] = {}
        self.labels: dict[Hashable, xr.Variable] = {}
        self.sizes: dict[Hashable, int] = {}
        self._result_count = 0
        #: Each dimension's length in every result that has it.
        self._lengths: dict[Hashable, list[int]] = {}
        #: Each labelled dimension's distinct lists of labels, as the keys of a dict to keep their order.
        self._label_lists: dict[Hashable, dict[tuple[Any, ...], None]] = {}
        self._label_attrs: dict[Hashable, dict[Any, Any]] = {}
        self._index_of_label: dict[Hashable, dict[Any, int]] = {}
        self._dim_of_mask: dict[Hashable, Hashable] = {}

    def add(self, result: Variables) -> None:
        """Make room for `result`. If it cannot lie beside the earlier ones, raise and change nothing."""
        for name, values in result.items():
            self._check_fit(name, values)
        self._result_count += 1
        for dim, size in _sizes(result).items():
            self._lengths.setdefault(dim, []).append(size)
        for name, values in result.items():
            if values.dims == (name,):
                self._label_lists.setdefault(name, {})[tuple(values.values.tolist())] = None
                self._label_attrs.setdefault(name, values.attrs)
                continue
            slot = self.slots.setdefault(name, Slot(values.dims, values.dtype, values.attrs))
            slot.dtype = np.result_type(slot.dtype, values.dtype)
            slot.shapes.add(tuple(values.sizes[dim] for dim in slot.dims))
            slot.point_count += 1

    def _check_fit(self, name: Hashable, values: xr.Variable) -> None:
        slot = self.slots.get(name)
        if slot and not slot.can_hold(values):
            raise InputError(f"{name} has other dimensions, or another type, than at earlier points.")
        if values.dims == (name,) and len(set(values.values.tolist())) < values.size:
            raise InputError(f"{name} has a label twice, so it cannot be aligned. Save it without labels.")
        # netCDF holds dates as numbers, in a unit such as "days since 2020-01-01".
        unit = str(values.attrs.get("units"))
        earlier_attrs = slot.attrs if slot else self._label_attrs.get(name, values.attrs)
        if " since " in unit and unit != earlier_attrs.get("units"):
            raise InputError(f"{name} counts in {unit}, unlike earlier points. Save dates with fixed units.")

    def close(self) -> None:
        """Settle `labels`, `sizes` and the masks' `slots`, once every result has been added."""
        for dim, lengths in self._lengths.items():
            if not self._keeps_labels(dim):
                self.sizes[dim] = max(lengths)
                continue
            labels = self._all_labels(dim)
            self.labels[dim] = labels
            self.sizes[dim] = labels.size
            self._index_of_label[dim] = {label: index for index, label in enumerate(labels.values.tolist())}
        for name, slot in self.slots.items():
            is_padded = slot.point_count < math.prod(self.grid.values()) or slot.shapes != {self.shape(name)}
            if is_padded and slot.dtype.kind in "iu":
                slot.dtype = np.dtype(float)  # Whole numbers have no NaN.
        self._add_masks()

    def _keeps_labels(self, dim: Hashable) -> bool:
        """Rows that are only known by their labels are not aligned by them, so those stay if all agree."""
        lists = self._label_lists.get(dim, {})
        if lists and KNOWN_BY in self._label_attrs[dim]:
            return len(lists) == 1 and len(set(self._lengths[dim])) == 1
        return bool(lists)

    def _all_labels(self, dim: Hashable) -> xr.Variable:
        """In the order of first appearance. Numbers are sorted if the results' lists differ."""
        lists = self._label_lists[dim]
        labels = np.array(list(dict.fromkeys(label for each in lists for label in each)))
        if labels.dtype.kind in "iuf" and len(lists) > 1:
            labels.sort()
        return xr.Variable((dim,), labels, self._label_attrs[dim])

    def _add_masks(self) -> None:
        self._dim_of_mask = {f"present_{dim}": dim for dim in self.sizes}
        if self.sizes:
            in_all = [dim for dim, lengths in self._lengths.items() if len(lengths) == self._result_count]
            ragged = [dim for dim in in_all if min(self._lengths[dim]) != self.sizes[dim]]
            self._dim_of_mask["present"] = (ragged or list(self.sizes))[0]
        for name, dim in self._dim_of_mask.items():
            attrs = {"units": "1", "long_name": f"this {dim} exists at the point"}
            self.slots[name] = Slot((dim,), np.dtype(bool), attrs)

    def shape(self, name: Hashable) -> tuple[int, ...]:
        """A variable's shape at one point."""
        return tuple(self.sizes[dim] for dim in self.slots[name].dims)

    def _blank(self, name: Hashable, leading: tuple[int, ...] = ()) -> NDArray[Any]:
        dtype = self.slots[name].dtype
        return np.full((*leading, *self.shape(name)), _BLANKS.get(dtype.kind, 0), dtype)

    def blanks(self, names: Collection[Hashable]) -> xr.Dataset:
        """These variables over the whole grid, to be filled in."""
        leading = tuple(self.grid.values())
        variables = {
            name: xr.Variable((*self.grid, *slot.dims), self._blank(name, leading), slot.attrs)
            for name, slot in self.slots.items()
            if name in names
        }
        return xr.Dataset(variables, coords=self.labels)

    def padded(self, result: Variables) -> Iterator[tuple[Hashable, NDArray[Any]]]:
        """Every slot's name and values at one point. An empty `result` is a point that failed."""
        places = {dim: self._places(result, dim, size) for dim, size in _sizes(result).items()}
        filled_dims = {dim for dim, place in places.items() if np.array_equal(place, range(self.sizes[dim]))}
        for name, slot in self.slots.items():
            given = result.get(name)
            if name in self._dim_of_mask:
                values = self._blank(name)
                values[places.get(self._dim_of_mask[name], [])] = True
            elif given is None:
                values = self._blank(name)
            elif given.dims == slot.dims and filled_dims.issuperset(slot.dims):
                values = given.values.astype(slot.dtype, copy=False)
            else:
                values = self._blank(name)
                values[np.ix_(*(places[dim] for dim in slot.dims))] = given.transpose(*slot.dims).values
            yield name, values

    def _places(self, result: Variables, dim: Hashable, size: int) -> NDArray[np.intp]:
        """Where a result's entries go along one dimension of the sweep."""
        if dim not in result or dim not in self.labels:
            return np.arange(size)
        index_of = self._index_of_label[dim]
        return np.array([index_of[label] for label in result[dim].values.tolist()], np.intp)


def _is_text(dtype: np.dtype[Any]) -> bool:
    return dtype.kind in "UO"


def _sizes(result: Variables) -> dict[Hashable, int]:
    return {dim: size for each in result.values() for dim, size in zip(each.dims, each.shape, strict=True)}


def stack(results: Sequence[Variables], grid: Mapping[str, int]) -> xr.Dataset:
    """Lay `results` over the dimensions of `grid`, in row-major order. An empty one is a failed point."""
    layout = Layout(grid)
    for result in results:
        if result:
            layout.add(result)
    layout.close()
    stacked = layout.blanks(layout.slots)
    arrays = {name: stacked.variables[name].values for name in layout.slots}
    for index, result in zip(np.ndindex(*grid.values()), results, strict=True):
        for name, values in layout.padded(result):
            arrays[name][index] = values
    return stacked
