"""The result for many spectra, its headline and its tables."""

import numpy as np
import pandas as pd
import xarray as xr

from spectrakit.analyses.decomposition import result as labelling
from spectrakit.analyses.decomposition.many.solving import Solved
from spectrakit.analyses.decomposition.settings import DecompositionSettings
from spectrakit.core.errors import InputError
from spectrakit.core.results import scalar_table, table_over, variable
from spectrakit.core.wording import counted, plus_minus, significant
from spectrakit.io.writing.csv import rows_to_csv

MOST_IN_TABLE, MOST_IN_DOCUMENT = 2000, 2_000_000
_OF_EACH_SAMPLE = (
    *("concentration", "concentration_error", "concentration_limit", "blank_limit", "detected", "reference"),
    *("mass_bias_shift", "net_amount", "net_amount_error"),
)


def result_of(solved: Solved, settings: DecompositionSettings) -> xr.Dataset:
    stack, total, mean = solved.stack, solved.total, solved.mean
    dims, unit, measurement = stack.dims, stack.mean.unit, mean.model.measurement
    variance = np.full(len(measurement.used), np.nan)
    variance[measurement.used] = mean.solution.variance[: measurement.used.sum()]
    error = (
        variable("component", mean.amount_errors, unit, "standard deviation in one spectrum like the mean")
        if solved.errors is None
        else variable((*dims, "component"), solved.errors, unit, "standard deviation of the amount")
    )
    scalars = labelling.scalars(total, settings)
    variables = {
        # These are not copied, since they may be large or lazy.
        "amount": xr.Variable(
            (*dims, "component"),
            solved.values[..., :-1],
            {"units": unit, "long_name": "signal summed over all isotopes"},
        ),
        "amount_error": error,
        "chi2": xr.Variable(dims, solved.values[..., -1], {"units": "1", "long_name": "χ²"}),
        "mean_amount": variable(
            "component", total.amounts / stack.size, unit, "mean amount, from the fit of the sum"
        ),
        "mean_amount_error": variable(
            "component", total.amount_errors / stack.size, unit, "its standard deviation"
        ),
        "fraction": variable(
            ("component", "mz"), total.a.T, "1", "a component's signal at a mass, over its amount"
        ),
        "weighting_variance": variable("mz", variance, f"{unit}^2", "variance of the mean spectrum's fit"),
        **{name: each for name, each in scalars.items() if name != "chi2"},
        "chi2_of_sum": variable((), total.solution.chi2, "1", "χ² of the sum of all spectra"),
        "estimator_used": variable((), solved.estimator, "1", "estimator"),
    }
    coordinates = {
        str(name): variable(tuple(map(str, each.dims)), each.values, each.attrs.get("units", "1"), str(name))
        for name, each in stack.data.coords.items()
        if "mz" not in each.dims and name not in variables
    }
    coordinates["component"] = variable("component", total.model.names, "1", "component")
    coordinates["mz"] = variable("mz", measurement.spectrum.mz, "u", "nominal m/z")
    return xr.Dataset(variables, coordinates)


def headline(result: xr.Dataset) -> str:
    if "concentration" in result and (known := np.isfinite(result["concentration"].values)).any():
        roles, value = result["role"].values, result["concentration"].values
        relative = (result["concentration_error"].values / np.where(value > 0, value, np.nan))[
            result["detected"].values
        ]
        relative = relative[np.isfinite(relative)]
        error = (
            f"typically ±{significant(100 * np.median(relative))} % (1σ)"
            if len(relative)
            else "with unknown errors"
        )
        checked = (roles == "check")[:, None] & (result["reference"].values > 0) & known
        text = (
            f"{counted(int(known.any(axis=0).sum()), 'element')} in "
            f"{counted(int(known.any(axis=1).sum()), 'sample')}, {error}"
        )
        if checked.any():
            off = np.median(np.abs(value[checked] / result["reference"].values[checked] - 1))
            text += f"; the checks are typically {significant(100 * off)} % off"
        return text
    top = int(np.argmax(result["mean_amount"].values))
    size = " × ".join(f"{each:,}" for each in result["chi2"].shape)
    mean = plus_minus(result["mean_amount"].values[top], result["mean_amount_error"].values[top])
    return (
        f"{counted(result.sizes['component'], 'component')} in {size} spectra "
        f"({result['estimator_used'].item()}), "
        f"led by {result['component'].values[top]} at a mean of {mean} {result['amount'].attrs['units']}"
    )


def tables(result: xr.Dataset) -> dict[str, pd.DataFrame]:
    found = {}
    if "role" in result:
        main = "concentration" if "concentration" in result else "net_amount"
        found[f"{main}s"] = _wide(result, main, "role")
        found["details"] = _long(result)
        found["samples"] = table_over(result.drop_vars("chi2"), result["role"].dims[0])
    if result["chi2"].size <= MOST_IN_TABLE:
        found["amounts"] = _wide(result, "amount", "chi2")
    return found | {"components": table_over(result, "component"), "summary": scalar_table(result)}


def amounts_as_csv(result: xr.Dataset) -> bytes:
    if result["chi2"].size > MOST_IN_DOCUMENT:
        raise InputError(
            f"A table takes up to {MOST_IN_DOCUMENT:,} spectra. Save the result, or export a part of it."
        )
    table = _wide(result[["amount", "chi2"]].compute(), "amount", "chi2").dropna(subset="chi2")
    return rows_to_csv(
        [list(table.columns), *table.astype(object).where(table.notna(), None).to_numpy().tolist()]
    )


def _labels(result: xr.Dataset, dims: tuple[object, ...]) -> dict[str, np.ndarray]:
    grids = np.meshgrid(*(result[dim].values for dim in dims), indexing="ij")
    return {str(dim): grid.ravel() for dim, grid in zip(dims, grids, strict=True)}


def _wide(result: xr.Dataset, name: str, beside: str) -> pd.DataFrame:
    """A column for each component that has values, with its error next to it if each value has its own."""
    dims, width = result[name].dims[:-1], result.sizes["component"]
    columns = _labels(result, dims) | {beside: result[beside].values.ravel()}
    units = {str(dim): result[dim].attrs.get("units", "") for dim in dims}
    values = {"": result[name].values.reshape(-1, width)}
    if f"{name}_error" in result and result[f"{name}_error"].dims == result[name].dims:
        values["_error"] = result[f"{name}_error"].values.reshape(-1, width)
    own_units = (
        result["concentration_unit"].values
        if name == "concentration"
        else [result[name].attrs["units"]] * width
    )
    for at, component in enumerate(result["component"].values.tolist()):
        for ending, each in values.items() if np.isfinite(values[""][:, at]).any() else ():
            columns[component + ending], units[component + ending] = each[:, at], own_units[at]
    table = pd.DataFrame(columns)
    table.attrs["units"] = units
    return table


def _long(result: xr.Dataset) -> pd.DataFrame:
    names = [name for name in _OF_EACH_SAMPLE if name in result]
    table = pd.DataFrame(
        _labels(result, result["net_amount"].dims) | {name: result[name].values.ravel() for name in names}
    )
    if "concentration_unit" in result:
        table.insert(4, "unit", np.resize(result["concentration_unit"].values, len(table)))
    table.attrs["units"] = dict.fromkeys(
        ["net_amount", "net_amount_error"], result["net_amount"].attrs["units"]
    )
    return table
