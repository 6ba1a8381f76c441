"""Decompose every spectrum of a stack with the model that was chosen on their sum."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from spectrakit.analyses.decomposition.estimators import likelihood
from spectrakit.analyses.decomposition.estimators.fitting import Fit, completed, fit_model
from spectrakit.analyses.decomposition.many import blocks
from spectrakit.analyses.decomposition.many.shared_weights import Solver
from spectrakit.analyses.decomposition.many.stack import Stack, part_of
from spectrakit.analyses.decomposition.model.building import Model, model_of, parent_of
from spectrakit.analyses.decomposition.reading.scaling import Scaling
from spectrakit.analyses.decomposition.reading.table import Spectrum, within
from spectrakit.analyses.decomposition.settings import Tie
from spectrakit.core.errors import InputError
from spectrakit.numerics.arrays import Array, Indices, Mask

_FEW, _MOST_BY_LIKELIHOOD = 50, 20_000


@dataclass(frozen=True, eq=False)
class Solved:
    """`total` is the fit of the sum, and `mean` that of the mean spectrum, whose weights the `solver` has.

    `values` holds each spectrum's amounts and then its χ². Only the likelihood gives `errors` for each.
    """

    stack: Stack
    estimator: str
    total: Fit
    mean: Fit
    solver: Solver
    values: Any
    errors: Array | None

    @property
    def columns(self) -> Indices:
        return columns_of(self.stack, self.total.model)


def chosen_estimator(stack: Stack, wanted: str) -> str:
    if wanted == "likelihood" and stack.count > _MOST_BY_LIKELIHOOD:
        raise InputError(
            f"estimator='likelihood' fits each spectrum alone, and takes up to {_MOST_BY_LIKELIHOOD:,}, not "
            f"{stack.count:,}. Choose 'linear' or 'nonnegative'."
        )
    is_few = (
        len(stack.dims) == 1
        and not stack.is_lazy
        and (stack.count <= _FEW or stack.dims == ("sample",) == (stack.sample_dim,))
    )
    return wanted if wanted != "auto" else "likelihood" if is_few else "linear"


def solve_all(stack: Stack, total: Fit, estimator: str) -> Solved:
    model = with_spectrum(total.model, stack.mean)
    fit_masses = total.fit_mz.tolist() if estimator == "exact" else None
    mean = fit_model(model, estimator, total.solution.bias, fit_masses, False)
    problem, solution = model.problem, mean.solution
    rows = np.asarray(solution.estimator.any(axis=0) | (estimator != "exact"))
    solver = Solver(
        problem, problem.system(mean.a), solution.variance, rows, estimator in ("likelihood", "nonnegative")
    )
    columns, width = columns_of(stack, model), len(model.names) + 1
    if estimator != "likelihood":
        solve = partial(
            _solve_block, solver, stack.scaling, None if len(columns) == len(stack.mean.mz) else columns
        )
        return Solved(
            stack,
            estimator,
            total,
            mean,
            solver,
            blocks.mapped(stack.data["signal"].data, solve, width),
            None,
        )

    in_memory = replace(stack, data=stack.data.compute())
    counts, variances = counts_of(in_memory, columns), given_variances(in_memory, columns)
    values, sd = np.empty((*counts.shape[:-1], width)), np.empty((*counts.shape[:-1], width - 1))
    for at in np.ndindex(counts.shape[:-1]):
        given = problem.noise.given if variances is None else variances[at]
        own = own_solver(solver, solution.bias, counts[at], given, pileup_of(stack, columns, counts[at]))
        values[at] = own.solve(counts[at][None])[0]
        gain, amounts = own.gain(~np.isnan(counts[at])), np.nan_to_num(values[at][:-1])
        sd[at] = np.sqrt(
            gain**2 @ own.variance + np.sum((gain @ problem.spread(solution.bias, amounts)) ** 2, axis=1)
        )
    return Solved(stack, estimator, total, mean, solver, values, sd)


def own_solver(shared: Solver, bias: float, counts: Array, given: Array | None, pileup: Array) -> Solver:
    """With the likelihood's weights for one spectrum, which may lack masses."""
    noise = replace(shared.problem.noise, given=given, pileup=pileup)
    if np.isnan(counts).any():
        guess = np.linalg.lstsq(shared.system[: shared.masses][~np.isnan(counts)], counts[~np.isnan(counts)])[
            0
        ]
        counts = np.where(np.isnan(counts), shared.system[: shared.masses] @ np.maximum(guess, 0), counts)
    problem = replace(shared.problem, counts=counts, noise=noise)
    variance = likelihood.fit_likelihood(problem, bias).variance
    return Solver(problem, shared.system, variance, shared.rows, shared.is_nonnegative)


