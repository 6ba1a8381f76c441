"""What a careful colleague would say about a decomposition."""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from scipy.special import chdtrc

from spectrakit.analyses.decomposition.fitting import Fit
from spectrakit.analyses.decomposition.labelling import negative_amounts
from spectrakit.analyses.decomposition.problem import Indices
from spectrakit.analyses.decomposition.settings import DecompositionSettings
from spectrakit.analyses.decomposition.spectrum import nominal
from spectrakit.chem.patterns import Array
from spectrakit.core.findings import Finding
from spectrakit.core.wording import counted, listing, runs, significant

_LARGE_INFLATION = 10
_UNLIKELY = 1e-3
_BEYOND_CHANCE_SIGMA = 3.5
# Poisson's chance of no count at all is 2e-9 here.
_SURELY_SEEN = 20


def about_settings(fit: Fit, settings: DecompositionSettings, all_masses: Array) -> Iterator[Finding]:
    names, catalogue = fit.model.names, fit.model.measurement.catalogue
    if settings.components is None:
        message = (
            "No components were given, so these are the ones that the spectrum supports: "
            f"{listing(names, 90)}."
        )
        yield Finding("info", "automatic_components", f"{message} An interference can pass for an element.")
    if len(unknown := np.setdiff1d(nominal(settings.masked), all_masses)):
        yield Finding(
            "warning", "unknown_mass", f"masked has no effect for {runs(unknown)}: not in the spectrum."
        )
    if catalogue.library:
        atoms = {atom for name in names if (formula := catalogue.formula(name)) for atom, _ in formula.atoms}
        own = [name for name in catalogue.library if name in names or name in atoms]
        message = f"The library gives the abundances of {listing(own, 5) or 'none of these components'}."
        yield Finding("info", "library_used", message)
    if settings.errors == "printed" and fit.estimator == "exact":
        message = "These are the errors as printed in 1990, which are wrong wherever components overlap."
        yield Finding("warning", "printed_errors", message)
    elif settings.errors == "printed":
        yield Finding(
            "info", "printed_errors", "errors='printed' is for the exact method; these are propagated."
        )


def about_masses(fit: Fit, result: xr.Dataset) -> Iterator[Finding]:
    mz, verdict, residual, counts, predicted = (
        result.variables[name].values for name in ("mz", "verdict", "residual", "counts", "predicted")
    )
    used, solution = fit.model.measurement.used, fit.solution
    is_poor = solution.freedom > 0 and chdtrc(solution.freedom, solution.chi2) < _UNLIKELY
    wild = np.abs(residual) > _BEYOND_CHANCE_SIGMA
    if (failing := verdict == "fail").any():
        by_chance = not is_poor and not wild[failing].any() and fit.estimator != "exact"
        cause = "as a few do by chance" if by_chance else "so a component may be missing or a peak spoilt"
        message = f"The fit fails at m/z {runs(mz[failing], 20)}, {cause}."
        yield Finding("info" if by_chance else "warning", "failing_masses", message)
    if (excused := wild & (verdict == "pass")).any():
        message = (
            f"m/z {runs(mz[excused], 20)}: over {_BEYOND_CHANCE_SIGMA} σ off, though within a threshold."
        )
        yield Finding("info", "excused_masses", message)
    if (zeros := used & (counts == 0) & (predicted > _SURELY_SEEN * fit.model.problem.noise.excess)).any():
        message = (
            f"m/z {runs(mz[zeros])}: exactly 0 where a signal is predicted. If not scanned, leave it blank"
        )
        yield Finding("warning", "doubtful_zeros", f"{message} or mask it; a false zero drags amounts down.")
    if solution.freedom <= 0:
        yield Finding(
            "warning", "no_freedom", "There are no degrees of freedom, so nothing tests this model."
        )
    elif is_poor:
        factor = significant(np.sqrt(solution.chi2 / solution.freedom))
        message = (
            f"The misfit is {factor} times the noise, so the errors are too small until it is explained."
        )
        yield Finding("warning", "poor_fit", message)


def about_amounts(fit: Fit, result: xr.Dataset, settings: DecompositionSettings) -> Iterator[Finding]:
    names = np.array(fit.model.names)
    if (negative := negative_amounts(fit)).any():
        expected = fit.estimator == "linear" and not np.any(fit.amounts < -3 * fit.amount_errors)
        message = f"{listing(names[negative])}: the amount is negative, which fails the sign test."
        yield Finding("info" if expected else "warning", "negative_amounts", message)
    factors, partners = result.variables["inflation"].values, result.variables["most_correlated"].values
    if len(tangled := np.flatnonzero(factors > _LARGE_INFLATION)):
        pairs = listing(
            (f"{names[j]} from {partners[j]} (error × {significant(factors[j])})" for j in tangled), 6
        )
        message = f"The masses hardly separate {pairs}. Tie an interference to its element, or remove it."
        yield Finding("warning", "poorly_separated", message)
    if not fit.solution.converged:
        yield Finding(
            "warning", "not_converged", "The weights did not settle, so the amounts are approximate."
        )
    if settings.mass_bias == "fit" and np.isnan(fit.solution.bias_error):
        message = (
            "This spectrum cannot determine the mass bias. It is taken as 0 ± 1, which the errors include."
        )
        yield Finding("warning", "mass_bias_undetermined", message)
    elif settings.mass_bias == 0 and len(moved := _moved_by_bias(fit)):
        message = (
            f"The mass bias is taken as 0, but a usual one of 1 would move {counted(len(moved), 'amount')}"
        )
        yield Finding(
            "warning", "mass_bias_matters", f"{message} far beyond the errors: {listing(names[moved])}."
        )


def _moved_by_bias(fit: Fit) -> Indices:
    problem = fit.model.problem
    change = problem.padded(problem.design.slope(fit.solution.bias)[problem.used] @ fit.amounts)
    shift = np.abs(problem.ties.expand @ fit.solution.estimator @ change)
    return np.flatnonzero((shift > 3 * fit.amount_errors) & (shift > 0.1 * np.abs(fit.amounts)))
