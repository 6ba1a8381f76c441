"""A resolution as tables."""

from functools import partial

import numpy as np
import pandas as pd
import xarray as xr

from spectrakit.core.results import TableBuilders, builders_over, scalar_table, table_over

_VARIABLE_OF_TABLE = {"amounts": "amount", "mole_fractions": "mole_fraction", "signal_shares": "share"}
_ENDINGS = ("", "_error", "_low", "_high", "_repeatability")


def table_builders(result: xr.Dataset) -> TableBuilders:
    builders = builders_over(result, {"components": "component"})
    for title, name in _VARIABLE_OF_TABLE.items():
        if name in result:
            builders[title] = partial(_column_per_component, result, name, "sample")
    axis = str(result["spectrum"].dims[1])
    builders["spectra"] = partial(_column_per_component, result, "spectrum", axis)
    if "hit_name" in result:
        builders["library_hits"] = partial(_library_hits, result)
    builders |= builders_over(result, {"singular_values": "factor"})
    builders["summary"] = partial(scalar_table, result)
    return builders


def _column_per_component(result: xr.Dataset, name: str, dim: str) -> pd.DataFrame:
    """All that lies over `dim` alone, and then each component's values with their errors and bands."""
    table = table_over(result, dim)
    values_by_ending = {}
    for ending in _ENDINGS:
        if name + ending in result:
            values = result[name + ending].transpose("component", dim).values
            if not np.isnan(values).all():
                values_by_ending[ending] = values

    columns = {}
    for row, component in enumerate(result["component"].values.tolist()):
        heading = f"{component}_" if component in table else component
        for ending, values in values_by_ending.items():
            columns[f"{heading}{ending}"] = values[row]
    wide = pd.concat([table, pd.DataFrame(columns)], axis=1)
    wide.attrs["units"] = table.attrs["units"] | dict.fromkeys(columns, result[name].attrs["units"])
    return wide


def _library_hits(result: xr.Dataset) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "component": np.repeat(result["component"].values, result.sizes["hit"]),
            "name": result["hit_name"].values.ravel(),
            "match_factor": result["hit_factor"].values.ravel(),
        }
    )
