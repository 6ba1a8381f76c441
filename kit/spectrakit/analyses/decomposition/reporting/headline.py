"""A result in one line."""

from collections.abc import Iterable

import numpy as np
import xarray as xr

from spectrakit.core.findings import Finding
from spectrakit.core.wording import counted, plus_minus, significant

_CODES_OF_UNSCALED_ERRORS = ("unscaled_errors", "needs_variances")


def headline_of(result: xr.Dataset, findings: Iterable[Finding]) -> str:
    if "verdict" in result:
        is_unscaled = any(finding.code in _CODES_OF_UNSCALED_ERRORS for finding in findings)
        text = _of_one_spectrum(result)
        return f"{text} (errors unscaled)" if is_unscaled else text
    if "concentration" in result and np.isfinite(result["concentration"].values).any():
        return _of_concentrations(result)
    return _of_many_spectra(result)


def _of_one_spectrum(result: xr.Dataset) -> str:
    detected = result["detected"].values.sum()
    components = counted(result.sizes["component"], "component")
    name, amount = _strongest(result, "amount")
    parts = [f"{detected} of {components} detected, led by {name} at {amount}"]
    degrees_of_freedom = result["degrees_of_freedom"].item()
    if degrees_of_freedom > 0:
        chi2 = significant(result["chi2"].item(), 3)
        failing = int(np.sum(result["verdict"].values == "fail"))
        parts.append(f"χ² = {chi2} on {counted(degrees_of_freedom, 'degree')} of freedom")
        parts.append(counted(failing, "mass fails", "masses fail") if failing else "no mass fails")
    bias_error = result["mass_bias_exponent_error"].item()
    if np.isfinite(bias_error):
        parts.append(f"β = {plus_minus(result['mass_bias_exponent'].item(), bias_error)}")
    return "; ".join(parts)


def _of_many_spectra(result: xr.Dataset) -> str:
    components = counted(result.sizes["component"], "component")
    shape = " × ".join(f"{size:,}" for size in result["chi2"].shape)
    estimator = result["estimator_used"].item()
    name, amount = _strongest(result, "mean_amount")
    return f"{components} in {shape} spectra ({estimator}), led by {name} at a mean of {amount}"


def _strongest(result: xr.Dataset, name: str) -> tuple[str, str]:
    """The component with the largest value of a variable, and that value with its error and unit."""
    top = np.argmax(result[name].values)
    value = plus_minus(result[name].values[top], result[f"{name}_error"].values[top])
    return result["component"].values[top], f"{value} {result[name].attrs['units']}"


def _of_concentrations(result: xr.Dataset) -> str:
    """It gives the medians of the detected values' relative errors and of the checks' deviations."""
    concentration = result["concentration"].values
    is_known = np.isfinite(concentration)
    elements = counted(int(is_known.any(axis=0).sum()), "element")
    samples = counted(int(is_known.any(axis=1).sum()), "sample")

    relative_error = result["concentration_error"].values / np.where(concentration > 0, concentration, np.nan)
    relative_error = relative_error[result["detected"].values & np.isfinite(relative_error)]
    precision = "with unknown errors"
    if len(relative_error):
        precision = f"typically ±{significant(100 * np.median(relative_error))} % (1σ)"
    text = f"{elements} in {samples}, {precision}"

    reference = result["reference"].values
    is_checked = (result["role"].values == "check")[:, None] & (reference > 0) & is_known
    if is_checked.any():
        deviation = np.median(np.abs(concentration[is_checked] / reference[is_checked] - 1))
        text += f"; the checks are typically {significant(100 * deviation)} % off"
    return text
