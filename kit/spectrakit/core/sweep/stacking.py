"""Join results of different sizes into one Dataset."""

import math
from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from spectrakit.core.errors import InputError

#: A result's variables. One that is named after its dimension holds the labels.
Variables = Mapping[Any, xr.Variable]
_BLANKS = {"f": np.nan, "c": np.nan, "U": "", "O": ""}


@dataclass
class Slot:
    """What all points together need of one variable."""

    dims: tuple[Hashable, ...]
    dtype: np.dtype[Any]
    attrs: dict[Any, Any]
    shapes: set[tuple[int, ...]]
    count: int = 0


class Layout:
    """The room that a sweep's results need. It keeps none of their values, so they can come one at a time.

    Labelled dimensions are aligned by label, and the others padded at the end. ``present_<dim>`` is
    false for padding; ``present`` repeats it for the first dimension that differs between results.
    """

    def __init__(self, grid: Mapping[str, int]) -> None:
        self.grid, self.slots = dict(grid), dict[Hashable, Slot]()
        self._lengths: dict[Hashable, list[int]] = {}
        self._orders: dict[Hashable, dict[tuple[Any, ...], None]] = {}
        self._label_attrs: dict[Hashable, dict[Any, Any]] = {}
        self._found = 0

    def add(self, result: Variables) -> None:
        """Make room for `result`. If it cannot lie beside the earlier ones, raise and change nothing."""
        for name, each in result.items():
            if (slot := self.slots.get(name)) and (
                set(slot.dims) != set(each.dims) or (slot.dtype.kind in "UO") != (each.dtype.kind in "UO")
            ):
                raise InputError(f"{name} has other dimensions, or another type, than at earlier points.")
        for name, each in result.items():
            if each.dims == (name,) and len(set(each.values.tolist())) < each.size:
                raise InputError(
                    f"{name} has a label twice, so it cannot be aligned. Save it without labels."
                )
            earlier = (
                self.slots[name].attrs if name in self.slots else self._label_attrs.get(name, each.attrs)
            )
            if " since " in (unit := str(each.attrs.get("units"))) and unit != earlier.get("units"):
                raise InputError(
                    f"{name} counts in {unit}, unlike earlier points. Save dates with fixed units."
                )
        self._found += 1
        for dim, size in _sizes(result).items():
            self._lengths.setdefault(dim, []).append(size)
        for name, each in result.items():
            if each.dims == (name,):
                self._orders.setdefault(name, {})[tuple(each.values.tolist())] = None
                self._label_attrs.setdefault(name, each.attrs)
                continue
            slot = self.slots.setdefault(name, Slot(each.dims, each.dtype, each.attrs, set()))
            slot.dtype, slot.count = np.result_type(slot.dtype, each.dtype), slot.count + 1
            slot.shapes.add(tuple(each.sizes[dim] for dim in slot.dims))

    def close(self) -> None:
        """Settle `labels`, `sizes` and the masks' `slots`, once every result has been added."""
        self.labels = {dim: self._all_labels(dim) for dim in self._lengths if dim in self._orders}
        self.sizes = {
            dim: self.labels[dim].size if dim in self.labels else max(lengths)
            for dim, lengths in self._lengths.items()
        }
        self._index_of = {
            dim: {label: at for at, label in enumerate(each.values.tolist())}
            for dim, each in self.labels.items()
        }
        for name, slot in self.slots.items():
            padded = slot.count < math.prod(self.grid.values()) or slot.shapes != {self.shape(name)}
            if padded and slot.dtype.kind in "iu":
                slot.dtype = np.dtype(float)
        self._masks = {f"present_{dim}": dim for dim in self.sizes}
        if self.sizes:
            shared = [dim for dim, lengths in self._lengths.items() if len(lengths) == self._found]
            ragged = [dim for dim in shared if min(self._lengths[dim]) != self.sizes[dim]]
            self._masks["present"] = (ragged or list(self.sizes))[0]
        for name, dim in self._masks.items():
            attrs = {"units": "1", "long_name": f"this {dim} exists at the point"}
            self.slots[name] = Slot((dim,), np.dtype(bool), attrs, set())

    def _all_labels(self, dim: Hashable) -> xr.Variable:
        orders = self._orders[dim]
        labels = np.array(list(dict.fromkeys(label for order in orders for label in order)))
        if labels.dtype.kind in "iuf" and len(orders) > 1:
            labels.sort()
        return xr.Variable((dim,), labels, self._label_attrs[dim])

    def shape(self, name: Hashable) -> tuple[int, ...]:
        """At one point."""
        return tuple(self.sizes[dim] for dim in self.slots[name].dims)

    def blank(self, name: Hashable, leading: tuple[int, ...] = ()) -> NDArray[Any]:
        dtype = self.slots[name].dtype
        return np.full((*leading, *self.shape(name)), _BLANKS.get(dtype.kind, 0), dtype)

    def padded(self, result: Variables) -> Iterator[tuple[Hashable, NDArray[Any]]]:
        """Every slot's values at one point. An empty `result` is a point that failed."""
        places = {
            dim: np.array([self._index_of[dim][label] for label in result[dim].values.tolist()], np.intp)
            if dim in result and dim in self.labels
            else np.arange(size)
            for dim, size in _sizes(result).items()
        }
        whole = {dim for dim, place in places.items() if np.array_equal(place, range(self.sizes[dim]))}
        for name, slot in self.slots.items():
            if name in self._masks:
                values = self.blank(name)
                values[places.get(self._masks[name], [])] = True
            elif (piece := result.get(name)) is None:
                values = self.blank(name)
            elif piece.dims == slot.dims and whole.issuperset(slot.dims):
                values = piece.values.astype(slot.dtype, copy=False)
            else:
                values = self.blank(name)
                values[np.ix_(*(places[dim] for dim in slot.dims))] = piece.transpose(*slot.dims).values
            yield name, values

    def blanks(self, names: Collection[Hashable]) -> xr.Dataset:
        """These variables over the whole grid, to be filled in."""
        leading = tuple(self.grid.values())
        variables = {
            name: xr.Variable((*self.grid, *slot.dims), self.blank(name, leading), slot.attrs)
            for name, slot in self.slots.items()
            if name in names
        }
        return xr.Dataset(variables, coords=self.labels)


def _sizes(result: Variables) -> dict[Hashable, int]:
    return {dim: size for each in result.values() for dim, size in zip(each.dims, each.shape, strict=True)}


def stack(results: Sequence[Variables], grid: Mapping[str, int]) -> xr.Dataset:
    """Lay `results` over the dimensions of `grid`, in row-major order. An empty one is a failed point."""
    layout = Layout(grid)
    for result in filter(None, results):
        layout.add(result)
    layout.close()
    stacked = layout.blanks(layout.slots)
    arrays = {name: stacked.variables[name].values for name in layout.slots}
    for index, result in zip(np.ndindex(*grid.values()), results, strict=True):
        for name, values in layout.padded(result):
            arrays[name][index] = values
    return stacked
