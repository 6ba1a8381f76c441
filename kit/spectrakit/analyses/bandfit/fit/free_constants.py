"""Fit the model to weighted lines, choosing the free constants if the settings do not."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from spectrakit.analyses.bandfit.fit import rank, solver
from spectrakit.analyses.bandfit.fit.constraints import Roles, constraints_of
from spectrakit.analyses.bandfit.fit.coupled import solve_coupled
from spectrakit.analyses.bandfit.fit.problem import Problem
from spectrakit.analyses.bandfit.fit.solution import Fit
from spectrakit.analyses.bandfit.fit.solver import Solution
from spectrakit.analyses.bandfit.rotors.constants import Constant, coupling_names, expand, origins_of
from spectrakit.analyses.bandfit.rotors.energy import LineDesign, Model
from spectrakit.analyses.bandfit.rotors.lines import Lines
from spectrakit.core.errors import InputError
from spectrakit.core.wording import counted
from spectrakit.numerics.arrays import Array
from spectrakit.numerics.fitting import robust
from spectrakit.numerics.fitting.identifiability import ScaledSVD

_ESSENTIAL = ("B0", "A0", "Azeta", "alphaB", "alphaA")
#: In order of preference, since the data often cannot tell one from a mixture of the others.
# fmt: off
_OPTIONAL = (
    "DJ", "DJK", "q", "etaJ", "etaK", "DK", "betaJ", "betaJK", "betaK", "HJ", "HJK", "HKJ", "HK",
    "xK6", "x2K4", "x3K2", "x4",
)
# fmt: on
#: A coupled fit is linearised again until no robust weight changes by more than this, or for so many rounds.
_TRUST_SETTLED = 1e-4
_MAX_ROBUST_ROUNDS = 12


def fit_lines(lines: Lines, weights: Array, roles: Roles, is_robust: bool, use_grid: bool) -> Fit:
    """Fit the constants that `roles` frees, or else the essential ones and those that the data call for.

    `weights` lie over line. A blend takes the least of its lines'.
    """
    observation_weights = np.full(len(lines.leaders), np.inf)
    np.minimum.at(observation_weights, lines.observation, weights)

    def problem_with(chosen: list[Constant]) -> Problem:
        return Problem(lines, constraints_of(lines, roles, chosen), observation_weights)

    def fit_with(chosen: list[Constant]) -> Fit:
        return _solved(problem_with(chosen), is_robust, use_grid, is_automatic=roles.free is None)

    if roles.free is not None:
        return fit_with([])
    essential, optional = _candidates(lines, roles)
    fit = fit_with(essential)
    widest = problem_with(essential + optional)
    # The robust loss may first have set aside lines that only needed more constants.
    for _ in range(2 if is_robust else 1):
        fit = fit_with(essential + _called_for(optional, widest, fit))
    return fit


def _called_for(optional: list[Constant], widest: Problem, fit: Fit) -> list[Constant]:
    """The `optional` constants that are worth freeing. `widest` frees all, and is linearised at `fit`."""
    free = widest.constraints.free
    fitted = dict(zip(fit.constraints.free, fit.solution.values, strict=True))
    values = np.array([fitted.get(constant, 0.0) for constant in free])
    jacobian, residuals = widest.evaluate(values)
    is_optional = [constant in optional for constant in free]
    residuals_without_optional = residuals + jacobian @ np.where(is_optional, values, 0)
    needed = [place for place, constant in enumerate(free) if constant not in optional]
    order = needed + [free.index(constant) for constant in optional]
    columns = rank.worth_freeing(
        jacobian[:, order], residuals_without_optional, fit.solution.weights, len(needed), widest.rounding
    )
    return [free[order[column]] for column in columns]


class _Candidates(NamedTuple):
    essential: list[Constant]
    optional: list[Constant]


def _candidates(lines: Lines, roles: Roles) -> _Candidates:
    """The constants that have no role yet, and on which some line or tie depends."""
    scheme = lines.scheme
    # A tie may name a constant that is still to be chosen, so here each is tied to 0.
    with_role = constraints_of(lines, replace(roles, ties=dict.fromkeys(roles.ties, "0"))).constants

    def without_role(constants: Iterable[Constant]) -> list[Constant]:
        expanded = [each for constant in constants for each in expand(constant, scheme, roles.separate)]
        return [each for each in expanded if each not in with_role]

    couplings = [Constant(each.name) for each in scheme.couplings]
    essential = without_role([*origins_of(scheme), *map(Constant, _ESSENTIAL), *couplings])
    optional = without_role(map(Constant, _OPTIONAL))
    everything = (*essential, *optional, *with_role)
    design = LineDesign.of(Model(scheme, everything), lines.components.transitions).uncoupled
    moves_a_line = dict(zip(everything, np.count_nonzero(design, axis=0) > 0, strict=True))
    dark_states = [scheme.states[state].name for state in scheme.dark_states]

    def acts_through_coupling(constant: Constant) -> bool:
        is_dark_origin = constant.base == "origin" and constant.state in dark_states
        return is_dark_origin or constant.base in coupling_names(scheme)

    words = " ".join(roles.ties.values()).replace("*", " ").split()
    names_in_ties = {word.lstrip("+-−") for word in words}
    in_ties = [each for each in optional if {each.name, replace(each, isotope="").name} & names_in_ties]
    return _Candidates(
        essential=[each for each in essential if moves_a_line[each] or acts_through_coupling(each)] + in_ties,
        optional=[each for each in optional if moves_a_line[each] and each not in in_ties],
    )


def _solved(problem: Problem, is_robust: bool, use_grid: bool, is_automatic: bool) -> Fit:
    """Solve without couplings, then with them, and then with the robust loss."""
    weights = problem.all_weights
    free_count = len(problem.constraints.free)
    solution = solver.solve_linear(problem.evaluate_uncoupled, np.zeros(free_count), weights)
    rows_used = int(np.sum(weights > 0))
    unknowns = solution.svd.rank if is_automatic else free_count
    if free_count and rows_used <= unknowns:
        raise InputError(
            f"{counted(rows_used, 'usable line')} cannot fix {counted(free_count, 'free constant')}: there "
            "must be more lines than constants. Add lines, or fix some constants."
        )
    if problem.design.is_coupled:
        solution = solve_coupled(problem, solution, use_grid)
    trust = np.ones(len(weights))
    if is_robust:
        solution, trust = _reweighted(problem, solution)
    fit = Fit(problem, solution, trust, is_robust)
    if free_count and fit.degrees_of_freedom <= 0:
        raise InputError(
            "The robust loss left no more lines than constants. Add lines, or use loss='squares'.",
            fix={"loss": "squares"} if is_robust else None,
        )
    return fit


def _reweighted(problem: Problem, solution: Solution) -> tuple[Solution, Array]:
    """The solution under the robust loss, and its factor on each row's weight. Priors keep their weight."""
    weights = problem.all_weights
    trust = np.ones(len(weights))
    is_observation = np.arange(len(weights)) < len(problem.weights)
    is_judged = (weights > 0) & is_observation
    if not is_judged.any():
        return solution, trust
    for _ in range(_MAX_ROBUST_ROUNDS if problem.design.is_coupled else 1):
        earlier_trust = trust
        svd = ScaledSVD.of(problem.evaluate(solution.values).jacobian, weights)
        trust = robust.robust_weights(svd, np.sqrt(weights) * solution.residuals, is_judged, problem.rounding)
        solution = problem.solve(solution.values, weights * trust)
        if abs(trust - earlier_trust).max() < _TRUST_SETTLED:
            break
    return solution, trust
