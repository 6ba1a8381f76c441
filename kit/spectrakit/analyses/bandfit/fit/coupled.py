"""Fit coupled states, from the user's start and from a grid."""

import numpy as np

from spectrakit.analyses.bandfit.fit import grid_start
from spectrakit.analyses.bandfit.fit.problem import Problem
from spectrakit.analyses.bandfit.fit.solver import Solution
from spectrakit.analyses.bandfit.rotors.constants import Constant
from spectrakit.analyses.bandfit.rotors.levels import Integers
from spectrakit.core.errors import InputError
from spectrakit.numerics.arrays import Array


def solve_coupled(problem: Problem, plain: Solution, use_grid: bool) -> Solution:
    """`plain` is the fit without couplings."""
    constraints, scheme, weights = problem.constraints, problem.lines.scheme, problem.all_weights
    start = plain.values.copy()
    known = dict(zip(constraints.constants, constraints.values(start), strict=True))
    unseen = [int(at) for at in np.flatnonzero(plain.factors.scale == 0)]
    for at in unseen:
        constant = constraints.free[at]
        shared = constant.base + "0" * (constant.base in ("A", "B"))
        start[at] = known.get(Constant(shared, "", constant.isotope), 0.0) if constant.state else 0.0
    start[list(constraints.start)] = list(constraints.start.values())
    origins = [at for at in unseen if constraints.free[at].base == "origin"]
    strengths = [
        at for at, each in enumerate(constraints.free) if each.base in [c.name for c in scheme.couplings]
    ]
    lacking = [constraints.free[at].name for at in (*origins, *strengths) if at not in constraints.start]
    if lacking and not use_grid:
        raise InputError(f"Without grid_start, a coupled fit needs a start for {lacking[0]}.")
    tried = [] if lacking else [problem.solve(start, weights)]
    if use_grid and (origins or strengths):
        tried.append(problem.solve(_scanned(problem, plain, start, origins, strengths), weights))
        # With the other constants refined, the scan can see a better side of a crossing.
        tried.append(problem.solve(_scanned(problem, plain, tried[-1].values, origins, strengths), weights))
    best = min(solution.cost for solution in tried)
    return next(solution for solution in tried if solution.cost <= best * (1 + 1e-7))


def _scanned(
    problem: Problem, plain: Solution, start: Array, origins: list[int], strengths: list[int]
) -> Array:
    """Scan each origin with the strength of a coupling to its state, and then the other strengths alone."""
    constraints, pairs = problem.constraints, grid_start.Pairs.of(problem.design)
    free, root, left = start.copy(), np.sqrt(problem.all_weights)[:, None], plain.factors.left
    mixing, count = problem.lines.mixing.tocsc(), len(problem.weights)
    feels = (pairs.element @ constraints.matrix != 0).T @ (pairs.gap @ constraints.matrix != 0)
    scans: list[tuple[int | None, int | None]] = [
        (origin, next((each for each in strengths if feels[each, origin]), None)) for origin in origins
    ]
    scans += [(None, each) for each in strengths if each not in [strength for _, strength in scans]]
    smallest = max(np.sqrt(plain.cost / problem.all_weights.sum()), 1e-12 * abs(problem.lines.position).max())

    for origin, strength in scans * (2 if len(scans) > 1 else 1):
        residuals = problem.evaluate(free)[1]

        def cost(lines: Integers, shifts: Array, residuals: Array = residuals) -> Array:
            """What is left once the constants that need no coupling have adjusted."""
            trials = np.repeat(residuals[:, None], shifts.shape[1], axis=1)
            trials[:count] -= mixing[:, lines] @ shifts
            trials *= root
            trials -= left @ (left.T @ trials)
            return np.asarray(np.einsum("ij,ij->j", trials, trials))

        still = np.zeros(len(constraints.constants))
        along, by = (still if at is None else constraints.matrix[:, at] for at in (origin, strength))
        steps = grid_start.scan(pairs, constraints.values(free), along, by, cost, smallest)
        for at, step in zip((origin, strength), steps, strict=True):
            if at is not None:
                free[at] += step
    return free + plain.factors.step(root[:, 0] * problem.evaluate(free)[1])
