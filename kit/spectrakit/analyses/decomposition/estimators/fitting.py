"""Solve a model with the chosen estimator."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from spectrakit.analyses.decomposition.estimators import errors, exact, likelihood
from spectrakit.analyses.decomposition.model.building import Model, confusion
from spectrakit.analyses.decomposition.model.problem import Solution
from spectrakit.analyses.decomposition.reading.table import nominal
from spectrakit.core.errors import InputError
from spectrakit.core.findings import Finding
from spectrakit.core.wording import counted, listing, runs
from spectrakit.numerics.arrays import Array, Indices
from spectrakit.numerics.fitting import identifiability

FitMasses = Sequence[float] | Mapping[str, float] | None


@dataclass(frozen=True, eq=False)
class Fit:
    """A solved model. `a` is the matrix A at the mass bias used, and `fit_mz` the exact method's masses."""

    model: Model
    estimator: str
    solution: Solution
    a: Array
    amounts: Array
    errors: errors.Errors
    decision_level: Array
    detection_limit: Array
    fit_mz: Array
    findings: tuple[Finding, ...]

    @property
    def amount_errors(self) -> Array:
        return np.sqrt(np.diag(self.errors.covariance))


def fit_model(model: Model, estimator: str, bias: float | None, fit_masses: FitMasses, printed: bool) -> Fit:
    problem, mz = model.problem, model.measurement.mz
    rows = np.empty(0, np.intp)
    findings: list[Finding] = []
    if estimator == "exact":
        guide = likelihood.fit_likelihood(problem, None) if bias is None else None
        bias = guide.bias if guide else bias or 0.0
        rows, findings = _fit_rows(model, fit_masses, bias)
        solution = exact.solve_exact(problem, rows, bias)
        if guide:
            taken_over = {name: getattr(guide, name) for name in ("bias_sd", "bias_row", "bias_error")}
            solution = replace(solution, **taken_over)
    else:
        # For a single spectrum, "nonnegative" with the converged weights is the likelihood's own solution.
        solution = likelihood.fit_likelihood(problem, bias)
        if estimator == "linear":
            solution = likelihood.fit_linear(problem, solution)

    return completed(model, estimator, solution, mz[rows[rows < len(mz)]], printed, findings)


def completed(
    model: Model,
    estimator: str,
    solution: Solution,
    fit_mz: Array,
    printed: bool,
    findings: Sequence[Finding] = (),
) -> Fit:
    """A solution with its errors and limits."""
    problem = model.problem
    a, amounts = problem.design.matrix(solution.bias), problem.ties.expand @ solution.unknowns
    uncertainties = (errors.as_printed if printed else errors.propagated)(problem, solution, a)
    limits = errors.detection(problem, solution, a, estimator)
    return Fit(model, estimator, solution, a, amounts, uncertainties, *limits, fit_mz, tuple(findings))


def _fit_rows(model: Model, fit_masses: FitMasses, bias: float) -> tuple[Indices, list[Finding]]:
    """The exact method's equations: the given masses, every soft tie, and the best of the rest."""
    mz, weighted = model.measurement.mz, model.weighted_system(bias)
    tie_rows = np.arange(len(mz), len(weighted))
    needed, findings = weighted.shape[1] - len(tie_rows), []
    if isinstance(fit_masses, Mapping):
        usable = {
            name: m for name, m in fit_masses.items() if name in model.unknown_names and nominal(m) in mz
        }
        if unused := [f"{name} at {mass:g}" for name, mass in fit_masses.items() if name not in usable]:
            message = (
                f"fit_masses has no effect for {listing(unused)}: the component or the mass is not in use."
            )
            findings.append(Finding("info", "fit_mass_unused", message))
        given = nominal(list(usable.values()))
    else:
        given = nominal(list(fit_masses or []))
        if len(absent := np.setdiff1d(given, mz)):
            raise InputError(f"fit_masses has {runs(absent)}, which is absent, masked or not measured.")
    if len(np.unique(given)) < len(given):
        raise InputError("fit_masses lists a mass twice. Each component needs its own.")
    if len(given) > needed or (isinstance(fit_masses, Sequence) and 0 < len(given) < needed):
        raise InputError(
            f"fit_masses has {counted(len(given), 'mass', 'masses')}, but the exact method needs {needed}: "
            "one for each component that is not tied. Correct the list, or set it to 'auto'."
        )

    fixed = np.concatenate([np.searchsorted(mz, given), tie_rows])
    if (
        len(fixed) < weighted.shape[1]
        and len(fixed)
        and len(stuck := identifiability.entangled_unknowns(weighted[fixed].T))
    ):
        masses = runs(mz[fixed[stuck][fixed[stuck] < len(mz)]])
        raise InputError(
            f"The fit masses are singular: {masses} add nothing to the others. Choose other ones."
        )
    rows = exact.choose_rows(weighted, fixed)
    if len(stuck := identifiability.entangled_unknowns(weighted[rows])):
        raise InputError(
            f"The fit masses are singular: {confusion(model, weighted, stuck, rows)}. Choose others."
        )
    return rows, findings
