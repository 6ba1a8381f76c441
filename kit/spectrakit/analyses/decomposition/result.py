"""The results: of one spectrum, of many, and of a search for missing components."""

import numpy as np
import xarray as xr

from spectrakit.analyses.decomposition.estimators.diagnosis import Diagnosis, on_all_masses
from spectrakit.analyses.decomposition.estimators.suggestions import Suggestions
from spectrakit.analyses.decomposition.many.solving import Solved
from spectrakit.analyses.decomposition.reporting.variables import (
    model_scalars,
    over_both,
    over_components,
    over_masses,
)
from spectrakit.core.results import Variables, flag_variable, variable
from spectrakit.numerics.arrays import Mask


def result_of_one(diagnosis: Diagnosis) -> xr.Dataset:
    fit = diagnosis.fit
    return xr.Dataset(
        {
            **over_components(diagnosis),
            **over_masses(diagnosis),
            **over_both(diagnosis),
            "chi2": variable((), fit.solution.chi2, "1", "χ²"),
            **model_scalars(fit, fit.estimator),
        }
    )


def with_flags(result: xr.Dataset, components_of_code: dict[str, Mask]) -> xr.Dataset:
    return result.assign(flag=flag_variable("component", result.sizes["component"], components_of_code))


def result_of_many(solved: Solved) -> xr.Dataset:
    """It keeps the input's coordinates, but for those of the masses."""
    variables = _of_each_spectrum(solved) | _of_all_spectra(solved)
    coordinates = {}
    for name, given in solved.stack.data.coords.items():
        if "mz" not in given.dims and name not in variables:
            dims = tuple(map(str, given.dims))
            coordinates[str(name)] = variable(dims, given.values, given.attrs.get("units", "1"), str(name))
    coordinates["component"] = variable("component", solved.total.model.names, "1", "component")
    coordinates["mz"] = variable("mz", solved.mean.model.measurement.spectrum.mz, "u", "nominal m/z")
    return xr.Dataset(variables, coordinates)


def _of_each_spectrum(solved: Solved) -> Variables:
    unit = solved.stack.mean.unit
    dims = (*solved.stack.dims, "component")
    if solved.errors is None:
        meaning = "standard deviation in one spectrum like the mean"
        error = variable("component", solved.mean.amount_errors, unit, meaning)
    else:
        error = variable(dims, solved.errors, unit, "standard deviation of the amount")
    # Unlike `variable`, these do not copy their values, which may be large or lazy.
    amount = xr.Variable(
        dims, solved.amounts, {"units": unit, "long_name": "signal summed over all isotopes"}
    )
    chi2 = xr.Variable(solved.stack.dims, solved.chi2, {"units": "1", "long_name": "χ²"})
    return {"amount": amount, "amount_error": error, "chi2": chi2}


def _of_all_spectra(solved: Solved) -> Variables:
    total = solved.total
    size = solved.stack.size
    unit = solved.stack.mean.unit
    used = solved.mean.model.measurement.used
    variance = on_all_masses(solved.mean.solution.variance[: used.sum()], used)
    return {
        "mean_amount": variable(
            "component", total.amounts / size, unit, "mean amount, from the fit of the sum"
        ),
        "mean_amount_error": variable(
            "component", total.amount_errors / size, unit, "its standard deviation"
        ),
        "fraction": variable(
            ("component", "mz"), total.fractions.T, "1", "a component's signal at a mass, over its amount"
        ),
        "weighting_variance": variable("mz", variance, f"{unit}^2", "variance of the mean spectrum's fit"),
        **model_scalars(total, solved.estimator),
        "chi2_of_sum": variable((), total.solution.chi2, "1", "χ² of the sum of all spectra"),
    }


def result_of_suggestions(suggestions: Suggestions, unit: str) -> xr.Dataset:
    # The types are stated for the sake of empty lists.
    names = np.array([each.name for each in suggestions.accepted], str)
    falls = np.array([each.fall for each in suggestions.accepted], float)
    amounts = np.array([each.amount for each in suggestions.accepted], float)
    capped = np.array([each.capped for each in suggestions.accepted], bool)
    other_names = np.array([each.name for each in suggestions.runners_up], str)
    other_falls = np.array([each.fall for each in suggestions.runners_up], float)
    rivals = np.array([each.rival for each in suggestions.runners_up], str)
    return xr.Dataset(
        {
            "component": variable("component", names, "1", "component to add"),
            "chi2_fall": variable("component", falls, "1", "fall in χ², after those before it"),
            "amount": variable("component", amounts, unit, "amount in that trial"),
            "capped": variable("component", capped, "1", "the amount was held at its cap"),
            "runner_up": variable("runner_up", other_names, "1", "another candidate"),
            "runner_up_fall": variable("runner_up", other_falls, "1", "fall in χ²"),
            "runner_up_to": variable("runner_up", rivals, "1", "the suggestion that did better"),
        }
    )
