"""Label a result's variables, and lay a result out as tables."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

Variables = dict[str, xr.Variable]


def variable(dims: str | tuple[str, ...], values: ArrayLike, units: str, long_name: str) -> xr.Variable:
    """A result variable. Use ``()`` as `dims` of a scalar, and ``"1"`` as `units` of counts and flags."""
    return xr.Variable(dims, np.array(values), {"units": units, "long_name": long_name})


def arrays_of(result: xr.Dataset) -> dict[str, Any]:
    """Every variable as a plain array, which is far quicker to index."""
    return {str(name): each.values for name, each in result.variables.items()}


def table_over(result: xr.Dataset, dim: Hashable) -> pd.DataFrame:
    """Every variable that lies over `dim` alone, its labels first. ``attrs["units"]`` holds the units."""
    names = [name for name, values in result.variables.items() if values.dims == (dim,)]
    names.sort(key=lambda name: name != dim)
    table = pd.DataFrame({name: result.variables[name].values for name in names})
    table.attrs["units"] = {name: result.variables[name].attrs.get("units", "") for name in names}
    return table


def tables_over(
    result: xr.Dataset, dims: Mapping[str, str], even_if_empty: str | None = None
) -> dict[str, pd.DataFrame]:
    """For each title in `dims`, the table over its dimension, unless that is absent or empty."""
    return {
        title: table_over(result, dim)
        for title, dim in dims.items()
        if result.sizes.get(dim) or title == even_if_empty
    }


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
        if values.dims
    ]
    return pd.DataFrame(rows, columns=["name", "units", "meaning"])
