"""Decompose every spectrum of a stack with the model that was chosen on their sum."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from spectrakit.analyses.decomposition.estimators.fitting import (
    Fit,
    fit_from_solution,
    fit_model,
    with_bias_doubt,
)
from spectrakit.analyses.decomposition.estimators.likelihood import fit_likelihood
from spectrakit.analyses.decomposition.many import blocks
from spectrakit.analyses.decomposition.many.shared_weights import Solver
from spectrakit.analyses.decomposition.many.stack import Places, Stack
from spectrakit.analyses.decomposition.model.building import Model, model_of, parent_of, with_spectrum
from spectrakit.analyses.decomposition.model.problem import Solution
from spectrakit.analyses.decomposition.reading.scaling import Scaling
from spectrakit.analyses.decomposition.settings import Tie
from spectrakit.core.errors import InputError
from spectrakit.numerics.arrays import Array, Indices

_FEW_SPECTRA = 50
_MOST_BY_LIKELIHOOD = 20_000


@dataclass(frozen=True, eq=False)
class Solved:
    """Every spectrum of a stack, decomposed.

    Attributes
    ----------
    total
        The fit of the sum of all spectra.
    mean
        The fit of the mean spectrum, whose weights the `solver` has.
    values : (*the stack's dimensions, components + 1)
        Each spectrum's amounts and then its χ², as `Solver.solve` gives them. They are lazy if the stack is.
    errors : (*the stack's dimensions, components)
        The amounts' standard deviations, which only the likelihood gives for each spectrum.
    """

    stack: Stack
    estimator: str
    total: Fit
    mean: Fit
    solver: Solver
    values: blocks.MaybeLazy
    errors: Array | None

    @property
    def amounts(self) -> blocks.MaybeLazy:
        return self.values[..., :-1]

    @property
    def chi2(self) -> blocks.MaybeLazy:
        return self.values[..., -1]

    @property
    def columns(self) -> Indices:
        """The places of the used masses among the stack's."""
        return _used_columns(self.stack, self.total.model)


def chosen_estimator(stack: Stack, wanted: str) -> str:
    """Left automatic, it is the likelihood for a few spectra or a batch of samples, and otherwise linear."""
    if wanted == "likelihood" and stack.count > _MOST_BY_LIKELIHOOD:
        raise InputError(
            f"estimator='likelihood' fits each spectrum alone, and takes up to {_MOST_BY_LIKELIHOOD:,}, not "
            f"{stack.count:,}. Choose 'linear' or 'nonnegative'.",
            fix={"estimator": "linear"},
        )
    if wanted != "auto":
        return wanted
    if len(stack.dims) > 1 or stack.is_lazy:
        return "linear"
    return "likelihood" if stack.count <= _FEW_SPECTRA or stack.sample_dim == "sample" else "linear"


def solve_all(stack: Stack, total: Fit, estimator: str) -> Solved:
    """The mass bias, its doubt and the fit masses are those of `total`, the fit of the sum."""
    model = with_spectrum(total.model, stack.mean)
    mean = fit_model(model, estimator, total.solution.bias, total.fit_mz.tolist())
    mean = with_bias_doubt(mean, total.solution)
    solver = Solver(
        problem=model.problem,
        system=model.problem.system(mean.fractions),
        variance=mean.solution.variance,
        is_solved_on=np.asarray(mean.solution.gain.any(axis=0) | (estimator != "exact")),
        is_nonnegative=estimator in ("likelihood", "nonnegative"),
    )
    columns = _used_columns(stack, model)
    if estimator == "likelihood":
        values, errors = _solve_one_by_one(stack, solver, columns, mean.solution)
    else:
        uses_all = len(columns) == len(stack.mean.mz)
        solve = partial(_solve_block, solver, stack.scaling, None if uses_all else columns)
        values = blocks.mapped(stack.data["signal"].data, solve, width=len(model.names) + 1)
        errors = None
    return Solved(
        stack=stack, estimator=estimator, total=total, mean=mean, solver=solver, values=values, errors=errors
    )


def _solve_block(solver: Solver, scaling: Scaling, columns: Indices | None, signal: Array) -> Array:
    counts = scaling.counts(signal)
    return solver.solve(counts if columns is None else counts.take(columns, axis=1))


def _solve_one_by_one(
    stack: Stack, shared: Solver, columns: Indices, of_mean: Solution
) -> tuple[Array, Array | None]:
    """The `values` and `errors` of `Solved`, with each spectrum's own weights.

    With the gain G, the variances v and the abundances' spread F, an amount's variance is Σ G²·v + |G·F|².
    A fitted or undetermined mass bias adds (G·∂(A·x)/∂β)² times its own variance.
    """
    bias = of_mean.bias
    problem = shared.problem
    in_memory = replace(stack, data=stack.data.compute())
    all_counts = stack.scaling.counts(in_memory.data["signal"].values)[..., columns]
    variances = given_variances(in_memory, columns)
    shape = all_counts.shape[:-1]
    component_count = len(problem.ties.expand)
    values = np.empty((*shape, component_count + 1))
    errors = np.empty((*shape, component_count))
    for place in np.ndindex(shape):
        counts = all_counts[place]
        given = problem.noise.given if variances is None else variances[place]
        solver = reweighted_solver(shared, bias, counts, given, pileup_of(stack, columns, counts))
        values[place] = solver.solve(counts[None])[0]
        gain = solver.gain(~np.isnan(counts))
        amounts = np.nan_to_num(values[place][:-1])
        spread = problem.spread(bias, amounts)
        if of_mean.bias_sd:
            spread = np.column_stack([spread, of_mean.bias_sd * problem.bias_jacobian(bias, amounts)])
        errors[place] = np.sqrt(gain**2 @ solver.variance + np.sum((gain @ spread) ** 2, axis=1))
    return values, errors


def reweighted_solver(
    shared: Solver, bias: float, counts: Array, given: Array | None, pileup: Array
) -> Solver:
    """`shared` with the likelihood's weights for one spectrum. The arrays lie over the used masses.

    Masses that the spectrum lacks are filled in from an unweighted fit of the others, for the weights alone.
    """
    is_missing = np.isnan(counts)
    if is_missing.any():
        system = shared.system[: shared.mass_count]
        rough_unknowns = np.linalg.lstsq(system[~is_missing], counts[~is_missing])[0]
        counts = np.where(is_missing, system @ np.maximum(rough_unknowns, 0), counts)
    noise = replace(shared.problem.noise, given=given, pileup=pileup)
    problem = replace(shared.problem, counts=counts, noise=noise)
    return Solver(
        problem=problem,
        system=shared.system,
        variance=fit_likelihood(problem, bias).variance,
        is_solved_on=shared.is_solved_on,
        is_nonnegative=shared.is_nonnegative,
    )


def fit_of_part(solved: Solved, places: Places, ties: Mapping[str, Tie]) -> Fit:
    """The full fit of one spectrum, with the very amounts of the result; or that of a sum of several.

    Where masses are missing, it is a fit of the components that the others still determine.
    """
    bias = solved.mean.solution.bias
    spectrum = solved.stack.sum_at(places)
    present = ~np.isnan(spectrum.counts[solved.columns])
    is_lost = np.isnan(solved.solver.gain(present)[:, 0])
    if is_lost.all():
        raise InputError("Too little was measured there for a fit.")
    model = with_spectrum(solved.total.model, spectrum, present)
    if not present.all():
        names = [model.names[index] for index in np.flatnonzero(~is_lost)]
        kept_ties = {
            child: tie for child, tie in ties.items() if {child, parent_of(child, tie)} <= set(names)
        }
        estimator = "linear" if solved.estimator == "linear" else "likelihood"
        fit = fit_model(model_of(model.measurement, names, kept_ties), estimator, bias)
        return with_bias_doubt(fit, solved.total.solution)

    is_one_spectrum = all(isinstance(places.get(dim), int) for dim in solved.stack.dims)
    if is_one_spectrum and solved.estimator in ("linear", "nonnegative"):
        return _fit_with_shared_weights(solved, model)
    fit = fit_model(model, solved.estimator, bias, solved.mean.fit_mz.tolist())
    return with_bias_doubt(fit, solved.total.solution)


def _fit_with_shared_weights(solved: Solved, model: Model) -> Fit:
    """The gain is that of the mean spectrum, and the variances that it carries are this spectrum's own."""
    problem = model.problem
    system = solved.solver.system
    values = solved.solver.solve(problem.counts[None])[0]
    amounts = values[:-1]
    unknowns = amounts[[model.names.index(name) for name in model.unknown_names]]
    gain = solved.solver.reduced(np.ones(problem.mass_count, bool)).gain
    solution = replace(
        solved.mean.solution,
        unknowns=unknowns,
        gain=gain,
        hat=system @ gain,
        variance=problem.variance(system[: problem.mass_count] @ unknowns, amounts),
        chi2=values[-1],
    )
    return fit_from_solution(model, solved.estimator, solution, solved.mean.fit_mz)


def pileup_of(stack: Stack, columns: Indices, counts: Array) -> Array:
    """The factor by which dead time raises the variance of `counts`, which lie over the masses `columns`."""
    on_all_masses = np.zeros(len(stack.mean.mz))
    on_all_masses[columns] = counts
    return stack.scaling.pileup(on_all_masses)[columns]


def given_variances(stack: Stack, columns: Indices) -> Array | None:
    """Each value's own. For one that is 0 or blank, as with no counts, the mass's smallest stands in."""
    if stack.noise != "given":
        return None
    assert stack.mean.variance is not None
    counts = stack.scaling.counts(stack.data["signal"].values)
    variance = stack.scaling.variance(stack.data["variance"].values, counts)[..., columns]
    smallest = np.min(variance, axis=tuple(range(variance.ndim - 1)), where=variance > 0, initial=np.inf)
    return np.where(variance > 0, variance, np.minimum(smallest, stack.mean.variance[columns]))


def _used_columns(stack: Stack, model: Model) -> Indices:
    return np.searchsorted(stack.mean.mz, model.measurement.mz)