def fit_of_part(solved: Solved, places: dict[str, Any], ties: Mapping[str, Tie]) -> Fit:
    """The full fit of one spectrum, with the very amounts of the result; or that of a sum of several."""
    stack, mean = solved.stack, solved.mean
    spectrum = part_of(stack, places)
    present = ~np.isnan(spectrum.counts[solved.columns])
    lost = np.isnan(solved.solver.gain(present)[:, 0])
    if lost.all():
        raise InputError("Too little was measured there for a fit.")
    if not present.all():
        model = with_spectrum(solved.total.model, spectrum, present)
        names = [name for name, gone in zip(model.names, lost, strict=True) if not gone]
        kept = {child: tie for child, tie in ties.items() if {child, parent_of(child, tie)} <= set(names)}
        model = model_of(model.measurement, names, kept)
        return fit_model(
            model, "linear" if solved.estimator == "linear" else "likelihood", mean.solution.bias, None, False
        )
    model = with_spectrum(solved.total.model, spectrum)
    is_one = len(places) == len(stack.dims) and all(isinstance(each, int) for each in places.values())
    if not is_one or solved.estimator in ("likelihood", "exact"):
        return fit_model(model, solved.estimator, mean.solution.bias, mean.fit_mz.tolist(), False)

    problem = model.problem
    *amounts, chi2 = solved.solver.solve(problem.counts[None])[0]
    unknowns = np.array([amounts[model.names.index(name)] for name in model.unknown_names])
    gain, system = solved.solver.reduced(present).gain, solved.solver.system
    variance = problem.variance(system[: len(problem.counts)] @ unknowns, np.array(amounts))
    solution = replace(
        mean.solution, unknowns=unknowns, estimator=gain, smoother=system @ gain, variance=variance, chi2=chi2
    )
    return completed(model, solved.estimator, solution, mean.fit_mz, False)


def with_spectrum(model: Model, spectrum: Spectrum, present: Mask | None = None) -> Model:
    """The same model of another spectrum, on the used masses that are `present`."""
    old = model.measurement
    used = old.used.copy()
    spectrum = within(spectrum, old.spectrum.mz[[0, -1]].tolist())
    if present is not None:
        used[used] = present
    noise = replace(
        old.noise,
        given=None if spectrum.variance is None else spectrum.variance[used],
        pileup=spectrum.pileup[used],
    )
    measurement = replace(old, spectrum=spectrum, used=used, noise=noise)
    return replace(
        model,
        measurement=measurement,
        problem=replace(model.problem, used=used, counts=measurement.counts, noise=noise),
    )


def columns_of(stack: Stack, model: Model) -> Indices:
    """The places of the used masses among all."""
    return np.searchsorted(stack.mean.mz, model.measurement.mz)


def counts_of(stack: Stack, columns: Indices) -> Array:
    return stack.scaling.counts(stack.data["signal"].values)[..., columns]


def pileup_of(stack: Stack, columns: Indices, counts: Array) -> Array:
    whole = np.zeros(len(stack.mean.mz))
    whole[columns] = counts
    return stack.scaling.pileup(whole)[columns]


def given_variances(stack: Stack, columns: Indices) -> Array | None:
    """Each value's own. For one that is 0 or blank, as with no counts, the mass's smallest stands in."""
    if stack.noise != "given":
        return None
    counts = stack.scaling.counts(stack.data["signal"].values)
    variance = stack.scaling.variance(stack.data["variance"].values, counts)[..., columns]
    least = np.min(variance, axis=tuple(range(variance.ndim - 1)), where=variance > 0, initial=np.inf)
    return np.where(variance > 0, variance, np.minimum(least, stack.mean.variance[columns]))  # type: ignore[index]


def _solve_block(solver: Solver, scaling: Scaling, columns: Indices | None, signal: Array) -> Array:
    counts = scaling.counts(signal)
    return solver.solve(counts if columns is None else counts.take(columns, axis=1))
