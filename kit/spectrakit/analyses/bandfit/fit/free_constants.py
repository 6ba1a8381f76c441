"""Fit the model to weighted lines, choosing the free constants if the settings do not."""

from dataclasses import replace

import numpy as np

from spectrakit.analyses.bandfit.fit import rank, solver
from spectrakit.analyses.bandfit.fit.constraints import Roles, constraints_of
from spectrakit.analyses.bandfit.fit.coupled import solve_coupled
from spectrakit.analyses.bandfit.fit.problem import Problem
from spectrakit.analyses.bandfit.fit.solution import Fit
from spectrakit.analyses.bandfit.linelists.line_table import Lines
from spectrakit.analyses.bandfit.rotors.constants import Constant, coupling_names, expand
from spectrakit.analyses.bandfit.rotors.energy import LineDesign, Model
from spectrakit.core.errors import InputError
from spectrakit.core.wording import counted
from spectrakit.numerics.arrays import Array
from spectrakit.numerics.fitting import robust
from spectrakit.numerics.fitting.identifiability import ScaledSVD

_ESSENTIAL = ("B0", "A0", "Azeta", "alphaB", "alphaA")
#: In order of preference, since the data often cannot tell one from a mixture of the others.
_OPTIONAL = (
    *("DJ", "DJK", "q", "etaJ", "etaK", "DK", "betaJ", "betaJK", "betaK", "HJ", "HJK", "HKJ", "HK"),
    *("xK6", "x2K4", "x3K2", "x4"),
)
_MAX_ROBUST_ROUNDS = 12


def fit_lines(lines: Lines, weights: Array, roles: Roles, is_robust: bool, use_grid: bool) -> Fit:
    """`weights` lie over line. A blend takes the least of its lines'."""
    least = np.full(len(lines.leaders), np.inf)
    np.minimum.at(least, lines.observation, weights)

    def fit(chosen: list[Constant]) -> Fit:
        problem = Problem(lines, constraints_of(lines, roles, chosen), least)
        return _fit(problem, is_robust, use_grid, roles.free is None)

    if roles.free is not None:
        return fit([])
    essential, optional = _candidates(lines, roles)
    found = fit(essential)
    # The robust loss may first have set aside lines that only needed more constants.
    for _ in range(2 if is_robust else 1):
        wide = Problem(lines, constraints_of(lines, roles, essential + optional), least)
        free = wide.constraints.free
        known = dict(zip(found.constraints.free, found.solution.values, strict=True))
        values = np.array([known.get(constant, 0.0) for constant in free])
        design, residuals = wide.evaluate(values)
        order = [at for at, constant in enumerate(free) if constant not in optional]
        order += [free.index(constant) for constant in optional]
        residuals = residuals + design @ np.where([each in optional for each in free], values, 0)
        needed = len(free) - len(optional)
        worthy = rank.worth_freeing(
            design[:, order], residuals, found.solution.weights, needed, wide.rounding
        )
        found = fit(essential + [free[order[at]] for at in worthy])
    return found


def _candidates(lines: Lines, roles: Roles) -> tuple[list[Constant], list[Constant]]:
    """The constants that some line depends on and that have no role yet: the essential ones, and the rest."""
    scheme, taken = (
        lines.scheme,
        set(constraints_of(lines, replace(roles, ties=dict.fromkeys(roles.ties, "0"))).constants),
    )
    origins = [Constant("origin", state.name) for state in scheme.states[1:]]
    couplings = [Constant(each.name) for each in scheme.couplings]
    essential, optional = (
        [each for given in group for each in expand(given, scheme, roles.separate) if each not in taken]
        for group in ([*origins, *map(Constant, _ESSENTIAL), *couplings], map(Constant, _OPTIONAL))
    )
    everything = (*essential, *optional, *taken)
    design = LineDesign.of(Model(scheme, everything), lines.components[0])
    matters = dict(zip(everything, np.count_nonzero(design.uncoupled, axis=0) > 0, strict=True))
    dark = [scheme.states[each].name for each in scheme.dark_states]
    for constant in essential:
        matters[constant] |= constant.base in coupling_names(scheme) or (
            constant.base == "origin" and constant.state in dark
        )
    named = " ".join(roles.ties.values()).replace("*", " ").split()
    needed = [
        each
        for each in optional
        if {each.name, each.name.partition("@")[0]} & {word.lstrip("+-−") for word in named}
    ]
    return [each for each in essential if matters[each]] + needed, [
        each for each in optional if matters[each] and each not in needed
    ]


def _fit(problem: Problem, is_robust: bool, use_grid: bool, is_automatic: bool) -> Fit:
    weights, size = problem.all_weights, len(problem.constraints.free)
    solution = solver.solve_linear(problem.uncoupled, np.zeros(size), weights)
    count = int(np.sum(weights > 0))
    if size and count <= (solution.factors.rank if is_automatic else size):
        raise InputError(
            f"{counted(count, 'usable line')} cannot fix {counted(size, 'free constant')}: there must be "
            "more lines than constants. Add lines, or fix some constants."
        )
    if problem.design.blocks:
        solution = solve_coupled(problem, solution, use_grid)
    trust = np.ones(len(weights))
    judged = (weights > 0) & (np.arange(len(weights)) < len(problem.weights))
    rounds = _MAX_ROBUST_ROUNDS if problem.design.blocks else 1
    for _ in range(rounds if is_robust and judged.any() else 0):
        factors = ScaledSVD.of(problem.evaluate(solution.values)[0], weights)
        before, residuals = trust, np.sqrt(weights) * solution.residuals
        trust = robust.robust_weights(factors, residuals, judged, problem.rounding)
        solution = problem.solve(solution.values, weights * trust)
        if abs(trust - before).max() < 1e-4:
            break
    fit = Fit(problem, solution, trust, is_robust)
    if size and fit.freedom <= 0:
        raise InputError(
            "The robust loss left no more lines than constants. Add lines, or use loss='squares'."
        )
    return fit
