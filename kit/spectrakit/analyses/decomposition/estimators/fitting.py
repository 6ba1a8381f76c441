"""Solve a model with the chosen estimator."""

from dataclasses import dataclass, replace

import numpy as np

from spectrakit.analyses.decomposition.estimators.detection import Limits, detection_limits
from spectrakit.analyses.decomposition.estimators.errors import Errors, printed_errors, propagated_errors
from spectrakit.analyses.decomposition.estimators.exact import FitMasses, choose_fit_rows, solve_exact
from spectrakit.analyses.decomposition.estimators.likelihood import fit_likelihood, fit_linear
from spectrakit.analyses.decomposition.model.building import Model
from spectrakit.analyses.decomposition.model.problem import Solution
from spectrakit.core.findings import Finding
from spectrakit.numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class Fit:
    """A solved model.

    Attributes
    ----------
    fractions : (all masses, components)
        The design matrix A at the mass bias that was used.
    amounts : (components,)
    fit_mz
        The masses that the exact method solved on. It is empty for the other estimators.
    """

    model: Model
    estimator: str
    solution: Solution
    fractions: Array
    amounts: Array
    errors: Errors
    limits: Limits
    fit_mz: Array
    findings: tuple[Finding, ...] = ()

    @property
    def amount_errors(self) -> Array:
        return np.sqrt(np.diag(self.errors.covariance))


def fit_model(
    model: Model, estimator: str, bias: float | None, fit_masses: FitMasses = None, as_printed: bool = False
) -> Fit:
    """A `bias` of None is fitted. `fit_masses` and the errors `as_printed` are for the exact method."""
    if estimator == "exact":
        return _fit_exactly(model, bias, fit_masses, as_printed)
    # For a single spectrum, "nonnegative" with the converged weights is the likelihood's own solution.
    solution = fit_likelihood(model.problem, bias)
    if estimator == "linear":
        solution = fit_linear(model.problem, weights_from=solution)
    return fit_from_solution(model, estimator, solution, fit_mz=np.empty(0))


def _fit_exactly(model: Model, bias: float | None, fit_masses: FitMasses, as_printed: bool) -> Fit:
    """The fit masses leave no freedom for a mass bias, so a fitted one is taken from the likelihood."""
    by_likelihood = None
    if bias is None:
        by_likelihood = fit_likelihood(model.problem, None)
        bias = by_likelihood.bias
    chosen = choose_fit_rows(model, fit_masses, bias)
    solution = solve_exact(model.problem, chosen.rows, bias)
    if by_likelihood is not None:
        solution = replace(
            solution,
            bias_sd=by_likelihood.bias_sd,
            bias_gain=by_likelihood.bias_gain,
            bias_error=by_likelihood.bias_error,
        )
    fit = fit_from_solution(model, "exact", solution, chosen.mz, as_printed)
    return replace(fit, findings=chosen.findings)


def with_bias_doubt(fit: Fit, source: Solution) -> Fit:
    """`fit` was made at the mass bias of `source`. Its errors and limits take on the doubt of that bias."""
    if not source.bias_doubt:
        return fit
    solution = replace(fit.solution, bias_sd=source.bias_doubt, bias_error=source.bias_error)
    return replace(fit_from_solution(fit.model, fit.estimator, solution, fit.fit_mz), findings=fit.findings)


def fit_from_solution(
    model: Model, estimator: str, solution: Solution, fit_mz: Array, as_printed: bool = False
) -> Fit:
    """A solution with its errors and limits."""
    problem = model.problem
    fractions = problem.design.matrix(solution.bias)
    errors_of = printed_errors if as_printed else propagated_errors
    return Fit(
        model=model,
        estimator=estimator,
        solution=solution,
        fractions=fractions,
        amounts=problem.amounts(solution.unknowns),
        errors=errors_of(problem, solution, fractions),
        limits=detection_limits(problem, solution, fractions, estimator),
        fit_mz=fit_mz,
    )
