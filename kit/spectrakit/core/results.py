"""Label a result's variables, and lay a result out as tables."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from spectrakit.core.coordinates import labels_rows

Variables = dict[str, xr.Variable]
TableBuilders = dict[str, Callable[[], pd.DataFrame]]


class LazyTables(Mapping[str, pd.DataFrame]):
    """Tables by name, each of which is built when it is first looked up."""

    def __init__(self, builders: TableBuilders) -> None:
        self._builders = builders
        self._built: dict[str, pd.DataFrame] = {}

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self._built:
            self._built[name] = self._builders[name]()
        return self._built[name]

    def __contains__(self, name: object) -> bool:
        return name in self._builders

    def __iter__(self) -> Iterator[str]:
        return iter(self._builders)

    def __len__(self) -> int:
        return len(self._builders)


def variable(dims: str | tuple[str, ...], values: ArrayLike, units: str, long_name: str) -> xr.Variable:
    """One variable of a result, with the labels that tables, figures and saved files need.

    Parameters
    ----------
    dims
        Its dimensions, or ``()`` for a scalar. A variable named after its dimension holds the labels.
    values
        They are copied. An unknown value is NaN.
    units
        Such as ``"ppm"``, or ``"1"`` for counts, flags and text.
    long_name
        What it is, in a few words.

    Returns
    -------
    xarray.Variable
        To be put in the ``xarray.Dataset`` that ``compute`` returns.
    """
    return xr.Variable(dims, np.array(values), {"units": units, "long_name": long_name})


def flag_variable(dim: str, size: int, rows_of_code: Mapping[str, ArrayLike]) -> xr.Variable:
    """For each row, the codes of the warnings that concern it, such as ``"clipped, truncated"``, or nothing.

    `rows_of_code` has a mask over the `size` rows for each code.
    """
    flags = np.full(size, "", object)
    for code, mask in rows_of_code.items():
        rows = np.flatnonzero(mask)
        flags[rows] = [f"{earlier}, {code}" if earlier else code for earlier in flags[rows]]
    return variable(dim, flags.astype(str), "1", "the warnings that concern this row; empty if none does")


def arrays_of(result: xr.Dataset) -> dict[str, Any]:
    """Every variable as a plain array, which is far quicker to index."""
    return {str(name): each.values for name, each in result.variables.items()}


def table_over(result: xr.Dataset, dim: Hashable) -> pd.DataFrame:
    """Every variable that lies over `dim` alone, its labels first. ``attrs["units"]`` holds the units."""
    names = [
        name for name, values in result.variables.items() if values.dims == (dim,) and not labels_rows(values)
    ]
    names.sort(key=lambda name: name != dim)
    table = pd.DataFrame({name: result.variables[name].values for name in names})
    table.attrs["units"] = {name: result.variables[name].attrs.get("units", "") for name in names}
    return table


def builders_over(
    result: xr.Dataset, dims: Mapping[str, str], even_if_empty: str | None = None
) -> TableBuilders:
    """For each title in `dims`, what builds the table over its dimension, unless that is absent or empty."""
    return {
        title: partial(table_over, result, dim)
        for title, dim in dims.items()
        if result.sizes.get(dim) or title == even_if_empty
    }


def usual_builders(result: xr.Dataset) -> TableBuilders:
    """A table for each dimension that has variables of its own, and a summary of the scalars."""
    shapes = {values.dims for values in result.variables.values()}
    builders = builders_over(result, {str(dim): str(dim) for dim in result.dims if (dim,) in shapes})
    if () in shapes:
        builders["summary"] = partial(scalar_table, result)
    return builders


def scalar_table(result: xr.Dataset) -> pd.DataFrame:
    rows = [
        (name, values.values.item(), values.attrs.get("units", ""), values.attrs.get("long_name", ""))
        for name, values in result.variables.items()
        if not values.dims
    ]
    return pd.DataFrame(rows, columns=["name", "value", "units", "meaning"], dtype=object)


def legend_table(result: xr.Dataset) -> pd.DataFrame:
    """The unit and meaning of every column that the other tables can hold."""
    rows = [
        (name, values.attrs.get("units", ""), values.attrs.get("long_name", ""))
        for name, values in result.variables.items()
        if values.dims and not labels_rows(values)
    ]
    return pd.DataFrame(rows, columns=["name", "units", "meaning"])
