"""From the samples' net amounts to concentrations, and the variables that they add to the result."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from spectrakit.analyses.decomposition.concentrations import quantifying
from spectrakit.analyses.decomposition.concentrations.findings import about_roles, about_values
from spectrakit.analyses.decomposition.concentrations.net import Net
from spectrakit.analyses.decomposition.concentrations.quantifying import Quantities
from spectrakit.analyses.decomposition.concentrations.roles import Roles, roles_of
from spectrakit.analyses.decomposition.concentrations.samples import PARTS, Samples
from spectrakit.analyses.decomposition.concentrations.standards import Known
from spectrakit.analyses.decomposition.estimators.likelihood import LARGEST_BIAS_ERROR
from spectrakit.analyses.decomposition.many.solving import Solved
from spectrakit.analyses.decomposition.settings import DecompositionSettings
from spectrakit.core.findings import Finding
from spectrakit.core.results import Variables, variable


def with_samples(
    result: xr.Dataset,
    solved: Solved,
    samples: Samples,
    known: Known | None,
    net: Net,
    settings: DecompositionSettings,
) -> tuple[xr.Dataset, list[Finding]]:
    stack, components = solved.stack, solved.total.model.names
    dim = stack.sample_dim or "sample"
    roles = roles_of(solved, samples, known, settings)
    amount, error = quantifying.less_blanks(net, roles)
    both, unit = (dim, "component"), stack.mean.unit
    added = {
        "role": variable(dim, roles.words(known), "1", "standard, check, blank or unknown"),
        "net_amount": variable(
            both, amount, unit, "mean amount in one sweep, less the gas blank and the blanks"
        ),
        "net_amount_error": variable(both, error, unit, "standard deviation of the net amount"),
    }
    if stack.sample_dim is None:
        added["sample"] = variable("sample", samples.names, "1", "sample")
    for part, word in enumerate(PARTS if stack.has_time else ()):
        for side, end in enumerate(("start", "end")):
            added[f"{word}_{end}"] = variable(
                dim, samples.ends[:, part, side], "s", f"{end} of the {word} interval"
            )
    findings = [*samples.findings, *about_roles(samples, stack.has_time, roles, known)]
    if known is None:
        return result.assign(added), findings

    solution = solved.total.solution
    bias_sd = (
        LARGEST_BIAS_ERROR
        if settings.mass_bias == 0
        else solution.bias_sd + np.nan_to_num(solution.bias_error)
    )
    found = quantifying.quantified(net, known, roles, bias_sd)
    result = result.assign(added | _concentrations(found, known, roles, dim, components, bias_sd))
    return result, [*findings, *about_values(result, roles, dim, found.plain_error, not bias_sd)]


def _concentrations(
    found: Quantities, known: Known, roles: Roles, dim: str, components: tuple[str, ...], bias_sd: float
) -> Variables:
    units = {unit for unit, curve in zip(known.units, found.curves, strict=True) if curve}
    unit = (units.pop() if len(units) == 1 else "") or "standards' unit"

    def of_both(values: ArrayLike, meaning: str, own_unit: str = unit) -> xr.Variable:
        return variable((dim, "component"), values, own_unit, meaning)

    def of_curves(field: str, meaning: str) -> xr.Variable:
        return variable("component", [getattr(each, field, np.nan) for each in found.curves], "1", meaning)

    internal = [components[at] if at >= 0 else "" for at in roles.internal]
    threshold = np.where(np.isnan(found.decision_level), 3 * found.plain_error, found.decision_level)
    return {
        "concentration": of_both(found.value, "concentration"),
        "concentration_error": of_both(
            np.hypot(found.plain_error, bias_sd * found.by_bias), "its standard deviation"
        ),
        "concentration_limit": of_both(found.limit, "concentration detected 95 % of the time"),
        "blank_limit": of_both(found.blank_limit, "three standard deviations of the blanks"),
        "detected": of_both(found.value > threshold, "above the decision level", "1"),
        "mass_bias_shift": of_both(found.by_bias, "change for one unit more of mass bias"),
        "reference": of_both(known.for_samples(known.value), "concentration in the table of standards"),
        "reference_error": of_both(known.for_samples(known.sd), "its standard deviation"),
        "response": of_both(found.response, "amount over the internal standard's, which is calibrated", "1"),
        "response_error": of_both(found.response_error, "its standard deviation", "1"),
        "concentration_unit": variable("component", known.units, "1", "unit that the standards state"),
        "divided_by": variable("component", internal, "1", "internal standard"),
        "sensitivity": of_curves("slope", "response for each unit of concentration"),
        "sensitivity_error": of_curves("slope_error", "its standard deviation"),
        "intercept": of_curves("intercept", "response at no concentration"),
        "curve_chi2": of_curves("chi2", "χ² of the standards about the curve"),
        "curve_freedom": of_curves("freedom", "its degrees of freedom"),
        "excess_scatter": of_curves("excess", "the standards' relative scatter beyond their errors"),
    }
