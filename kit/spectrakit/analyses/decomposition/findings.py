"""What a careful colleague would say about a decomposition."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import xarray as xr
from scipy.special import chdtrc

from spectrakit.analyses.decomposition.estimators.errors import unexplained_chi2
from spectrakit.analyses.decomposition.estimators.fitting import Fit
from spectrakit.analyses.decomposition.reading.table import nominal
from spectrakit.analyses.decomposition.result import negative_amounts
from spectrakit.analyses.decomposition.settings import DecompositionSettings
from spectrakit.chem.isotopes import natural_elements
from spectrakit.core.findings import Finding
from spectrakit.core.wording import counted, listing, runs, significant
from spectrakit.numerics.arrays import Array, Indices

_LARGE_INFLATION = 10
_UNLIKELY = 1e-3
_NEARLY_ONE = 0.99
_RIVAL_ABUNDANCE = 0.05
_BEYOND_CHANCE_SIGMA = 3.5
# Poisson's chance of no count at all is 2e-9 here.
_SURELY_SEEN = 20


def about_settings(
    fit: Fit, settings: DecompositionSettings, all_masses: Array, by_labels: bool
) -> Iterator[Finding]:
    names, catalogue = fit.model.names, fit.model.measurement.catalogue
    if by_labels:
        message = (
            "No components were given, so they are the elements in the headings, and no molecule is "
            "corrected for."
        )
        yield Finding("info", "automatic_components", message)
    elif settings.components is None:
        message = (
            "No components were given, so these are the ones that the spectrum supports: "
            f"{listing(names, 90)}."
        )
        yield Finding("info", "automatic_components", f"{message} An interference can pass for an element.")
        if rivals := _rival_isobars(fit):
            message = (
                "One mass cannot tell isobars apart, so the more abundant isotope was chosen: "
                f"{listing(rivals)}."
            )
            yield Finding("warning", "rival_isobars", f"{message} Name the components to decide.")
    if fit.model.problem.noise.given is not None and settings.excess_variance != 1:
        yield Finding(
            "info", "setting_unused", "excess_variance has no effect, since the spectrum has variances."
        )
    if isinstance(settings.fit_masses, list) and fit.estimator != "exact":
        yield Finding(
            "info", "setting_unused", "fit_masses has no effect, since the estimator is not 'exact'."
        )
    if len(unknown := np.setdiff1d(nominal(settings.masked), all_masses)):
        yield Finding(
            "warning", "unknown_mass", f"masked has no effect for {runs(unknown)}: not in the spectrum."
        )
    if catalogue.library:
        atoms = {atom for name in names if (formula := catalogue.formula(name)) for atom, _ in formula.atoms}
        own = [name for name in catalogue.library if name in names or name in atoms]
        message = f"The library gives the abundances of {listing(own, 5) or 'none of these components'}."
        yield Finding("info", "library_used", message)
        sums = {name: sum(entry.abundances.values()) for name, entry in catalogue.library.items()}
        if short := [f"{name} ({total:.3g})" for name, total in sums.items() if total < _NEARLY_ONE]:
            message = (
                f"The library's abundances sum to less than 1 for {listing(short)}, which raises the amount."
            )
            yield Finding("warning", "incomplete_pattern", f"{message} Is an isotope missing or misnamed?")
        if miscased := [name for name in catalogue.library if name not in own and name.capitalize() in atoms]:
            message = (
                f"The library's {listing(miscased)} is unused. To replace the element, "
                "spell it like its symbol."
            )
            yield Finding("warning", "library_name", message)
    if settings.errors == "printed" and fit.estimator == "exact":
        message = "These are the errors as printed in 1990, which are wrong wherever components overlap."
        yield Finding("warning", "printed_errors", message)
    elif settings.errors == "printed":
        yield Finding(
            "info", "printed_errors", "errors='printed' is for the exact method; these are propagated."
        )


def about_unused_run(settings: DecompositionSettings, wants_samples: bool) -> Iterator[Finding]:
    """For a result that has no samples."""
    if wants_samples:
        message = (
            "Standards, blanks and intervals have no effect, since they need a run of samples. If these "
            "lines are samples, read them with layout='samples'."
        )
        yield Finding("warning", "no_samples", message)
    elif settings.standard or settings.internal_standard:
        yield Finding(
            "info", "setting_unused", "standard and internal_standard have no effect without standards."
        )


def of_sum(findings: Iterable[Finding], has_concentrations: bool) -> Iterator[Finding]:
    """Concentrations have their own test of the mass bias, since much of it cancels against the standard."""
    for each in findings:
        if not (has_concentrations and each.code == "mass_bias_matters"):
            yield replace(each, message=f"Sum of all spectra: {each.message}")


def _rival_isobars(fit: Fit) -> list[str]:
    """Automatic elements that rest on one mass, which an element left out would explain as well."""
    mz, used = fit.model.measurement.mz, fit.model.measurement.used
    alone = {
        name: mz[column > 0].item()
        for name, column in zip(fit.model.names, fit.a[used].T, strict=True)
        if np.count_nonzero(column) == 1
    }
    return [
        f"{name} at {mass:g} could be {other}"
        for name, mass in alone.items()
        for other, pattern in natural_elements().items()
        if other not in fit.model.names
        and pattern.abundance[pattern.mz == mass].sum() > _RIVAL_ABUNDANCE
        and np.isin(pattern.mz, mz).sum() == 1
    ]


def about_masses(fit: Fit, result: xr.Dataset) -> Iterator[Finding]:
    mz, verdict, residual, counts, predicted = (
        result.variables[name].values for name in ("mz", "verdict", "residual", "counts", "predicted")
    )
    used, solution = fit.model.measurement.used, fit.solution
    chi2 = solution.chi2
    if _is_unlikely(chi2, solution.freedom):
        chi2 = unexplained_chi2(fit.model.problem, solution, fit.a)
    is_poor = _is_unlikely(chi2, solution.freedom)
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
        factor = significant(np.sqrt(chi2 / solution.freedom))
        message = (
            f"The misfit is {factor} times the noise, so the errors are too small until it is explained."
        )
        yield Finding("warning", "poor_fit", message)


def _is_unlikely(chi2: float, freedom: int) -> bool:
    return freedom > 0 and bool(chdtrc(freedom, chi2) < _UNLIKELY)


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
    change = problem.slope(fit.solution.bias, fit.amounts)
    shift = np.abs(problem.ties.expand @ fit.solution.estimator @ change)
    return np.flatnonzero((shift > 3 * fit.amount_errors) & (shift > 0.1 * np.abs(fit.amounts)))
