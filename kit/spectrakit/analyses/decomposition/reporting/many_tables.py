"""The tables of many spectra and of their samples, and the amounts as a document."""

from collections.abc import Hashable
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr

from spectrakit.core.errors import InputError
from spectrakit.core.results import TableBuilders, scalar_table, table_over
from spectrakit.io.writing.csv import rows_to_csv

#: The most spectra whose amounts are listed.
MOST_IN_TABLE = 2000
MOST_IN_DOCUMENT = 2_000_000
_DETAILS = (
    "concentration",
    "concentration_error",
    "concentration_limit",
    "blank_limit",
    "detected",
    "reference",
    "mass_bias_shift",
    "net_amount",
    "net_amount_error",
)


def table_builders(result: xr.Dataset) -> TableBuilders:
    builders: TableBuilders = {}
    if "concentration" in result:
        builders["concentrations"] = partial(_by_component, result, "concentration", beside="role")
    elif "role" in result:
        builders["net_amounts"] = partial(_by_component, result, "net_amount", beside="role")
    if "role" in result:
        builders["details"] = partial(_details, result)
        builders["samples"] = lambda: table_over(result.drop_vars("chi2"), result["role"].dims[0])
    if result["chi2"].size <= MOST_IN_TABLE:
        builders["amounts"] = partial(_by_component, result, "amount", beside="chi2")
    builders["components"] = partial(table_over, result, "component")
    builders["summary"] = partial(scalar_table, result)
    return builders


def amounts_as_csv(result: xr.Dataset) -> bytes:
    """A row for each spectrum that could be fitted."""
    if result["chi2"].size > MOST_IN_DOCUMENT:
        raise InputError(
            f"A table takes up to {MOST_IN_DOCUMENT:,} spectra. Save the result, or export a part of it."
        )
    in_memory = result[["amount", "chi2"]].compute()
    table = _by_component(in_memory, "amount", beside="chi2").dropna(subset="chi2")
    rows = table.astype(object).where(table.notna(), None).to_numpy().tolist()
    return rows_to_csv([list(table.columns), *rows])


def _label_columns(result: xr.Dataset, dims: tuple[Hashable, ...]) -> dict[str, np.ndarray]:
    """Every combination of these dimensions' labels, in the order of a flattened array."""
    grids = np.meshgrid(*[result[dim].values for dim in dims], indexing="ij")
    return {str(dim): grid.ravel() for dim, grid in zip(dims, grids, strict=True)}


def _by_component(result: xr.Dataset, name: str, beside: str) -> pd.DataFrame:
    """A column for each component that has values, with its error next to it if each value has its own."""
    components = result["component"].values.tolist()
    row_dims = result[name].dims[:-1]
    values = result[name].values.reshape(-1, len(components))
    errors = None
    if f"{name}_error" in result and result[f"{name}_error"].dims == result[name].dims:
        errors = result[f"{name}_error"].values.reshape(values.shape)
    if name == "concentration":
        component_units = result["concentration_unit"].values.tolist()
    else:
        component_units = [result[name].attrs["units"]] * len(components)

    columns = _label_columns(result, row_dims) | {beside: result[beside].values.ravel()}
    units = {str(dim): result[dim].attrs.get("units", "") for dim in row_dims}
    for index, component in enumerate(components):
        if not np.isfinite(values[:, index]).any():
            continue
        columns[component] = values[:, index]
        units[component] = component_units[index]
        if errors is not None:
            columns[f"{component}_error"] = errors[:, index]
            units[f"{component}_error"] = component_units[index]
    table = pd.DataFrame(columns)
    table.attrs["units"] = units
    return table


def _details(result: xr.Dataset) -> pd.DataFrame:
    """A row for each component in each sample."""
    values = {name: result[name].values.ravel() for name in _DETAILS if name in result}
    table = pd.DataFrame(_label_columns(result, result["net_amount"].dims) | values)
    if "concentration_unit" in result:
        after_error = list(table.columns).index("concentration_error") + 1
        table.insert(after_error, "unit", np.resize(result["concentration_unit"].values, len(table)))
    unit = result["net_amount"].attrs["units"]
    table.attrs["units"] = {"net_amount": unit, "net_amount_error": unit}
    return table
